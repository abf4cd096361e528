"""The table, the three figures and the claims of De Curtis, Delle Rose, Guiggiani, Gil Muyor and Panico,
"Collision Integrals for Cosmological Phase Transitions", beside ours.

    make paper
    python benchmarks/paper.py [--eigensolver slepc] [PART ...]

It takes some minutes on one core. The numbers are printed, and the figures go to docs/figures.
"""

# ruff: noqa: E402 (the threads are chosen before NumPy loads)
from hpcwall.parallel.machine import keep_freed_memory, use_one_thread

use_one_thread()
keep_freed_memory()

import argparse
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np

from hpcwall.boltzmann.friction import prescribed_wall
from hpcwall.boltzmann.galerkin import Galerkin
from hpcwall.boltzmann.lattice import Lattice, System
from hpcwall.boltzmann.problem import Feedback
from hpcwall.boltzmann.response import Variation
from hpcwall.collisions.direct import DirectBracket
from hpcwall.collisions.provide import provide_spectrum
from hpcwall.io.document import read_document
from hpcwall.io.plots.pressure import draw_curves
from hpcwall.io.plots.style import EQUILIBRIUM, GUIDE, WITH_DELTA_F, panels, styled
from hpcwall.io.reports import report_of
from hpcwall.io.settings import read_input
from hpcwall.parallel.team import Team
from hpcwall.studies.kinetics import KineticsService
from hpcwall.studies.point import solve_point
from hpcwall.studies.pressure import pressure_study
from hpcwall.studies.start import make_bubble
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.equations import Equations
from hpcwall.wall.newton import transfer
from hpcwall.wall.search import Search
from hpcwall.wall.solve import solve_wall

ROOT, TEAM = Path(__file__).parents[1], Team()
POINTS = "BP1", "BP2"
# The paper's table: T_c, T₊, T₋; then v_w, δ_s, L_h T_n and L_s T_n with δf, and the same in equilibrium.
PUBLISHED = {
    "BP1": (132.5, 130.3, 129.9, 0.388, 0.79, 9.69, 7.7, 0.57, 0.75, 8.1, 6.7),
    "BP2": (102.8, 97.5, 95.5, 0.473, 0.81, 5.15, 4.3, 0.61, 0.81, 4.7, 4.1),
}


@cache
def settings(name, *changes):
    return read_input(read_document(ROOT / "input" / f"{name.lower()}.toml", changes))[0]


@cache
def solved(name):
    return report_of(solve_point(settings(name), TEAM))


@cache
def galerkin():
    service = KineticsService(settings("BP1"), TEAM)
    return Kinetics(service.species, service.solvers.methods["galerkin"])


@cache
def paper_spectrum(eigensolver):
    return provide_spectrum(settings("paper", f"collisions.eigensolver={eigensolver}").collisions, TEAM)[0]


def lattice(spectrum, gain=None):
    coarse = Galerkin(spectrum.bracket(8, TEAM), "paper", TEAM)
    return Lattice(spectrum.loss, gain or partial(spectrum.gain, team=TEAM), coarse)


@cache
def root(name):
    """The bubble, and the default root."""
    given, bubble = settings(name), make_bubble(settings(name))
    return bubble, solve_wall(Equations(bubble, given.wall, given.boltzmann, galerkin())).root


def problem_of(balance):
    """The Boltzmann problem on a settled wall, with its plasma held fixed."""
    problem = balance.trial.coupled.problem
    return replace(problem, feedback=Feedback.none(len(problem.background.T)))


def total(problem, delta_f):
    return delta_f.friction(problem.background) @ problem.background.grid.weights


def save(figure, name):
    (ROOT / "docs" / "figures").mkdir(parents=True, exist_ok=True)
    figure.savefig(ROOT / "docs" / "figures" / f"paper-{name}.png", dpi=110)


def table(_):
    print(f"{'':12}T_c     T_plus  T_minus v_w     δ_s     L_h T   L_s T   and in equilibrium")
    for name in POINTS:
        found = solved(name).results
        ours = [found[key] for key in ("T_c", "T_plus", "T_minus")]
        for wall in found, found["equilibrium"]:
            ours += [wall["v_w"], wall["offsets"]["s"], wall["widths"]["h"], wall["widths"]["s"]]
        for source, row in ("ours", ours), ("paper", PUBLISHED[name]):
            print(f"{name} {source:8}" + "".join(f"{value:<8.5g}" for value in np.round(row, 4)))


