"""A wall's speed with its error, at a resolution that is raised until that error meets the tolerance."""

import contextlib
import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.boltzmann.accuracy import REFINEMENTS, refine_worst
from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.hydro.matching import Matching
from hpcwall.transition.critical import Transition
from hpcwall.wall.bubble import Bubble
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.equations import Equations
from hpcwall.wall.errors import pressure_errors
from hpcwall.wall.failures import Inaccurate, NoRoot, NoShape, Tachyon
from hpcwall.wall.newton import Balance, begin, move, settle, transfer
from hpcwall.wall.search import DOUBT, ROUGH, ROUGH_DOUBT, TIGHT, Root, Search, is_close_call
from hpcwall.wall.settings import WallSettings

log = logging.getLogger(__name__)

_ADVICE = (  # without δf, and with it
    "try more boltzmann.z_elements or wall.quadrature_points, and check the potential for kinks",
    "try a finer resolution in [boltzmann]; `hpcwall pressure` shows at which speeds the wall has a shape",
)


class _Undecided(NumericalError):
    """A verdict hangs on a pressure that is zero within its error."""

    def __init__(self, verdict: Verdict, v_w: float, budget: dict[str, float]) -> None:
        super().__init__(
            f"the pressure at v_w = {v_w:.4f} is zero within its error, so `{verdict.status}` is in doubt"
        )
        self.budget = budget


@dataclass(frozen=True)
class Solution:
    """A steady wall, and the estimated error of its speed by cause, if that was asked for."""

    root: Root
    errors: dict[str, float] | None

    @property
    def equations(self) -> Equations:
        """With the settings and the resolution that the wall was found at."""
        return self.root.balance.equations

    @property
    def bubble(self) -> Bubble:
        return self.equations.bubble

    @property
    def matching(self) -> Matching:
        return self.root.balance.trial.flow.matching

    @property
    def v_w(self) -> float:
        return self.matching.v_w

    @property
    def v_w_error(self) -> float | None:
        return sum(self.errors.values()) if self.errors else None


def steady_wall(
    transition: Transition,
    T: float,
    settings: WallSettings,
    boltzmann: BoltzmannSettings,
    kinetics: Kinetics | None,
    start: Solution | None = None,
    estimate_error: bool = True,
) -> Solution:
    """The slowest wall in a plasma at T. `start` is one of the same transition at a nearby temperature."""
    equations = Equations(Bubble(transition, T), settings, boltzmann, kinetics)
    return solve_wall(equations, start=start, estimate_error=estimate_error)


def solve_wall(
    equations: Equations, above: float = 0.0, start: Solution | None = None, estimate_error: bool = True
) -> Solution:
    """The slowest wall, or with `above` the next detonation; if there is none, a `Verdict` is raised."""
    root, tolerance, cleared = None, equations.settings.tolerance, set[float]()
    for _ in range(REFINEMENTS + 1):
        try:
            root = _find_root(equations, above, root, start, cleared)
        except _Undecided as doubt:
            root, budget, failure = None, doubt.budget, str(doubt)
        else:
            if not estimate_error:
                return Solution(root, None)
            equations, budget = root.balance.equations, _speed_errors(root)
            if (error := sum(budget.values()) + root.error) <= tolerance:
                return Solution(root, budget | {"root": root.error})
            failure = f"the error of v_w, {error:.2g}, misses wall.tolerance = {tolerance:g}"
            if root.error > tolerance:
                raise Inaccurate(f"{failure}, as round-off or a cusp of the potential stops Newton's method")
            if budget["collisions"] > tolerance:
                raise Inaccurate(f"{failure}; raise collisions.momentum_points and momentum_max")
        log.info(failure)
        equations = equations.at(refine_worst(equations.boltzmann, budget))
    raise Inaccurate(
        f"after {REFINEMENTS} refinements, {failure}; raise the resolution in [boltzmann], or wall.tolerance"
    )


