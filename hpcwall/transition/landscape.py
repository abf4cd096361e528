"""The potential as the search for phases sees it: with no flat directions, and the right step everywhere.

Nothing here depends on where the origin lies or on one scale for the whole model. The step of the
differences follows from the round-off of V at each point, and what counts as one minimum follows from T.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError
from hpcwall.models.base import Model
from hpcwall.models.derivatives import expand, temperature_step
from hpcwall.models.descent import FOUND, NOT_FINITE, UNFINISHED, Descent, across, descend
from hpcwall.models.domain import ADVICE, OutOfRange
from hpcwall.models.noise import difference_step, noise_of
from hpcwall.models.vacuum import anharmonic_length
from hpcwall.transition.symmetry import find_symmetry

RESOLUTION = 0.02  # the search cannot tell two places apart that are closer than this share of T
FLAT = 1e-6  # a mass squared over T²; along so flat a valley, round-off decides where a descent ends
_FARTHEST = 100.0  # a descent beyond this many times the size of the fields, or T, has no end
_NOISIEST = 1e-6
_BARRIER = 200.0


@dataclass(eq=False, slots=True)
class Minimum:
    """A minimum at one temperature. `colder` and `hotter` lead along its phase, and are None at an end."""

    T: float
    place: list[float]
    V: float
    enthalpy: float
    velocity: list[float]  # d(place)/dT
    masses: list[float]  # the eigenvalues of the Hessian, from the lowest
    soft_axis: list[float]  # the eigenvector of the lowest
    step: float
    resolution: float
    remoteness: float = 0.0  # how far from today's vacuum its phase ends; it picks one of equal images
    colder: "Minimum | None" = field(default=None, repr=False)
    hotter: "Minimum | None" = field(default=None, repr=False)
    crossing: "Crossing | None" = field(default=None, repr=False)


@dataclass(frozen=True, eq=False)
class Crossing:
    """Between the rungs of `hot` and `cold`, two branches of a ripple are equally deep, at these `sides`."""

    hot: Minimum
    cold: Minimum
    sides: tuple[Minimum, Minimum]


class Landscape:
    """Places are coordinates in the plane of `symmetry`. With no continuous symmetry, they are the fields.

    Phases are followed from `hottest` to `coldest`, which leave room for differences within the `domain`.
    """

    def __init__(self, model: Model) -> None:
        self.model, self.domain = model, model._domain
        room = 1 + temperature_step(model) / 2
        self.coldest, self.hottest = self.domain.T_min * room, self.domain.T_max / room
        self.plateaus: list[tuple[float, float, Array]] = []  # T, V and the place, where V is exactly flat
        length = anharmonic_length(model._coldest_potential, model.vacuum)
        # The scale is a distance from an origin that may mean nothing, so the potential's own length counts.
        self.sizes = sorted({model.scale, length if not 0.2 < length / model.scale < 3 else 0.0} - {0.0})
        self.size = self.sizes[-1]
        self.symmetry = find_symmetry(model, min(self.size, 3 * length or self.size))
        self.count = self.symmetry.axes.shape[1]
        self.vacuum = self.place_of(model.vacuum)
        if model._noise > _NOISIEST:
            raise NumericalError(
                f"the potential is too rough to differentiate: near {self.name(0.6 * self.vacuum)} and "
                f"T = {self.domain.temperature(model.scale / 2):.4g} it scatters by {model._noise:.0e} of "
                f"its value, and {_NOISIEST:.0e} is the limit. Use a finer table, a spline or double "
                "precision"
            )
        if self.hottest < 1.005 * self.coldest:
            raise OutOfRange("the differences of so noisy a potential need more room in T")

    def potential(self, places: Array, T: Array | float) -> Array:
        return self.model.potential(self.symmetry.fields(places), T)

    def require(self, what: str, *temperatures: float) -> None:
        """Refuse to go on with temperatures at which the potential does not hold."""
        for T in temperatures:
            if not self.coldest <= T <= self.hottest:
                raise OutOfRange(f"{what} is needed at T = {T:.6g}")

    def noise(self, V: Array, T: Array | float) -> Array:
        return noise_of(self.model, V, T)

    def step(self, V: Array, T: Array | float) -> Array:
        return difference_step(self.noise(np.where(np.isfinite(V), V, 0.0), T), T)

    def resolution(self, step: Array, T: Array | float) -> Array:
        return np.maximum(RESOLUTION * np.minimum(T, 3 * self.size), 3 * step)

    def separation(self, first: Array | list[float], second: Array | list[float], T: float) -> float:
        """How clearly two places differ. Below 1 the search cannot tell them apart.

        It is their distance over the resolution; or less, if they lie in one valley whose floor is level.
        """
        first, change = np.asarray(first), np.subtract(second, first)
        distance = float(np.linalg.norm(change))
        step = np.maximum(self.step(self.potential(first, T), T), 1e-5 * np.abs(first).max())
        apart = distance / float(self.resolution(step, T))
        if apart < 1 or self.count == 1:
            return apart
        path, floor = first + np.outer(np.linspace(0, 1, 7), change), np.full(7, np.inf)
        with np.errstate(all="ignore"):
            for _ in range(4):
                V, slope, hessian = expand(self.potential, path.T, np.array(T), step)
                floor = np.fmin(floor, V)
                path = path + across(np.nan_to_num(slope), np.nan_to_num(hessian), np.tile(change, (7, 1)))
        # A barrier shows that both minima are real, so it weighs far more than a slope.
        relief = np.ptp(floor) + _BARRIER * (floor.max() - floor[[0, -1]].max())
        return min(apart, float(np.sqrt(relief / FLAT)) / (min(T, 3 * self.size) * distance))

    def are_one(self, first: Array | list[float], second: Array | list[float], T: float) -> bool:
        """Whether two places are too near to count as two phases, so that a move between them is no step.

        The margin covers minima that the search tells apart at one temperature, but not at the next.
        """
        return self.separation(first, second, T) < 2

    def fold(self, places: Array) -> Array:
        """The image with a positive sign for each coordinate whose sign does not matter."""
        return np.where(self.symmetry.mirrors.reshape(-1, *[1] * (places.ndim - 1)), np.abs(places), places)

    def place_of(self, fields: Array) -> Array:
        """The image of one point that lies in the plane of the search."""
        return self.fold(self.symmetry.coordinates(fields))

    def name(self, place: Array | list[float]) -> str:
        return describe_fields(
            self.model.field_names, self.symmetry.fields(np.asarray(place)), 1e-4 * self.sizes[0]
        )

    def descend(self, starts: Array, T: Array, radius: Array | None = None, precise: bool = False) -> Descent:
        """The minima below these columns. With no `radius`, the first moves cannot leave a basin."""
        with np.errstate(all="ignore"):
            V = self.potential(starts, T)
            step = np.maximum(self.step(V, T), 1e-5 * np.abs(starts).max(axis=0))
            resolution = self.resolution(step, T)
            found = descend(
                self.potential,
                starts,
                T,
                step,
                resolution if radius is None else radius,
                np.minimum(step, resolution / 50) / 2 if precise else resolution / 20,
                _FARTHEST * (self.size + T.max()),
            )
        at_edge = np.abs(self.symmetry.fields(found.fields)).max(axis=0) + 3 * step > self.domain.field_max
        found.outcome[at_edge] = UNFINISHED
        for index in np.flatnonzero((found.outcome == NOT_FINITE) & np.isfinite(found.V)):
            raise NumericalError(
                f"the potential is NaN (not a number) next to {self.name(found.fields[:, index])} "
                f"at T = {T[index]:.6g}, and the fields roll that way; {ADVICE}"
            )
        places = self.fold(found.fields)
        places[self.symmetry.mirrors[:, None] & (places < step / 100)] = 0.0
        return Descent(places, found.V, found.outcome)

    def minima(self, places: Array, T: Array, V: Array) -> list[Minimum | None]:
        """What the search needs to know of these minima. None stands for one that proves to be none.

        The last move of a descent is not checked, and may have crossed a kink. So those descend once more.
        """
        minima = self._minima(places, T, V)
        if doubtful := [index for index, one in enumerate(minima) if one is None]:
            starts, T = places[:, doubtful], T[doubtful]
            found = self.descend(starts, T, precise=True)
            near = (
                np.linalg.norm(found.fields - starts, axis=0) < self.resolution(self.step(found.V, T), T) / 10
            )
            if (kept := np.flatnonzero(near & (found.outcome == FOUND))).size:
                for index, one in zip(
                    kept, self._minima(found.fields[:, kept], T[kept], found.V[kept]), strict=True
                ):
                    minima[doubtful[index]] = one
        return minima

    def _minima(self, places: Array, T: Array, V: Array) -> list[Minimum | None]:
        step = np.maximum(self.step(V, T), 1e-5 * np.abs(places).max(axis=0))
        resolution, count, shift = self.resolution(step, T), len(T), temperature_step(self.model) / 4
        warmer = np.concatenate([T, T * (1 + shift), T * (1 - shift)])
        with np.errstate(all="ignore"):
            values, slopes, hessians = expand(self.potential, np.tile(places, 3), warmer, np.tile(step, 3))
            (V, hot, cold), (slope, ahead, behind) = values.reshape(3, -1), slopes.reshape(3, count, -1)
            finite = np.isfinite(hessians.sum(axis=(1, 2)).reshape(3, -1)).all(axis=0)
            masses, axes = np.linalg.eigh(np.where(finite[:, None, None], hessians[:count], 0.0))
            inverse = np.einsum("pij,pj,pkj->pik", axes, np.where(masses > 0, 1 / masses, 0.0), axes)
            velocity = np.einsum("pij,pj->pi", inverse, behind - ahead) / (2 * shift * T[:, None])
            move = -np.einsum("pij,pj->pi", inverse, slope)
            length = np.linalg.norm(move, axis=1)
            move *= (length < resolution / 10)[:, None]
            # In a nearly flat, curved valley a descent can stall where there is no minimum.
            stalled = (length > resolution) | (masses[:, 0] < -10 * self.noise(V, T) / step**2)
            sides = np.multiply.outer([-1.0, 1.0], axes[:, :, 0].T * resolution).swapaxes(0, 1)
            # Beyond the edge of a table, V may be exactly flat.
            flat = (self.potential(places[:, None] + sides, T) == V).any(axis=0)
        self.plateaus += [(T[index], V[index], places[:, index]) for index in np.flatnonzero(flat)]
        columns = T, places.T + move, V + np.sum(slope * move, axis=1) / 2, (cold - hot) / (2 * shift)
        rows = zip(
            *(one.tolist() for one in (*columns, velocity, masses, axes[:, :, 0], step, resolution)),
            strict=True,
        )
        return [
            Minimum(*row) if good else None for row, good in zip(rows, finite & ~flat & ~stalled, strict=True)
        ]

    def minimum_below(self, place: Array, T: float) -> list[float] | None:
        """Where the fields come to rest from here; None if they never do."""
        found = self.descend(place[:, None], np.array([T]))
        return found.fields[:, 0].tolist() if found.outcome[0] == FOUND else None


def describe_fields(field_names: Collection[str], fields: Iterable[float], zero: float = 0.0) -> str:
    """Such as "(h, s) = (0, 105.3)". Values below `zero` are written as 0."""
    values = ", ".join(f"{value if abs(value) > zero else 0:.4g}" for value in fields)
    names = ", ".join(field_names)
    return f"{names} = {values}" if len(field_names) == 1 else f"({names}) = ({values})"


def named_fields(model: Model, fields: Array) -> dict[str, float]:
    """Values below the minimiser's accuracy are zeros."""
    cleaned = np.where(np.abs(fields) < 1e-6 * model.scale, 0.0, fields)
    return dict(zip(model.field_names, cleaned.tolist(), strict=True))
