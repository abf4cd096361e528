"""`hpcwall converge`."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

from hpcwall.base.options import Allowed
from hpcwall.cli.arguments import add_input_arguments, check_flag
from hpcwall.cli.common import deliver, load_input, warn
from hpcwall.cli.dry_run import dry_run
from hpcwall.cli.formatting import number, provenance
from hpcwall.io.resuming import Resumable
from hpcwall.io.settings import settings_tables
from hpcwall.parallel.team import Team
from hpcwall.studies.converge import check_study, converge_study, tasks
from hpcwall.studies.presets import preset_warnings


def add_arguments(parser: ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.add_argument(
        "--levels", type=int, default=2, metavar="N", help="refinements of each resolution (2)"
    )
    parser.epilog = (
        "The output defaults to the input's name with -converge.h5, in this folder. "
        "The same command resumes an interrupted study; --force starts anew."
    )


def run(args: Namespace, team: Team) -> int:
    levels = check_flag(args, "levels", Allowed(least=2, most=4))
    args.output = args.output or Path(f"{args.input.stem}-converge.h5")
    settings, plan = load_input(args, team)
    check_study(settings, team, levels)
    if args.dry_run:
        warn(preset_warnings(settings))
        return dry_run(args, team, settings, settings_tables(settings), len(tasks(levels)) + 2)
    study = partial(converge_study, levels=levels)
    return deliver(args, team, settings, plan, study, summary, Resumable.converge(levels))


def summary(results: dict[str, Any]) -> str:
    lines = []
    if results["resolutions"]:
        lines.append(f"{'resolution':30}{'values':26}{'v_w':30}{'shift':>9}{'±':>8}")
        for key, ladder in results["resolutions"].items():
            values = " ".join(f"{value:g}" for value in ladder["values"])
            speeds = " ".join(number(v_w, ".6f") for v_w in ladder["v_w"])
            shift, error = number(ladder["shift"], "+.1e"), number(ladder["error"], ".0e")
            lines.append(f"{key:30}{values:25} {speeds:30}{shift:>9}{error:>8}")
        lines.append("")
    if results["status"] == "ok":
        first = results["at_input"]
        lines += [
            f"cross term    {results['cross_term']:+.1e}, with all raised at once",
            f"as given      v_w = {first['v_w']:.5f} ± {first['v_w_error']:.0e}",
            f"extrapolated  v_w = {results['v_w']:.5f} ± {results['v_w_error']:.0e}",
            f"limited by    {results['limited_by']}",
        ]
    else:
        lines.append(f"{results['status']}: {results['message']}")
    return "\n".join([*lines, "", provenance(results)])
