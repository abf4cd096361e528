"""`hpcwall uncertainty`."""

from argparse import ArgumentParser, Namespace
from functools import partial
from typing import Any

from hpcwall.cli.arguments import add_input_arguments
from hpcwall.cli.common import run_study
from hpcwall.cli.formatting import number, provenance
from hpcwall.io.resuming import Resumable
from hpcwall.parallel.team import Team
from hpcwall.studies.uncertainty import checked_kinds, uncertainty_study
from hpcwall.studies.variations import KINDS


def add_arguments(parser: ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument("--vary", metavar="A,B", help=f"only some of: {', '.join(KINDS)}")
    parser.epilog = "The same command resumes an interrupted run; --force starts anew."


def run(args: Namespace, team: Team) -> int:
    kinds = checked_kinds(args.vary)
    resumable = Resumable("uncertainty", {"vary": kinds})
    return run_study(args, team, partial(uncertainty_study, kinds=kinds), summary, resumable)


def summary(results: dict[str, Any]) -> str:
    rows = [results | {"name": "as in the input", "shift": None, "warnings": []}, *results["variations"]]
    width = max(len(row["name"]) for row in rows) + 2
    lines = [f"{'':{width}}{'v_w':8}{'±':>6}{'shift':>10}{'T_n':>11}  regime"]
    for row in rows:
        speed = f"{number(row['v_w'], '.4f'):8}{number(row['v_w_error'], '.0e'):>6}"
        rest = f"{number(row['shift'], '+.4f'):>10}{number(row['T_n'], '.6g'):>11}"
        lines.append(f"{row['name']:{width}}{speed}{rest}  {row['regime'] or row['status']}")
    lines.append("")
    if results["message"]:
        lines.append(f"{results['status']}: {results['message']}")
    if results["v_w_range"]:
        lines.append(
            "v_w ranges from {:.4f} to {:.4f}, with one change at a time".format(*results["v_w_range"])
        )
    if (ratio := results["second_order_friction"]) is not None:
        lines.append(f"the term of second order in δf changes the friction by about {ratio:+.1%}")
    lines += [f"with {row['name']}: {warning}" for row in rows for warning in row["warnings"]]
    lines += [f"not varied: {one['name']}: {one['reason']}" for one in results["not_varied"]]
    return "\n".join([*lines, "", provenance(results)])
