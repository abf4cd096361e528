"""The lattice method beside its checks: the direct bracket, and the Galerkin method.

    python benchmarks/bracket.py

It takes about two minutes on one core. Times are CPU seconds within this one run.
"""

# ruff: noqa: E402 (the threads are chosen before NumPy loads)
from hpcwall.parallel.machine import keep_freed_memory, peak_megabytes, use_one_thread

use_one_thread()
keep_freed_memory()

import json
import time
from functools import partial
from pathlib import Path

import numpy as np

from hpcwall.boltzmann.friction import prescribed_wall
from hpcwall.boltzmann.galerkin import Galerkin
from hpcwall.boltzmann.lattice import Lattice
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.collisions.direct import DirectBracket
from hpcwall.collisions.provide import CollisionSettings, provide_spectrum
from hpcwall.io.document import read_document
from hpcwall.io.settings import read_input
from hpcwall.parallel.team import Team
from hpcwall.studies.point import solve_point

ROOT = Path(__file__).parents[1]
TEAM, DEFAULT = Team(), BoltzmannSettings()


def cpu(task, repeats=1):
    """The result, and the least CPU time of some runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = task()
        times.append(time.process_time() - start)
    return result, min(times)


def walls():
    print("point  v_w, Galerkin        v_w, lattice         CPU s         ratio")
    for name in "bp1", "bp2":
        found = []
        for method in "galerkin", "lattice":
            settings = read_input(
                read_document(ROOT / "input" / f"{name}.toml", [f"boltzmann.method={method}"])
            )[0]
            found.append(cpu(partial(solve_point, settings, TEAM)))
        speeds = "    ".join(f"{r.wall.v_w:.5f} ± {r.wall.v_w_error:.1e}" for r, _ in found)
        print(f"{name:7}{speeds}    {found[0][1]:.1f} {found[1][1]:5.1f}    {found[1][1] / found[0][1]:5.1f}")
    print(f"peak memory so far: {peak_megabytes():.0f} MB\n")


def frictions(lattice, galerkin):
    print("v     L T  m/T   lattice/Galerkin − 1: default, refined    GMRES steps, CPU s (default)")
    for case in json.loads((ROOT / "tests" / "reference.json").read_text())["friction"]["cases"]:
        wall, gaps, costs = (case["v"], case["width"], case["mass"]), [], []
        for resolution in DEFAULT, DEFAULT.refined():
            found, seconds = cpu(partial(prescribed_wall, lattice, resolution, *wall))
            gaps.append(found.total / prescribed_wall(galerkin, resolution, *wall).total - 1)
            costs.append(f"{lattice.steps}, {seconds:.2f}")
        print("{:<6}{:<5}{:<6}".format(*wall), *(f"{gap:+20.1e}" for gap in gaps), f"{costs[0]:>18}")


def brackets(spectrum, lattice, galerkin):
    operator = spectrum.operator
    direct, setup = cpu(partial(DirectBracket, operator))
    spectral, quadrature = (
        prescribed_wall(solver, DEFAULT, 0.4, 5, 1).profiles
        for solver in (lattice, Lattice(direct.loss, direct.gain, galerkin))
    )
    print("\nspectral/direct − 1 at the peak, for v = 0.4, L T = 5, m/T = 1")
    for name in "F", "T30_out", "T33_out":
        peak = np.abs(quadrature[name]).argmax()
        print(f"{name:9}{spectral[name][peak] / quadrature[name][peak] - 1:+.1e}")
    chi = np.random.default_rng(0).normal(
        size=(len(spectral["z"]), operator.radial_size, operator.angle_points)
    )
    fast, slow = cpu(partial(spectrum.gain, chi, TEAM), 10)[1], cpu(partial(direct.gain, chi), 2)[1]
    print(
        f"one bracket, {len(chi)} nodes: spectral {fast:.4f} s, direct {slow:.2f} s, {slow / fast:.0f} times"
    )
    print(f"the direct one's table of the kernel, which is not counted: {setup:.1f} s")


def main():
    spectrum, _ = provide_spectrum(CollisionSettings(), TEAM)
    galerkin = Galerkin(spectrum.bracket(16, TEAM), "paper", TEAM)
    lattice = Lattice(spectrum.loss, partial(spectrum.gain, team=TEAM), galerkin)
    walls()
    frictions(lattice, galerkin)
    brackets(spectrum, lattice, galerkin)


if __name__ == "__main__":
    main()
