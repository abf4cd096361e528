"""Solve one hpcwall input with WallGo, on hpcwall's own potential, and print one JSON object.

    python benchmarks/wallgo_point.py INPUT.toml COLLISION_FOLDER

Run it with a Python that has WallGo. `versus_wallgo.py` does so, and times it.
"""

import json
import logging
import sys
import time
from pathlib import Path

import h5py
import numpy as np
import tomllib
import WallGo

sys.path.insert(0, str(Path(__file__).parents[1]))
from hpcwall.models.singlet import Singlet  # noqa: E402
from hpcwall.transition.critical import find_transition  # noqa: E402


class Potential(WallGo.EffectivePotential):
    fieldCount = 2
    effectivePotentialError = 1e-15

    def __init__(self, model):
        self.model = model
        self.seconds = 0.0

    def evaluate(self, fields, temperature):
        start = time.perf_counter()
        value = self.model.potential(np.moveaxis(np.asarray(fields), -1, 0), temperature)
        self.seconds += time.perf_counter() - start
        return value


class Adapter(WallGo.GenericModel):
    fieldCount = 2

    def __init__(self, model):
        self.potential = Potential(model)
        ratio = (model.m_t / model.v) ** 2
        self.clearParticles()
        self.addParticle(
            WallGo.Particle(
                "top",
                index=0,
                msqVacuum=lambda fields: ratio * fields.getField(0) ** 2,
                msqDerivative=lambda fields: 2 * ratio * np.asarray(fields) * [1, 0],
                statistics="Fermion",
                totalDOFs=12,
            )
        )

    def getEffectivePotential(self):
        return self.potential


def main(input_file, collisions):
    document = tomllib.loads(Path(input_file).read_text())
    del document["model"]["name"]
    model, T_n = Singlet(**document["model"]), document["transition"]["T_n"]
    start = time.perf_counter()
    false, true = find_transition(model).fields(T_n, T_n)
    guessing = time.perf_counter() - start

    manager = WallGo.WallGoManager()
    manager.setVerbosity(logging.ERROR)
    manager.config.configGrid.spatialGridSize = 30
    with h5py.File(Path(collisions) / "collisions_top_top.hdf5", "r", locking=False) as file:
        manager.config.configGrid.momentumGridSize = int(file["metadata"].attrs["Basis Size"])
    manager.config.configThermodynamics.interpolationDegree = 3
    adapter = Adapter(model)
    manager.registerModel(adapter)
    manager.setPathToCollisionData(Path(collisions))
    manager.setupThermodynamicsHydrodynamics(
        WallGo.PhaseInfo(WallGo.Fields(false), WallGo.Fields(true), T_n),
        WallGo.VeffDerivativeSettings(10.0, [10.0, 10.0]),
    )
    full = manager.solveWall(WallGo.WallSolverSettings(True, meanFreePathScale=50, wallThicknessGuess=5))
    report = {
        "v_w": full.wallVelocity,
        "v_w_error": full.wallVelocityError,
        "widths": (full.wallWidths * T_n).tolist(),
        "seconds_in_our_code": adapter.potential.seconds + guessing,
    }
    print(json.dumps(report))


if __name__ == "__main__":
    main(*sys.argv[1:])
