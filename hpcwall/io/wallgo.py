"""WallGo's collision files: one `collisions_<a>_<b>.hdf5` for each ordered pair of species."""

import io
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hpcwall import __version__
from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError, StorageError
from hpcwall.io.results import strict_json
from hpcwall.storage import files


def collision_paths(folder: Path, names: list[str]) -> dict[tuple[int, int], Path]:
    pairs = np.ndindex(len(names), len(names))
    return {(i, j): folder / f"collisions_{names[i]}_{names[j]}.hdf5" for i, j in pairs}


def prepare_folder(folder: Path, names: list[str], force: bool) -> None:
    """Make the folder. Refuse, before any work, one that cannot be written or holds WallGo's own files."""
    paths = collision_paths(folder, names).values()
    if len(set(paths)) < len(paths):
        raise InputError(f"the species {', '.join(names)} do not give distinct file names; rename one")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        files.probe(folder)
    except OSError as error:
        raise InputError(f"--output {folder}: cannot be written as a folder: {error.strerror}") from None
    for path in paths:
        if path.is_dir():
            raise InputError(f"{path}: is a folder")
        if path.exists() and not force and not _is_ours(path):
            raise InputError(f"{path}: not written by hpcwall; choose another folder, or give --force")


def write_collisions(folder: Path, names: list[str], tensor: Array, origin: dict[str, Any]) -> list[Path]:
    """`tensor` is (species, a, b, species, j, k), and `origin` the input that it came from."""
    paths = collision_paths(folder, names)
    images = [_image(f"{names[i]}, {names[j]}", tensor[i, :, :, j], origin) for i, j in paths]
    # The files make sense only together, so none takes its place until all are written.
    try:
        with ExitStack() as stack:
            for path, image in zip(paths.values(), images, strict=True):
                stack.enter_context(files.replacing(path)).write_bytes(image)
    except OSError as error:
        raise StorageError(files.failure(folder, error)) from None
    return list(paths.values())


def _image(name: str, block: Array, origin: dict[str, Any]) -> bytes:
    """The file is made in memory: HDF5 does not survive a full disk well."""
    buffer = io.BytesIO()
    with h5py.File(buffer, "w") as file:
        file[name] = block
        metadata = file.create_group("metadata").attrs
        metadata["Basis Size"] = np.int32(len(block) + 1)
        metadata["Basis Type"] = np.bytes_(b"Chebyshev")
        metadata["Integrator"] = np.bytes_(b"hpcwall, Gauss quadrature")
        file.attrs.update(hpcwall_version=__version__, hpcwall_input=strict_json(origin))
    return buffer.getvalue()


def _is_ours(path: Path) -> bool:
    try:
        with files.open_hdf5(path) as file:
            return "hpcwall_version" in file.attrs
    except (OSError, InputError):
        return False
