"""The thermal history: the steps that the plasma takes as it cools, from the hottest phase to today."""

from dataclasses import dataclass, replace
from math import dist

import numpy as np

from hpcwall.base.errors import NumericalError, Verdict
from hpcwall.models.base import Model, restricted
from hpcwall.models.domain import ADVICE
from hpcwall.models.noise import NOISY
from hpcwall.transition.critical import Transition, transitions_from
from hpcwall.transition.ladder import Ladder, Rung
from hpcwall.transition.landscape import Landscape, Minimum
from hpcwall.transition.nucleation import Nucleation
from hpcwall.transition.phases import Phase, are_images, depth_error
from hpcwall.transition.ripples import ripple_height
from hpcwall.transition.search import Effort, are_frozen, search
from hpcwall.transition.second_order import second_order_points
from hpcwall.transition.settings import TransitionSettings

_MAX_STEPS, _MAX_SEARCHES = 20, 5


@dataclass(frozen=True)
class Step:
    """The plasma, which has been in the phase `false` since `T_entered`, passes to `true`.

    A step of second order stays on one `Phase`, and has no `nucleation`.
    `T_n` is None while it has not been needed: a phase that ends with only one way down must take that way.
    """

    order: int
    false: Phase
    true: Phase
    T_entered: float
    T_c: float | None
    T_n: float | None
    nucleation: Nucleation | None = None
    is_ripple: bool = False

    @property
    def transition(self) -> Transition:
        assert self.nucleation
        return self.nucleation.transition


@dataclass(frozen=True)
class History:
    """`last` is the phase in which the plasma stays. `blocked` are the ways out of it that never nucleate."""

    first: Phase
    steps: tuple[Step, ...]
    last: Phase
    blocked: tuple[Step, ...]
    today: Minimum  # today's vacuum, on the coldest rung


class _SearchAgain(NumericalError):
    """The plasma has met something that needs this much more effort of the search."""

    def __init__(self, landscape: Landscape, T: float, place: list[float], more: Effort) -> None:
        super().__init__(f"could not follow the phase near {landscape.name(place)} at T = {T:.6g}")
        self.more = more


def thermal_history(model: Model, settings: TransitionSettings, every_T_n: bool = False) -> History:
    """Without `every_T_n`, bounces are computed only where they decide the plasma's path."""
    landscape = Landscape(restricted(model, settings.domain))
    try:
        return _search_and_cool(landscape, settings, every_T_n)
    except NumericalError as failure:
        if (noise := landscape.model._noise) < NOISY:
            raise
        cause = f"the potential scatters by {noise:.0e} of its value, which may be the cause"
        raise NumericalError(f"{failure}; {cause}") from None


def _search_and_cool(landscape: Landscape, settings: TransitionSettings, every_T_n: bool) -> History:
    effort = Effort()
    for _ in range(_MAX_SEARCHES - 1):
        try:
            return _cool(search(landscape, effort), effort, settings, every_T_n)
        except _SearchAgain as lack:
            more = lack.more
            effort = Effort(effort.hints + more.hints, effort.sharp or more.sharp, effort.deep or more.deep)
    return _cool(search(landscape, effort), effort, settings, every_T_n)


def _missed(landscape: Landscape, T: float, place: list[float]) -> _SearchAgain:
    return _SearchAgain(landscape, T, place, Effort(hints=((T, np.array(place)),)))


def nucleation_temperature(way: Step, above: float = 0.0) -> float | None:
    """The T_n of this way, if bubbles of its true phase form above the given temperature."""
    assert way.nucleation
    above = max(above, way.false.T_min)
    if min(way.transition.T_top, way.T_entered) <= above:
        return None
    try:
        T_n = way.nucleation.temperature(way.T_entered, above)
    except Verdict as verdict:
        if verdict.status != "no_nucleation":
            raise
        return None
    return T_n if _leads_to_true_phase(way, T_n) else None