def eigenvalues(eigensolver):
    """The paper's first figure, and the errors of truncation."""
    spectrum = paper_spectrum(eigensolver)
    figure, (axis,) = panels(1)
    gauss = provide_spectrum(settings("BP1").collisions, TEAM)[0]
    for label, one, style in (
        ("paper's lattice", spectrum, WITH_DELTA_F),
        ("default lattice", gauss, EQUILIBRIUM),
    ):
        sizes = np.abs(one.eigenvalues(TEAM))
        axis.semilogy(sizes / sizes[0], **style | {"label": label})
        print(f"{label}: {(sizes > 1e-4 * sizes[0]).sum()} of {len(sizes)} above 1e-4 λ₀")
    axis.axhline(1e-4, **GUIDE)
    axis.set(xlabel="$l$", ylabel=r"$|\lambda_l/\lambda_0|$", xlim=(0, len(sizes)), ylim=(1e-6, 2))
    axis.legend()
    save(figure, "eigenvalues")

    rows = spectrum.vectors[:, ::37].T
    exact = (rows * spectrum.values) @ spectrum.vectors
    operator = spectrum.operator
    thermal = np.repeat((operator.momenta[0] > 0.5) & (operator.momenta[0] < 10), operator.angle_points)
    wall = settings("BP1").boltzmann, 0.4, 5, 1
    friction = prescribed_wall(lattice(spectrum), *wall).total
    print("kept   Frobenius   median entry   the same, 0.5 < p/T < 10   friction")
    for count in 4000, 3000:
        cut = spectrum.truncated(count, 0.0, TEAM)
        errors = np.abs((rows * cut.values) @ cut.vectors / exact - 1)
        change = prescribed_wall(lattice(cut), *wall).total / friction - 1
        numbers = (
            cut.truncation(TEAM)["kernel_error"],
            np.median(errors),
            np.median(errors[thermal[::37]][:, thermal]),
        )
        print(f"{count:<7}" + "".join(f"{value:<15.1e}" for value in numbers) + f"{change:+14.1e}")


def brackets(eigensolver):
    """The paper's second figure: spectral on its lattice, and direct on ours."""
    direct = DirectBracket(settings("BP1").collisions.operator())
    solvers = {
        "spectral": (lattice(paper_spectrum(eigensolver)), WITH_DELTA_F),
        "direct": (Lattice(direct.loss, direct.gain, galerkin().solver), EQUILIBRIUM),
    }
    labels = "$F/T_n^5$", r"$T^{30}_\mathrm{out}/T_n^4$", r"$T^{33}_\mathrm{out}/T_n^4$"
    figure, axes = panels(6)
    for name, row in zip(POINTS, (axes[:3], axes[3:]), strict=True):
        bubble, near = root(name)
        problem, T_n, peaks = problem_of(near.balance), bubble.T_n, []
        grid, width = problem.background.grid, np.exp(near.balance.trial.wall.shape[0])
        z = grid.quadrature(8)[0] / width
        for label, (solver, style) in solvers.items():
            delta_f = solver(problem)
            curves = np.vstack([delta_f.friction(problem.background) / T_n, delta_f.stress]) / T_n**4
            peaks.append(np.abs(curves).max(axis=1))
            for axis, curve, text, reach in zip(
                row, grid.refine(curves, 8), labels, (4, 25, 25), strict=True
            ):
                axis.plot(z, curve, **style | {"label": label})
                axis.set(xlabel="$z/L_h$", ylabel=text, xlim=(-reach, reach))
        row[0].legend(title=name)
        print(
            name,
            "spectral/direct − 1 at the peaks of F, T30, T33:",
            *(f"{x:+.2%}" for x in peaks[0] / peaks[1] - 1),
        )
    save(figure, "brackets")


