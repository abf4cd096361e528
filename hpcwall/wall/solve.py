"""A wall's speed with its error: a rough search, the root at the chosen resolution, and a finer check."""

import logging
from dataclasses import dataclass, replace

from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.errors import NumericalError, Verdict
from hpcwall.wall.balance import Balance, Bubble, Equations
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.moments import WallSettings
from hpcwall.wall.search import Root, find_root, polish

log = logging.getLogger(__name__)

REFINEMENTS = 2  # how often the resolution may be raised to meet the tolerance
_ROUGH, _TIGHT = 1e-3, 3e-7  # on the shape, and on the pressure in units of the drive


@dataclass(frozen=True)
class Solution:
    """The wall, the estimated error of its speed, and the resolution that it was found at."""

    balance: Balance
    v_w_error: float
    settings: WallSettings
    boltzmann: BoltzmannSettings


def solve_wall(
    bubble: Bubble, settings: WallSettings, boltzmann: BoltzmannSettings, kinetics: Kinetics | None
) -> Solution:
    """Raises a `Verdict` or a `NumericalError` if there is no such wall to report."""
    root = _rough_root(Equations(bubble, settings, boltzmann.rough(), kinetics))
    for _ in range(REFINEMENTS + 1):
        equations = Equations(bubble, settings, boltzmann, kinetics, root.balance if root else None)
        root = polish(equations, root, _TIGHT) if root else find_root(equations, _TIGHT)
        finer = replace(settings, quadrature_points=settings.quadrature_points * 3 // 2), boltzmann.refined()
        error = _error(Equations(bubble, *finer, kinetics, root.balance), root)
        if error <= settings.tolerance:
            return Solution(root.balance, error, settings, boltzmann)
        log.info("v_w = %.4f ± %.4f misses the tolerance", root.balance.v_w, error)
        settings, boltzmann = finer
    raise NumericalError(
        f"the error of v_w is still {error:.2g} after {REFINEMENTS} refinements; "
        f"raise the resolution in [boltzmann], or wall.tolerance = {settings.tolerance:g}"
    )


def _rough_root(equations: Equations) -> Root | None:
    """None if the rough resolution cannot decide. It can call a runaway that its own error cannot undo."""
    try:
        return find_root(equations, _ROUGH)
    except NumericalError:
        return None
    except Verdict:
        margin = 0.01 * equations.bubble.drive
        if all(b.pressure + 0.25 * abs(b.moments.friction) + margin < 0 for b in equations.known.values()):
            raise
        return None


def _error(finer: Equations, root: Root) -> float:
    """Twice the shift of the root on a finer grid, which covers the rest of a geometric series."""
    shift = finer.balance(root.balance.v_w, 2e-4, slack=0.5).pressure / root.slope
    return 2 * abs(shift) + _TIGHT * finer.bubble.drive / root.slope