def _cool(ladder: Ladder, effort: Effort, settings: TransitionSettings, every_T_n: bool) -> History:
    landscape = ladder.landscape
    hottest = _lowest(landscape, _minima_of(landscape, ladder.rungs[0]))
    today = _todays_vacuum(ladder)
    V_today = None
    if not landscape.coldest:
        V_today = float(landscape.potential(np.array([today.place, landscape.vacuum]).T, 0.0).min())
    first = phase = Phase(ladder, hottest)
    T, steps = hottest.T, []
    for _ in range(_MAX_STEPS):
        ways = [
            Step(1, phase, one.true, T, one.T_c, None, Nucleation(one, settings))
            for one in transitions_from(phase, T, V_today)
        ]
        # A false phase that only heat holds up, as in a conformal model, may last to far lower temperatures.
        end = phase.chain[-1]
        if ways and not (phase.T_min or effort.deep or are_frozen(landscape, [end])):
            raise _SearchAgain(landscape, end.T, end.place, Effort(deep=True))
        smooth_steps = second_order_points(phase)
        certain = len(ways) == 1 and not every_T_n and _is_certain(ways[0], smooth_steps)
        step = ways[0] if certain else _first_to_nucleate(ways) or _fall(phase, T)
        T_left = 0.0 if step is None else step.T_n or phase.T_min
        steps += [Step(2, phase, phase, T, one, one) for one in smooth_steps if T_left < one < T]
        if step is None:
            return History(first, tuple(steps), phase, tuple(ways), today)
        if _jumps(step):
            if not (step.nucleation or ladder.sharp):
                # The phase has ended with no bubbles formed. They may form nearer to its end.
                raise _SearchAgain(landscape, end.T, end.place, Effort(sharp=True))
            steps.append(replace(step, is_ripple=bool(step.nucleation) and _is_ripple(step)))
        # While T_n is not known, nothing else may happen in the range in which it must lie.
        T = step.T_n or step.transition.T_top
        phase = Phase(ladder, next(one for one in step.true.chain if one.T <= T), step.true.turn)
    raise NumericalError(f"the plasma has taken {_MAX_STEPS} steps by T = {T:.6g}, and still goes on")


def _jumps(step: Step) -> bool:
    """Whether the two ends of a step count as two phases. `join_ripples` has tested those with a T_c."""
    if step.nucleation and step.T_c:
        return True
    T = step.T_n or step.transition.T_top
    return not step.true.landscape.are_one(step.false.place(T), step.true.place(T), T)


def _is_ripple(step: Step) -> bool:
    T = step.transition.T_top
    return ripple_height(step.true.ladder, step.false.place(T), step.true.place(T), T) is not None


def _todays_vacuum(ladder: Ladder) -> Minimum:
    """The model's own vacuum if it names one, and else the deepest."""
    model, minima = ladder.landscape.model, _minima_of(ladder.landscape, ladder.rungs[-1])
    if model.vacuum_guess is None and type(model).vacuum is Model.vacuum:
        return _lowest(ladder.landscape, minima)
    rest = ladder.landscape.minimum_below(ladder.landscape.vacuum, ladder.rungs[-1].T)
    if rest is None:
        raise ladder.landscape.domain.no_rest("today's vacuum is no minimum, and the fields roll")
    return min(minima, key=lambda one: dist(one.place, rest))


def _minima_of(landscape: Landscape, rung: Rung) -> list[Minimum]:
    """Those of the hottest or the coldest rung, which must have one."""
    if rung.minima:
        return rung.minima
    with np.errstate(all="ignore"):
        if not np.isfinite(landscape.potential(landscape.vacuum, rung.T)):
            place = landscape.name(landscape.vacuum)
            raise NumericalError(f"the potential is not finite at {place} and T = {rung.T:.4g}; {ADVICE}")
    raise landscape.domain.no_rest(f"at T = {rung.T:.4g} the potential falls")


def _lowest(landscape: Landscape, minima: list[Minimum]) -> Minimum:
    """The deepest; of its images, the nearest to today's vacuum."""
    deepest = min(minima, key=lambda one: one.V)
    images = [one for one in minima if are_images(landscape, deepest, one)]
    return min(images, key=lambda one: one.remoteness)