def pressures(_):
    """The paper's third figure."""
    figure, axes = panels(6)
    for name, (curve, hot, fast) in zip(POINTS, (axes[:3], axes[3:]), strict=True):
        found = report_of(pressure_study(settings(name), TEAM, 24)).results
        draw_curves(curve, found)
        curve.set_title(name)
        print(name, f"v_J = {found['v_J']:.4f}", *found["warnings"])
        report = solved(name)
        for folder, wall, style in (
            ("", report.results, WITH_DELTA_F),
            ("equilibrium/", report.results["equilibrium"], EQUILIBRIUM),
        ):
            z, T, v = (report.arrays[f"{folder}profiles/{key}"] for key in "zTv")
            for axis, values, label in (hot, T, "$T$ / GeV"), (fast, v, "$v$"):
                axis.plot(z * wall["T_n"] / wall["widths"]["h"], values, **style)
                axis.set(xlabel="$z/L_h$", ylabel=label, xlim=(-8, 8))
    save(figure, "pressure")


def backgrounds(_):
    """∫F dz with T and v held at their values ahead of the wall, or behind it, over the true one."""
    print("point  v_w   regime         ahead     behind")
    for name in POINTS:
        (bubble, near), given = root(name), settings(name)
        template = problem_of(near.balance)
        for v_w in 0.4, 0.6, 0.9:
            # The wall keeps its terminal shape, and the plasma is the one in equilibrium with it.
            flow, grid = bubble.flow(v_w), template.background.grid
            wall = replace(near.balance.trial.wall, front=flow.front, back=flow.back)
            fields, slopes = wall.at(grid.z)
            m2 = given.model.mass_squared("top", fields)[None]
            T, y, *_ = flow.plasma(fields, (slopes**2).sum(axis=0) / 2)
            varying = replace(
                template.background,
                grid=grid,
                T=T,
                rapidity=y,
                m2=m2,
                m2_slope=2 * m2 * slopes[0] / (fields[0] + 1e-300),
            )
            held = (
                replace(varying, T=np.full_like(T, T[end]), rapidity=np.full_like(T, y[end]))
                for end in (0, -1)
            )
            problems = [replace(template, background=one) for one in (varying, *held)]
            true, *others = (total(problem, galerkin().solver(problem)) for problem in problems)
            print(
                f"{name:7}{v_w:<6}{flow.matching.regime:13}",
                *(f"{other / true - 1:+8.1%} " for other in others),
            )


def speeds(eigensolver):
    """What moves v_w towards the paper's: its lattice, a lower forward peak, or a few plain iterations."""
    spectrum = paper_spectrum(eigensolver)
    operator, whole = spectrum.operator, lattice(spectrum)
    diagonal = (spectrum.values @ spectrum.vectors**2).reshape(operator.radial_size, -1) * operator.measure[
        :, None
    ]

    def without_peak(chi):
        return spectrum.gain(chi, TEAM) - diagonal * chi

    def plain(count, problem):
        """The first iteration has no bracket. The plasma follows δf one step behind."""
        system, feedback = System(whole, problem), problem.feedback
        chi, still = np.zeros(system.shape), np.zeros((system.shape[0], 2))
        for _ in range(count):
            chi = system.iterate(chi, still, driven=True)
        shift = np.linalg.solve(feedback.plasma, (feedback.target - system.pull(chi))[..., None])[..., 0]
        return system.perturbation(chi, shift)

    def either(solver, problem):
        """The Jacobian always comes from Galerkin's method."""
        return (galerkin().solver if isinstance(problem, Variation) else solver)(problem)

    variants = {"paper's lattice": whole, "no peak entry": lattice(spectrum, without_peak)}
    variants |= {f"{count} plain iterations": partial(plain, count) for count in (4, 6, 8, 12)}
    print(f"{'':22}", *(f"{name:8}" for name in POINTS))
    for label, solver in variants.items():
        found = []
        for name in POINTS:
            (bubble, near), given = root(name), settings(name)
            kinetics = replace(galerkin(), solver=partial(either, solver))
            equations = Equations(bubble, given.wall, given.boltzmann, kinetics)
            found.append(Search(equations, 1e-3, set()).root(transfer(near.balance, equations)).balance)
        print(f"{label:22}", *(f"{one.v_w:<8.3f}" for one in found), flush=True)


PARTS = {part.__name__: part for part in (table, eigenvalues, speeds, backgrounds, pressures, brackets)}


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)} (all)")
    parser.add_argument("--eigensolver", choices=("lapack", "slepc"), default="lapack")
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no part named {unknown.pop()}")
    for name in args.parts or PARTS:
        print(f"\n== {name}", flush=True)
        with styled():
            PARTS[name](args.eigensolver)


if __name__ == "__main__":
    main()
