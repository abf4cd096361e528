"""The walls of a bubble, in the numbers and the arrays that a user gets."""

from dataclasses import dataclass, field, replace

from hpcwall.boltzmann.problem import BoltzmannSettings
from hpcwall.hydro.profile import fluid_profile
from hpcwall.studies.results import Arrays, Ending, Fields, merged
from hpcwall.studies.walls import Walls
from hpcwall.transition.landscape import named_fields
from hpcwall.wall.bubble import Bubble
from hpcwall.wall.failures import stop_reason
from hpcwall.wall.solve import Solution
from hpcwall.wall.survey import Sizes, Survey

ByField = dict[str, float | None]


@dataclass(frozen=True)
class Residuals:
    """The pressure and the miss of T33 are shares of the drive."""

    pressure: float
    shape: float
    T33: float
    flux: float


@dataclass(frozen=True)
class StableWall:
    regime: str
    v_w: float
    v_w_error: float | None


@dataclass(frozen=True)
class WallResult:
    """The slowest wall, and in `solutions` all of them. What was not found is None."""

    ending: Ending = merged()
    regime: str | None = None
    v_w: float | None = None
    v_w_error: float | None = None
    widths: ByField | None = None
    offsets: ByField | None = None
    T_plus: float | None = None
    T_minus: float | None = None
    v_plus: float | None = None
    v_minus: float | None = None
    wall_axes: dict[str, Fields] | None = None
    axis_widths: ByField | None = None
    axis_offsets: ByField | None = None
    fields_plus: Fields | None = None
    fields_minus: Fields | None = None
    error_budget: dict[str, float] | None = None
    resolution: BoltzmannSettings | None = None
    residuals: Residuals | None = None
    friction: float | None = None
    friction_by_species: dict[str, float] | None = None
    delta_f_over_f: float | None = None
    kinetic_fraction: float | None = None
    kappa: float | None = None
    moments: str | None = None
    solutions: tuple[StableWall, ...] | None = None
    profile: str | None = None
    stop_reason: str | None = None
    v_w_from_entropy: float | None = None
    arrays: Arrays = field(default_factory=dict)


def describe(walls: Walls, bubble: Bubble) -> WallResult:
    bound = bubble.entropy_bound
    from_entropy = bound.v_w if bound and bound.exists and bubble.phases_exist(bound.v_w) else None
    if failure := walls.failure:
        return WallResult(Ending.of(failure), stop_reason=stop_reason(failure), v_w_from_entropy=from_entropy)
    assert walls.survey
    slowest = walls.solutions[0]
    solutions = tuple(StableWall(one.matching.regime, one.v_w, one.v_w_error) for one in walls.solutions)
    wall = _with_fluid(_wall(slowest, walls.survey), slowest)
    return replace(wall, solutions=solutions, v_w_from_entropy=from_entropy)


def _wall(solution: Solution, survey: Survey) -> WallResult:
    bubble, equations, balance = solution.bubble, solution.equations, solution.root.balance
    model, trial, T_n = bubble.model, balance.trial, bubble.T_n
    names, species = model.field_names, equations.kinetics.species if equations.kinetics else ()
    widths, offsets = _named(survey.of_fields, names, T_n)
    axis_widths, axis_offsets = _named(survey.along_axes, names, T_n) if survey.along_axes else (None, None)
    # Where the fields mix, each axis is named for its main field.
    axes = [dict(zip(names, axis, strict=True)) for axis in bubble.axes.matrix.T.tolist()]
    friction = (survey.friction / T_n**4).tolist()
    return WallResult(
        Ending(),
        **vars(solution.matching),
        v_w_error=solution.v_w_error,
        widths=widths,
        offsets=offsets,
        wall_axes=dict(zip(names, axes, strict=True)) if bubble.axes.mixed else None,
        axis_widths=axis_widths,
        axis_offsets=axis_offsets,
        fields_plus=named_fields(model, trial.wall.front),
        fields_minus=named_fields(model, trial.wall.back),
        error_budget=solution.errors,
        resolution=equations.boltzmann,
        residuals=Residuals(
            balance.pressure / bubble.drive, balance.size, survey.T33_miss / bubble.drive, survey.flux_error
        ),
        friction=sum(friction, 0.0),
        friction_by_species={one.name: value for one, value in zip(species, friction, strict=True)},
        delta_f_over_f=float(trial.coupled.delta_f.size.max()) if trial.coupled else 0.0,
        moments=equations.settings.moments,
        profile=equations.settings.profile,
        stop_reason=solution.root.stop_reason,
        arrays=_profiles(solution, survey),
    )


def _named(sizes: Sizes, names: tuple[str, ...], T_n: float) -> tuple[ByField, ByField]:
    """L T_n and δ, which are None for a field that does not change. The first that does has no δ."""
    moving = [names[index] for index in sizes.axes.moving]
    widths = dict(zip(moving, (sizes.widths * T_n).tolist(), strict=True))
    offsets = dict(zip(moving, sizes.offsets.tolist(), strict=True))
    others = [name for name in names if name != moving[0]]
    return {name: widths.get(name) for name in names}, {name: offsets.get(name) for name in others}


def _profiles(solution: Solution, survey: Survey) -> Arrays:
    names = solution.bubble.model.field_names
    profiles = dict(zip(names, survey.fields, strict=True))
    profiles |= {"z": survey.z, "T": survey.T, "v": survey.v, "F": survey.F.sum(axis=0)}
    profiles |= {"T30_out": survey.stress[0], "T33_out": survey.stress[1]}
    arrays = {f"profiles/{name}": values for name, values in profiles.items()}
    if solution.equations.settings.profile == "exact":
        arrays |= {f"nearest_tanh/{name}": values for name, values in zip(names, survey.tanh, strict=True)}
    return arrays


def _with_fluid(wall: WallResult, solution: Solution) -> WallResult:
    """The kinetic energy over the energy density at T_n, and over the trace anomaly that feeds it."""
    transition, T_n = solution.bubble.transition, solution.bubble.T_n
    profile = fluid_profile(solution.bubble.hydrodynamics, solution.matching)
    w, kinetic = transition.false.state(T_n)[1], profile.kinetic_energy
    arrays = {"xi": profile.xi, "v": profile.v, "T": profile.T, "w": profile.w / w}
    return replace(
        wall,
        kinetic_fraction=kinetic / transition.energy_density(T_n),
        kappa=kinetic / (0.75 * w * transition.alpha(T_n)),
        arrays=wall.arrays | {f"fluid/{name}": values for name, values in arrays.items()},
    )
