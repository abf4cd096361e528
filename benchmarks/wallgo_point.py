"""Solve one hpcwall input with WallGo, on hpcwall's own potential, and print one JSON object.

    python benchmarks/wallgo_point.py INPUT.toml COLLISION_FOLDER

Run it with a Python that has WallGo. `versus_wallgo.py` and `wallgo_agreement.py` do so.
"""

import argparse
import json
import logging
import sys
import time
from functools import partial
from pathlib import Path

import h5py
import numpy as np
import WallGo

sys.path.insert(0, str(Path(__file__).parents[1]))
from hpcwall.io.document import read_document  # noqa: E402
from hpcwall.io.settings import read_settings  # noqa: E402
from hpcwall.models.derivatives import FIELD_STEP, gradient  # noqa: E402
from hpcwall.transition.choice import find_transition  # noqa: E402


class Potential(WallGo.EffectivePotential):
    fieldCount = 1  # WallGo demands a number of the class; each instance has its own
    effectivePotentialError = 1e-15

    def __init__(self, model):
        self.model, self.fieldCount = model, len(model.field_names)
        self.seconds = 0.0

    def evaluate(self, fields, temperature):
        start = time.process_time()
        value = self.model.potential(np.moveaxis(np.asarray(fields), -1, 0), temperature)
        self.seconds += time.process_time() - start
        return value


class Adapter(WallGo.GenericModel):
    def __init__(self, model, species):
        self.potential = Potential(model)
        self.clearParticles()
        for index, one in enumerate(species):
            self.addParticle(particle(model, one, index))

    @property
    def fieldCount(self):
        return self.potential.fieldCount

    def getEffectivePotential(self):
        return self.potential


def particle(model, species, index):
    """WallGo has the fields on the last axis."""
    m2 = partial(model.mass_squared, species.name)
    return WallGo.Particle(
        species.name,
        index=index,
        msqVacuum=lambda fields: m2(np.asarray(fields).T),
        msqDerivative=lambda fields: gradient(m2, np.asarray(fields).T, FIELD_STEP * model.scale).T,
        statistics="Fermion" if species.fermion else "Boson",
        totalDOFs=species.states,
    )


def prepare(args):
    """WallGo's manager, with its phases traced, and the seconds that our guess of them took."""
    settings = read_settings(read_document(args.input, args.set))
    model, T_n, species = settings.model, settings.transition.T_n, settings.collisions.physics()[0]
    start = time.process_time()
    false, true = find_transition(model).fields(T_n, T_n)
    guessing = time.process_time() - start

    manager = WallGo.WallGoManager()
    manager.setVerbosity(logging.ERROR)
    manager.config.configGrid.spatialGridSize = args.z_points
    name = species[0].name
    with h5py.File(args.collisions / f"collisions_{name}_{name}.hdf5", "r", locking=False) as file:
        manager.config.configGrid.momentumGridSize = int(file["metadata"].attrs["Basis Size"])
    manager.config.configThermodynamics.interpolationDegree = 3
    if args.tolerance:
        manager.config.configEOM.errTol = args.tolerance
    manager.registerModel(Adapter(model, species))
    manager.setPathToCollisionData(args.collisions)
    manager.setupThermodynamicsHydrodynamics(
        WallGo.PhaseInfo(WallGo.Fields(false), WallGo.Fields(true), T_n),
        WallGo.VeffDerivativeSettings(10.0, [10.0] * len(true)),
    )
    return manager, guessing


def parser():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("input", type=Path)
    parser.add_argument("collisions", type=Path)
    parser.add_argument("--set", action="append", default=[], metavar="SECTION.KEY=VALUE")
    parser.add_argument("--equilibrium", action="store_true", help="leave δf out")
    parser.add_argument("--z-points", type=int, default=30, help="WallGo's spatialGridSize")
    parser.add_argument("--thickness", type=float, default=5, help="WallGo's wallThicknessGuess, L·T_n")
    parser.add_argument("--tolerance", type=float, help="WallGo's errTol, on the root in v_w")
    parser.add_argument("--between", type=float, nargs=2, metavar="V_W", help="search only these speeds")
    return parser


def solve(manager, args):
    settings = WallGo.WallSolverSettings(
        not args.equilibrium, meanFreePathScale=50, wallThicknessGuess=args.thickness
    )
    if not args.between:
        return manager.solveWall(settings)
    solver, count = manager.setupWallSolver(settings), manager.model.fieldCount
    start = WallGo.WallParams(np.full(count, solver.initialWallThickness), np.zeros(count))
    return solver.eom.solveWall(*args.between, start)


def main():
    args = parser().parse_args()
    manager, guessing = prepare(args)
    wall = solve(manager, args)
    report = {
        "v_w": wall.wallVelocity,
        "v_w_error": wall.wallVelocityError,
        "widths": (wall.wallWidths * manager.phasesAtTn.temperature).tolist(),
        "success": bool(wall.success),
        "seconds_in_our_code": manager.model.potential.seconds + guessing,
        "cpu_seconds": time.process_time(),
    }
    print(json.dumps(report))


if __name__ == "__main__":
    main()
