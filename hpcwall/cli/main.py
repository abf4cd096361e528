"""Start-up, the choice of subcommand, and how each kind of failure ends the job."""

import argparse
import contextlib
import importlib
import io
import json
import logging
import os
import sys
import traceback
from collections.abc import Sequence
from typing import TYPE_CHECKING

from hpcwall import __version__
from hpcwall.base.errors import InputError, StorageError
from hpcwall.parallel.alarm import listen_for_stop
from hpcwall.parallel.limits import NoRoom, within_limits
from hpcwall.parallel.machine import collect_rarely, keep_freed_memory, use_one_thread

if TYPE_CHECKING:
    from hpcwall.parallel.team import Team

COMMANDS = {
    "solve": "the wall's speed, widths and offsets, with and without δf",
    "kernel": "build or load the collision spectrum",
    "amplitudes": "the 2 → 2 processes in words, or as WallGo's matrix elements",
    "friction": "the friction on a prescribed wall, at constant T and v",
    "transition": "the phases, T_c, T_n, alpha and beta/H",
    "pressure": "the total pressure against v_w, with and without δf",
    "converge": "refine each resolution in turn, and extrapolate v_w",
    "uncertainty": "how far each approximation of the physics moves v_w",
    "waves": "percolation, the gravitational-wave spectrum, and its signal-to-noise ratio",
    "scan": "solve many model points; the same command resumes",
    "plot": "draw a result file, as PNG or PDF",
    "export": "write the points of a scan as CSV",
    "export-collisions": "write the collision operator as WallGo's collision files",
    "example": "print a ready input file, or list them",
    "doctor": "which MPI, PETSc, SLEPc, ScaLAPACK and BLAS were found, and how to get the rest",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 for an answer, physical verdicts included; 2 for a refusal; 1 for a failure."""
    use_one_thread()
    keep_freed_memory()
    collect_rarely()
    listen_for_stop()
    argv = list(sys.argv[1:] if argv is None else argv)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # batch jobs often run in an ASCII locale
    team = None
    try:
        with within_limits():
            from hpcwall.parallel.launch import launcher_rank, without_network, world
            from hpcwall.parallel.team import Team

            if {"--version", "--help", "-h"} & set(argv):
                # These need no MPI, so they also work where it cannot start.
                return 0 if launcher_rank() else _run(argv, Team())
            team = world()
            with without_network():
                return _run(argv, team)
    except InputError as error:
        # Without a team every copy speaks: the launcher may end rank 0 before it can.
        if team is None or team.is_root:
            _complain(str(error), argv)
        return _together(team, 2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _alone(team, 1)
    except NoRoom as error:
        _complain(str(error), argv)
        return _alone(team, 2)
    except StorageError as error:
        _complain(str(error), argv)
        return _alone(team, 1)
    except KeyboardInterrupt:
        _complain("interrupted", argv)
        return _alone(team, 130)
    except Exception as error:
        if os.environ.get("HPCWALL_TRACEBACK"):
            traceback.print_exc()
        place = traceback.extract_tb(error.__traceback__)[-1]
        rank = f" on rank {team.rank}" if team and team.size > 1 else ""
        _complain(
            f"{type(error).__name__}{rank}: {error} ({place.filename}, line {place.lineno}; "
            "set HPCWALL_TRACEBACK=1 for the whole traceback)",
            argv,
        )
        return _alone(team, 1)


def make_parser(commands: Sequence[str]) -> argparse.ArgumentParser:
    """Only these commands get their arguments, as loading one loads its physics."""
    description = "Bubble-wall speeds in first-order cosmological phase transitions."
    parser = argparse.ArgumentParser(prog="hpcwall", description=description, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"hpcwall {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if name in commands:
            module = importlib.import_module(f"hpcwall.cli.{name.replace('-', '_')}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def _run(argv: list[str], team: "Team") -> int:
    try:
        with contextlib.ExitStack() as stack:
            if not team.is_root:
                stack.enter_context(contextlib.redirect_stdout(io.StringIO()))
                stack.enter_context(contextlib.redirect_stderr(io.StringIO()))
            args = make_parser(argv[:1]).parse_args(argv)
    except SystemExit as stop:
        return _together(team, 2 if stop.code else 0)
    logger, handler = (
        logging.getLogger("hpcwall"),
        logging.StreamHandler() if team.is_root else logging.NullHandler(),
    )
    logger.addHandler(handler)
    logger.setLevel(logging.WARNING if getattr(args, "quiet", False) else logging.INFO)
    try:
        return _together(team, args.run(args, team))
    finally:
        logger.removeHandler(handler)


def _complain(message: str, argv: list[str]) -> None:
    print("\n".join(f"hpcwall: {line}" for line in message.splitlines()), file=sys.stderr, flush=True)
    if "--json" in argv:
        print(json.dumps({"error": message}), flush=True)


def _together(team: "Team | None", status: int) -> int:
    """Wait for rank 0's output, since a launcher ends all ranks as soon as one exits with an error."""
    sys.stdout.flush()
    return team.broadcast(status) if team else status


def _alone(team: "Team | None", status: int) -> int:
    if team:
        team.abort(status)
    return status