def _find_root(
    equations: Equations, above: float, near: Root | None, start: Solution | None, cleared: set[float]
) -> Root:
    """All the second tries of the solver are here. Each is taken only if those before it fail.

    1. Newton's method from the root at a lower resolution: that found `near`, or one in a small basis.
    2. The whole search at this resolution.
    3. For the tanh with the paper's moments, which lack a root in some narrow valleys: those of the action.
    4. For the tanh, if it still has no root: the exact profile.
    """
    settings = equations.settings
    try:
        if near := near or _rough_root(equations, above, start, cleared):
            with _second_try():
                return _search(equations, above, transfer(near.balance, equations), cleared)
        return _search(equations, above, None, cleared)
    except (NoShape, NoRoot) as failure:
        if settings.profile == "exact":
            raise type(failure)(f"{failure}; {_ADVICE[bool(equations.kinetics)]}") from None
        if isinstance(failure, NoShape) and settings.has_other_moments:
            settings = replace(settings, moments="action")
        else:
            log.info("%s; going on with the exact profile", failure)
            settings, cleared = replace(settings, profile="exact"), set()
    other = Equations(equations.bubble, settings, equations.boltzmann, equations.kinetics)
    return _find_root(other, above, None, None, cleared)


@contextlib.contextmanager
def _second_try(*final: type[Exception]) -> Iterator[None]:
    """Go on after a failure that another start may mend, unless it is of a `final` kind."""
    try:
        yield
    except NumericalError as failure:
        if isinstance(failure, (Tachyon, _Undecided, *final)):
            raise
        log.debug("trying again, as %s", failure)


def _rough_root(
    equations: Equations, above: float, start: Solution | None, cleared: set[float]
) -> Root | None:
    """The root in a small basis. A verdict from there stands if no pressure was near to zero."""
    if not equations.kinetics:
        return None
    rough, near = equations.at(equations.boltzmann.rough()), None
    search = Search(rough, ROUGH, cleared)
    if start and start.v_w < search.top and not start.root.balance.trial.flow.supersonic:
        with contextlib.suppress(NumericalError, Verdict):
            trial = start.root.balance.trial
            near = settle(begin(rough, start.v_w, trial.wall, trial), 0.05, 0.3)
    # No resolution gives a root to moments that have none.
    with _second_try(NoShape) if equations.settings.has_other_moments else _second_try():
        try:
            root = search.root(near, above)
        except Verdict:
            if not _close_calls(search, ROUGH_DOUBT):
                raise
        else:
            # A detonation is the slowest wall only if no hybrid was narrowly missed.
            missed = [one for one in _close_calls(search, ROUGH_DOUBT) if not one.trial.flow.supersonic]
            return None if missed and root.balance.trial.flow.supersonic else root
    return None


def _search(equations: Equations, above: float, start: Balance | None, cleared: set[float]) -> Root:
    """A verdict rests on the signs of the pressures met. It stands if the least is larger than its error."""
    search = Search(equations, min(TIGHT, equations.settings.tolerance / 10), cleared)
    try:
        return search.root(start and settle(start, 0.05, 0.3), above)
    except Verdict as verdict:
        if verdict.status == "runaway" and (close := _close_calls(search, DOUBT)):
            nearest = settle(max(close, key=lambda balance: balance.pressure), TIGHT, 0.1)
            budget = pressure_errors(nearest)
            if -nearest.pressure < sum(budget.values()):
                raise _Undecided(verdict, nearest.v_w, budget) from None
        raise


def _close_calls(search: Search, doubt: float) -> list[Balance]:
    return [one for one in search.driven if is_close_call(one, doubt)]


def _speed_errors(root: Root) -> dict[str, float]:
    balance = root.balance
    equations, bound = balance.equations, balance.equations.bubble.entropy_bound
    exact = equations.settings.profile == "exact" and not (
        equations.kinetics or balance.trial.flow.supersonic
    )
    # The true speed is then known. A wider gap to it may be the hydrodynamics' fault, and is warned of.
    gap = abs(balance.v_w - bound.v_w) + 1e-6 if exact and bound and bound.exists else math.inf
    if gap + root.error < equations.settings.tolerance:
        return {"radial": 0.0, "angular": 0.0, "z": gap, "collisions": 0.0}
    slope = balance.jacobian.slope
    if balance.trial.flow.supersonic and equations.kinetics:
        # The pressure on a detonation is nearly level, so the small terms that the Jacobian leaves out count.
        step = 0.02 * (1 - balance.v_w)
        slope = (settle(move(balance, balance.v_w + step), TIGHT, 0.05).pressure - balance.pressure) / step
        if not slope > 0:
            raise NoRoot(f"the pressure hardly crosses zero at v_w = {balance.v_w:.6g}")
    return {name: error / slope for name, error in pressure_errors(balance).items()}
