"""The collision tensors of TopL, TopR and W from matrixElements.ew.json, by WallGoCollision and by hpcwall.

    WALLGO_VENV/bin/python benchmarks/wallgo_bosons.py FOLDER [--basis-size 5]

FOLDER holds that file, from WallGo's repository.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import WallGoCollision as peer

sys.path.insert(0, str(Path(__file__).parents[1]))

from matrix_elements import sections
from wallgo_collisions import peer_model

from hpcwall.collisions.chebyshev import collision_tensor
from hpcwall.collisions.provide import CollisionSettings
from hpcwall.io.wallgo import collision_paths
from hpcwall.parallel.team import Team


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--basis-size", type=int, default=5)
    args = parser.parse_args()
    section = sections(args.folder)["ew"]
    species, processes = CollisionSettings(**section).physics()
    ours, names = collision_tensor(species, processes, args.basis_size, Team()), [one.name for one in species]

    peer.setSeed(1)
    physics = peer_model(*(section[key] for key in ("matrix_elements", "parameters", "statistics")), names)
    result = physics.createCollisionTensor(args.basis_size).computeIntegralsAll()
    print(f"{'pair':12}{'difference':>12}{'its error':>12}   difference over error: mean, rms")
    with tempfile.TemporaryDirectory() as folder:
        result.writeToIndividualHDF5(folder)
        for (i, j), path in collision_paths(Path(folder), names).items():
            with h5py.File(path) as file:
                pair = f"{names[i]}, {names[j]}"
                theirs, errors = file[pair][()], file[f"{pair} errors"][()]
            gap, size = ours[i, :, :, j] - theirs, np.linalg.norm(theirs)
            if not size:
                print(f"{pair:12} is zero; hpcwall's largest entry is {np.abs(gap).max():.1g}")
                continue
            pulls = gap[errors > 0] / errors[errors > 0]
            print(
                f"{pair:12}{np.linalg.norm(gap) / size:12.2%}{np.linalg.norm(errors) / size:12.2%}"
                f"   {pulls.mean():.2f}, {np.sqrt(np.mean(pulls**2)):.2f}"
            )


if __name__ == "__main__":
    main()