def _first_to_nucleate(ways: list[Step]) -> Step | None:
    """The race between the ways out of one phase."""
    winner: Step | None = None
    postponed: list[Step] = []
    queue = list(ways)
    while queue:
        way = queue.pop(0)
        try:
            T_n = nucleation_temperature(way, winner.T_n or 0.0 if winner else 0.0)
        except _SearchAgain:
            raise
        except NumericalError:
            # A bounce can slip into a cheaper way. Once that has won, this one is needed only above its T_n.
            if way in postponed or not queue:
                raise
            postponed.append(way)
            queue.append(way)
            assert way.nucleation
            way.nucleation.forget()
        else:
            winner = replace(way, T_n=T_n) if T_n else winner
    return winner


def _is_certain(way: Step, smooth_steps: list[float]) -> bool:
    """Whether the plasma must go this way, and whether what follows does not depend on when it does.

    `smooth_steps` are the false phase's points of second order.
    """
    false, true, top = way.false, way.true, way.transition.T_top
    if not false.T_min or way.transition.T_bottom > false.T_min or true.T_min >= false.T_min:
        return False
    # A ripple of the true phase may come before or after the step, unless it is the step.
    crossings = (one.crossing for one in true.chain if one.crossing and false.T_min <= one.T <= top)
    if any(crossing.hot not in false.chain for crossing in crossings):
        return False
    rungs = (rung for rung in false.ladder.rungs if false.T_min <= rung.T <= top)
    if any(
        true.at_rung[rung.T].V - depth_error(true.landscape, one) > one.V
        for rung in rungs
        for one in rung.minima
    ):
        return False
    return not any(false.T_min <= T <= top for T in (*smooth_steps, *second_order_points(true)))


def _leads_to_true_phase(way: Step, T: float) -> bool:
    """Whether the centre of the bubble rolls into the true phase, and not into one that lies on the way."""
    assert way.nucleation
    landscape, ladder = way.true.landscape, way.true.ladder
    centre = way.transition.fields(T, T)[0] + way.nucleation.bounce(T).excursion[:, 0]
    rest = landscape.minimum_below(landscape.place_of(centre), T)
    if rest is None:
        raise landscape.domain.no_rest(f"at T = {T:.6g} the centre of a bubble rolls")
    rung = min((rung for rung in ladder.rungs if rung.T >= T), key=lambda rung: rung.T)
    for phase in way.true, *(Phase(ladder, one) for one in rung.minima):
        if landscape.are_one(rest, phase.place(T), T):
            own, true = phase.at_rung[rung.T], way.true.at_rung[rung.T]
            ripple = any(one.crossing and one in way.true.chain for one in phase.chain)
            return ripple or are_images(landscape, own, true)
    if ripple_height(ladder, np.array(rest), way.true.place(T), T) is not None:
        return True  # the other branch of a ripple, which the search has joined to the phase
    raise _missed(landscape, T, rest)


def _fall(phase: Phase, T_entered: float) -> Step | None:
    """If the phase ends with no bubbles formed, the roll into the next."""
    if not phase.T_min:
        return None
    ladder, landscape, end = phase.ladder, phase.landscape, phase.chain[-1]
    if end.step > 0.2 * end.T:
        raise NumericalError(
            f"round-off hides the barrier around {landscape.name(end.place)} below T = {end.T:.3g}, "
            f"as |V| is {abs(end.V) / end.T**4:.0e} T⁴ there; subtract a constant from the potential"
        )
    rung = next(rung for rung in ladder.rungs if rung.T < end.T)
    rest = landscape.minimum_below(np.array(end.place), rung.T)
    if rest is None:
        raise landscape.domain.no_rest(f"at T = {end.T:.6g} the plasma's phase ends, and the fields roll")
    successor = min(rung.minima, key=lambda one: dist(one.place, rest), default=None)
    if successor is None or not landscape.are_one(successor.place, rest, rung.T):
        raise _missed(landscape, rung.T, rest)
    return Step(1, phase, Phase(ladder, successor), T_entered, end.T, rung.T)
