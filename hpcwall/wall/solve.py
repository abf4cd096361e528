"""A wall's speed with its error: a rough search, the root at the chosen resolution, and a check."""

import logging
from dataclasses import dataclass

from hpcwall.boltzmann.accuracy import REFINEMENTS, error_budget, refine_worst
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.errors import NumericalError, Verdict
from hpcwall.wall.balance import Balance, Bubble, Equations, NoShape
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.moments import WallSettings
from hpcwall.wall.polish import polish
from hpcwall.wall.search import ROUGH, TIGHT, Root, find_root

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Solution:
    """The wall, the estimated error of its speed by cause, and the resolution that it was found at."""

    balance: Balance
    errors: dict[str, float]
    boltzmann: BoltzmannSettings

    @property
    def v_w_error(self) -> float:
        return sum(self.errors.values())


def solve_wall(
    bubble: Bubble,
    settings: WallSettings,
    boltzmann: BoltzmannSettings,
    kinetics: Kinetics | None,
    above: float = 0.0,
) -> Solution:
    """The slowest wall, or with `above` the next detonation; if there is none, a `Verdict` is raised."""
    root = _search(bubble, settings, boltzmann, kinetics, above)
    for _ in range(REFINEMENTS + 1):
        equations = Equations(bubble, settings, boltzmann, kinetics, root.balance)
        root = polish(equations, root, TIGHT, above)
        budget = _budget(equations, root)
        left = max(TIGHT * bubble.drive, abs(root.balance.pressure))
        solution = Solution(root.balance, budget | {"root": left / root.slope}, boltzmann)
        if solution.v_w_error <= settings.tolerance:
            return solution
        log.info("the error of v_w, %.2g, misses the tolerance", solution.v_w_error)
        boltzmann = refine_worst(boltzmann, budget)
    bosons = kinetics and boltzmann.method == "galerkin" and not all(one.fermion for one in kinetics.species)
    raise NumericalError(
        f"the error of v_w is still {solution.v_w_error:.2g} after {REFINEMENTS} refinements; "
        f"raise the resolution in [boltzmann], or wall.tolerance = {settings.tolerance:g}"
        + ('; with bosons, boltzmann.method = "lattice" converges faster' if bosons else "")
    )


def _search(
    bubble: Bubble,
    settings: WallSettings,
    boltzmann: BoltzmannSettings,
    kinetics: Kinetics | None,
    above: float,
) -> Root:
    """A first root, at the lowest resolution that can decide.

    A verdict stands only if every pressure met is too far from zero for the error of the friction to matter.
    """
    for resolution, doubt in ((boltzmann.rough(), 0.25), (boltzmann, 0.05)) if kinetics else ():
        equations = Equations(bubble, settings, resolution, kinetics)
        try:
            return find_root(equations, ROUGH, above)
        except NumericalError as error:
            # Each basis has a narrow band of detonations in which one of its modes rides with the wall,
            # and resonates. Another basis has its band elsewhere.
            fast = any(known.flow.supersonic for known in equations.known.values())
            if not fast and (resolution is boltzmann or isinstance(error, NoShape)):
                raise
        except Verdict:
            if all(abs(b.pressure) > doubt * abs(b.moments.friction) for b in equations.known.values()):
                raise
    last = boltzmann.refined("radial", "angular")
    return find_root(Equations(bubble, settings, last, kinetics), ROUGH, above)


def _budget(equations: Equations, root: Root) -> dict[str, float]:
    """Another resolution leaves a pressure at the root, which the slope turns into a shift of v_w."""
    seeds = [root.balance]

    def shift(boltzmann: BoltzmannSettings) -> float:
        if len(seeds) > 1 and not equations.kinetics:
            return -seeds[1].pressure / root.slope
        other = Equations(equations.bubble, equations.settings, boltzmann, equations.kinetics, seeds[:2][-1])
        seeds.append(other.balance(root.balance.v_w, 2e-3, slack=0.5))
        return -seeds[-1].pressure / root.slope

    return error_budget(-root.balance.pressure / root.slope, equations.boltzmann, shift)
