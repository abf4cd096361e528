"""One point of the sweep, through the command line, which every release shares."""

import contextlib
import io
import json
import os
import sys
import time


def use_tree(tree, cache):
    """Make this process import hpcwall from that folder. It must not have done so yet."""
    assert "hpcwall" not in sys.modules
    sys.path.insert(0, tree)
    os.environ["HPCWALL_CACHE"] = cache


def solve(arguments):
    start, result = time.process_time(), _run("solve", *arguments)
    if result["status"] == "refused" and "needs 1 to" in result["message"]:
        # This commit cannot solve a wall in equilibrium alone, so only its transition is compared.
        result = _run("transition", *arguments, "--set=collisions.out_of_equilibrium=none")
        result = {
            key: result.get(key)
            for key in ("status", "message", "step", "T_c", "T_n", "alpha", "beta_over_H")
        }
        result["no_wall"] = result["status"] == "ok"
    return result | {"cpu_seconds": time.process_time() - start}


def _run(*arguments):
    from hpcwall.cli.main import main

    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        status = main([*arguments, "--json", "--quiet"])
    result = json.loads(printed.getvalue().splitlines()[-1])
    if "error" in result:
        return {"status": "refused" if status == 2 else "exception", "message": result["error"]}
    return result
