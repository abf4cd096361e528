"""`hpcwall example`: the files of `input/`, which ship inside the package."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hpcwall.base.errors import InputError
from hpcwall.base.schema import suggestion
from hpcwall.parallel.team import Team

_PACKAGE = Path(__file__).resolve().parents[1]
# Where they are once installed, and where in a checkout.
_FOLDERS = _PACKAGE / "examples", _PACKAGE.parent / "input"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", help="such as bp1; leave it out for the list")


def run(args: Namespace, team: Team) -> int:
    folder = next((folder for folder in _FOLDERS if any(folder.glob("*.toml"))), None)
    if folder is None:
        raise InputError(f"the examples are missing from {_PACKAGE}; install hpcwall again")
    files = {path.name.removesuffix(".toml"): path for path in sorted(folder.glob("*.*"))}
    if args.name is None:
        text = "".join(f"{name}\n" for name in files)
    elif (name := args.name.removesuffix(".toml")) in files:
        text = files[name].read_text(encoding="utf-8")
    else:
        raise InputError(f"no example named {args.name}; {suggestion(args.name, files)}")
    if team.is_root:
        print(text, end="")
    return 0
