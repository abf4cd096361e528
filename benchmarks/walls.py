"""How the wall's solver fares on many points of the singlet.

    python benchmarks/walls.py entropy TABLE.csv [--count 200]   the exact wall against the entropy condition
    python benchmarks/walls.py errors [--count 100]         v_w_error against a far finer run

The table has the columns m_s, lambda_hs, lambda_s and T_n, for the potential without resummation.
"""

# ruff: noqa: E402 (the threads are chosen before NumPy loads)
from hpcwall.parallel.machine import keep_freed_memory, use_one_thread

use_one_thread()
keep_freed_memory()

import argparse
import csv
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.stats import qmc

from hpcwall.base.errors import InputError, NumericalError, Verdict
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.collisions.provide import CollisionSettings
from hpcwall.models.singlet import Singlet
from hpcwall.parallel.team import Team
from hpcwall.studies.kinetics import KineticsService
from hpcwall.studies.settings import Settings
from hpcwall.studies.start import make_bubble
from hpcwall.studies.walls import find_walls
from hpcwall.transition.settings import TransitionSettings
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.equations import Equations
from hpcwall.wall.newton import settle, transfer
from hpcwall.wall.settings import WallSettings

PROFILES = "tanh", "exact"
# The finer run of `errors`, by species.
FINE = {
    "top": (
        BoltzmannSettings("galerkin", 12, 20, 48, 12_000.0),
        {"momentum_points": 160, "momentum_max": 25.0},
    ),
    "top+WZ": (
        BoltzmannSettings("galerkin", 10, 18, 36, 6_000.0),
        {"momentum_points": 120, "momentum_max": 22.0},
    ),
}


@cache
def kinetics(species="top", fine=False):
    boltzmann, lattice = FINE[species] if fine else (BoltzmannSettings(), {})
    collisions = CollisionSettings(species=species, **lattice)
    service = KineticsService(Settings(collisions=collisions, boltzmann=boltzmann), Team())
    return Kinetics(service.species, service.solver)


def bubble_of(model, T_n=None):
    """Or the status of a point that has none."""
    try:
        return make_bubble(Settings(model, TransitionSettings(T_n)))
    except (Verdict, NumericalError, InputError) as failure:
        return getattr(failure, "status", "no_transition")


def sobol(seed, low=(60, 0.3, 0.2), high=(160, 1.3, 2)):
    """By default, the box of input/sobol.toml."""
    return [Singlet(*row) for row in qmc.scale(qmc.Sobol(3, seed=seed).random(8192), low, high).tolist()]


def walls_of(bubble, profile, given):
    return find_walls(bubble, Settings(wall=WallSettings(profile=profile)), given)


def entropy(args):
    with open(args.table) as file:
        rows = list(csv.DictReader(file))
    gaps, counts = [], Counter()
    for row in np.random.default_rng(args.seed).permutation(rows):
        *point, T_n = (float(row[key]) for key in ("m_s", "lambda_hs", "lambda_s", "T_n"))
        if isinstance(bubble := bubble_of(Singlet(*point, resummation="none"), T_n), str):
            counts[bubble] += 1
            continue
        found = walls_of(bubble, "exact", None)
        counts[found.failure.status if found.failure else found.solutions[0].matching.regime] += 1
        if found.solutions and bubble.entropy_bound:
            gaps.append(abs(found.solutions[0].v_w - bubble.entropy_bound.v_w))
        if gaps[-1] > 5e-5 if found.solutions and gaps else found.failure.status == "not_converged":
            print(point, T_n, found.failure or gaps[-1], flush=True)
        if len(gaps) == (args.count or 200):
            break
    print(dict(counts))
    print(f"{np.less(gaps, 5e-5).sum()} of {len(gaps)} meet the entropy condition to 5e-5.")
    print(f"The gap has the median {np.median(gaps):.1e}, and is at most {max(gaps):.1e}.")


def errors(args):
    """The profiles take turns. Every tenth point has W and Z, and every second lies among the strong ones."""
    ratios, masses = [], []
    boxes = iter(sobol(args.seed)), iter(sobol(args.seed, (60, 0.8, 1), (110, 1.3, 2)))
    while (index := len(ratios)) < (args.count or 100):
        species, profile = "top+WZ" if index % 10 == index // 10 else "top", PROFILES[index // 2 % 2]
        if isinstance(bubble := bubble_of(model := next(boxes[index % 2])), str):
            continue
        if (found := walls_of(bubble, profile, kinetics(species))).failure:
            continue
        wall = found.solutions[0]
        settings = replace(wall.equations.settings, quadrature_points=32)
        finer = Equations(bubble, settings, FINE[species][0], kinetics(species, fine=True))
        balance = settle(transfer(wall.root.balance, finer), 1e-5, 0.03)
        gap = abs(balance.pressure / balance.jacobian.slope)
        ratios.append(wall.v_w_error / gap)
        masses.append(model.m_t / model.v * balance.trial.wall.back[0] / bubble.T_n)
        speed = f"v_w {wall.v_w:.4f} ± {wall.v_w_error:.1e}, gap {gap:.1e}"
        print(f"{species:7}{profile:6} m/T {masses[-1]:.1f}  {speed}", flush=True)
    covered, near = np.greater(ratios, 1).sum(), np.less(ratios, 5).sum()
    print(f"Of {len(ratios)} points with m_t/T up to {max(masses):.1f}, {covered} are covered.")
    print(f"The error over the gap has the median {np.median(ratios):.1f}, and is below 5 on {near}.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (entropy, errors)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", choices=parts)
    parser.add_argument("table", nargs="?")
    parser.add_argument("--count", type=int)
    parser.add_argument("--seed", type=int, default=7)
    arguments = parser.parse_args()
    parts[arguments.part](arguments)
