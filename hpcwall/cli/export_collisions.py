"""`hpcwall export-collisions`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hpcwall.base.errors import InputError
from hpcwall.base.options import Allowed
from hpcwall.base.progress import timed
from hpcwall.cli.arguments import add_json, add_overrides, add_quiet, check_flag
from hpcwall.cli.common import warn
from hpcwall.cli.formatting import provenance
from hpcwall.collisions.chebyshev import collision_tensor
from hpcwall.io.document import read_document
from hpcwall.io.results import strict_json
from hpcwall.io.settings import read_for, settings_tables
from hpcwall.io.wallgo import prepare_folder, write_collisions
from hpcwall.parallel.team import Team
from hpcwall.studies.presets import preset_warnings


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("input", type=Path, metavar="INPUT", help="a TOML file; its [collisions] is used")
    add_overrides(parser)
    parser.add_argument("--output", type=Path, metavar="FOLDER", required=True, help="write the files here")
    parser.add_argument("--basis-size", type=int, default=11, metavar="N", help="WallGo's momentumGridSize")
    parser.add_argument("--force", action="store_true", help="replace files that hpcwall did not write")
    add_json(parser)
    add_quiet(parser)


def run(args: Namespace, team: Team) -> int:
    size = check_flag(args, "basis_size", Allowed(least=3, most=51))
    if size % 2 == 0:
        raise InputError(f"--basis-size: WallGo needs an odd number, got {size}")
    document = team.on_root(lambda: read_document(args.input, args.set))
    settings, _ = team.agree(lambda: read_for(args.command, document))
    warn(preset_warnings(settings))
    species, processes = settings.collisions.physics()
    names = [one.name for one in species]
    team.on_root(lambda: prepare_folder(args.output, names, args.force))

    seconds: dict[str, float] = {}
    with timed(seconds, "kernel"):
        tensor = collision_tensor(species, processes, size, team)
    if team.is_root:
        paths = write_collisions(args.output, names, tensor, settings_tables(settings)["collisions"])
        results = {"basis_size": size, "species": names, "files": paths}
        results |= {"ranks": team.size, "seconds": seconds}
        print(strict_json(results) if args.json else "\n".join([*map(str, paths), "", provenance(results)]))
    return 0
