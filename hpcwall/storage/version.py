"""Which hpcwall this is. Two installations with one version number may still differ in their numerics."""

import hashlib
from functools import cache
from pathlib import Path

from hpcwall import __version__

_PACKAGE = Path(__file__).parents[1]


@cache
def exact_version() -> str:
    """The version and a digest of the package's source, as "0.1.0+1a2b3c4d". Nobody has to raise it."""
    digest = hashlib.sha256()
    names = (path.relative_to(_PACKAGE) for path in _PACKAGE.rglob("*") if path.suffix in (".py", ".c", ".h"))
    for name in sorted(name.as_posix() for name in names if name.parts[0] != "examples"):
        digest.update(name.encode() + (_PACKAGE / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}+{digest.hexdigest()[:8]}"
