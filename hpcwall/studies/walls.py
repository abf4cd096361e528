"""The stable walls of one bubble, with δf or without, and the doubts about them."""

from dataclasses import dataclass

import numpy as np

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.models.domain import OutOfRange
from hpcwall.studies.settings import Settings
from hpcwall.wall.ballistic import ultrarelativistic_drive
from hpcwall.wall.bubble import Bubble
from hpcwall.wall.coupling import Kinetics
from hpcwall.wall.entropy import entropy_change, fastest_hybrid
from hpcwall.wall.equations import Equations
from hpcwall.wall.solve import Solution, solve_wall
from hpcwall.wall.survey import Survey, off_valley, survey

_FLUX_TOLERANCE = 1e-6  # relative
_UNSETTLED = 0.01  # the step in the shape that may be left
_ANSATZ = 0.01  # in v_w; a tanh wall that misses the entropy condition by more is warned of
_BELOW_JOUGUET = 0.016, 0.01  # the entropy condition is extrapolated to v_J from so far below it
_CUSP = 3e-3  # a relative jump of 1 + 1/c_s² between neighbouring temperatures
_OFF_VALLEY = 0.05  # of the tension. The singlet has about 0.01; at 0.1, v_w can be 10% off
_TABLES = 0.01  # tables that miss the latent heat by a larger share are warned of
_STOPPED = (
    "this wall cannot run away, as the leading friction of all particles together exceeds its drive; "
    "species that are left in equilibrium would stop it, so add them to collisions.out_of_equilibrium"
)
_HIDDEN_HYBRID = (
    "without δf, a hybrid near v_J is lost only because the speed of sound jumps at a cusp of the potential; "
    "a smoother potential may have that wall"
)


@dataclass(frozen=True)
class Walls:
    """The `solutions`, slowest first, with the `survey` of the slowest; or the `failure` to find any."""

    solutions: tuple[Solution, ...] = ()
    survey: Survey | None = None
    failure: Verdict | NumericalError | None = None
    warnings: tuple[str, ...] = ()


def find_walls(bubble: Bubble, settings: Settings, kinetics: Kinetics | None) -> Walls:
    which = "with δf" if kinetics else "without δf"
    try:
        first = solve_wall(Equations(bubble, settings.wall, settings.boltzmann, kinetics))
        profiles = survey(first.root.balance)
    except (Verdict, NumericalError) as failure:
        if failure.status != "runaway":
            return Walls(failure=failure)
        if beyond := _hybrid_out_of_range(bubble):
            return Walls(failure=beyond)
        return Walls(failure=failure, warnings=_runaway_doubts(bubble, settings, kinetics))
    found, equations = [first], first.equations.at(settings.boltzmann)
    warnings = [f"{which}, {doubt}" for doubt in _doubts(first, profiles, settings)]
    try:
        while settings.wall.all_solutions or first.matching.regime == "detonation":
            found.append(solve_wall(equations, above=max(found[-1].v_w, bubble.hydrodynamics.v_J)))
    except (Verdict, NumericalError) as end:
        if end.status != "runaway":
            warnings.append(f"faster solutions {which} may be missing: {end}")
    return Walls(tuple(found), profiles, None, tuple(warnings))


def _hybrid_out_of_range(bubble: Bubble) -> OutOfRange | None:
    """A runaway rests on the fastest hybrid, which heats the plasma most."""
    landscape, flows = bubble.transition.false.landscape, bubble.hydrodynamics
    try:
        if landscape.hottest < np.inf:
            landscape.require("the plasma ahead of a hybrid", flows.match(fastest_hybrid(flows)).T_plus)
    except (Verdict, NumericalError) as failure:
        return failure if isinstance(failure, OutOfRange) else None
    return None


def _runaway_doubts(bubble: Bubble, settings: Settings, kinetics: Kinetics | None) -> tuple[str, ...]:
    doubts = (_HIDDEN_HYBRID,) if not kinetics and _cusp_near_jouguet(bubble) else ()
    if not (kinetics or settings.collisions.in_equilibrium):  # the wall with δf has the last word
        return doubts
    stopped = ultrarelativistic_drive(bubble.model, bubble.start.front, bubble.start.back, bubble.T_n) < 0
    return (*doubts, _STOPPED) if stopped else doubts


def _cusp_near_jouguet(bubble: Bubble) -> bool:
    """Whether the entropy condition heads for a root near v_J, and then falls back at a cusp."""
    flows = bubble.hydrodynamics
    top, farther, nearer = fastest_hybrid(flows), *_BELOW_JOUGUET
    try:
        fastest = flows.match(top)
        nu = np.array([flows.true.state(T)[2] for T in np.linspace(bubble.T_n, 1.001 * fastest.T_minus, 400)])
        if not np.abs(np.diff(nu)).max() > _CUSP * np.median(nu):
            return False
        slow, fast = (entropy_change(flows.match(top - below)) for below in (farther, nearer))
    except (Verdict, NumericalError):
        return False
    return entropy_change(fastest) < 0 and fast + (fast - slow) * nearer / (farther - nearer) > slow / 10


def _doubts(wall: Solution, profiles: Survey, settings: Settings) -> list[str]:
    used, bound, error = wall.equations.settings, wall.bubble.entropy_bound, wall.v_w_error or 0.0
    root, doubts = wall.root, []
    if used.profile != settings.wall.profile:
        doubts.append('profile = "tanh" gave no wall, so "exact" was used')
    elif used.moments != settings.wall.moments:
        doubts.append('moments = "paper" gave no wall, so "action" was used')
    if abs(wall.bubble.hydrodynamics.v_J - wall.v_w) < error:
        doubts.append("v_w lies within its error of v_J, where this solution ends")
    if used.profile == "exact" and profiles.flux_error > _FLUX_TOLERANCE:
        doubts.append(
            f"the flow is held at the speed of sound, and T33 varies by {profiles.flux_error:.1e} of itself"
        )
    if used.profile == "exact" and root.stop_reason == "converged" and not root.balance.jacobian.stable:
        doubts.append("the wall is unstable to a change of its shape, and no stable one was found")
    if used.profile == "tanh" and off_valley(root.balance) > _OFF_VALLEY:
        doubts.append('a tanh is a poor ansatz in so narrow and curved a valley; use wall.profile = "exact"')
    if (size := root.balance.size) > _UNSETTLED:
        doubts.append(f"the wall's shape is uncertain by {size:.0%}, as Newton's steps gain no more")
    if (missed := wall.bubble.table_error) > _TABLES:
        doubts.append(
            f"v_w is only roughly known, as the tables of the phases miss the latent heat by {missed:.0%}"
        )
    if bound and bound.exists and wall.matching.regime != "detonation":
        excess, allowed = wall.v_w - bound.v_w, error + _ANSATZ * (used.profile == "tanh")
        if (excess if wall.equations.kinetics else abs(excess)) > allowed:
            doubts.append(f"v_w is at odds with the conservation of entropy, which gives {bound.v_w:.5g}")
    return doubts
