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
    from hpcwall.cli.main import main

    printed, start = io.StringIO(), time.process_time()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        status = main(["solve", *arguments, "--json", "--quiet"])
    result = json.loads(printed.getvalue().splitlines()[-1])
    if "error" in result:
        result = {"status": "refused" if status == 2 else "exception", "message": result["error"]}
    return result | {"cpu_seconds": time.process_time() - start}
