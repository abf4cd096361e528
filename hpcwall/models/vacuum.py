"""Today's vacuum from the cold potential, in whatever unit the fields have.

The search knows neither the size of the fields nor the direction of a valley. Every valley cuts the spheres
around the origin, so V is first minimised on spheres of every size, and then along the valleys so found. That
goes outwards until a minimum is met, and is repeated with many more starts of its size. A descent follows a
valley however narrow or curved it is, and cannot end on a saddle.
"""

from collections.abc import Callable, Sequence

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError
from hpcwall.models.derivatives import expand
from hpcwall.models.descent import ESCAPED, FOUND, Descent, descend
from hpcwall.models.domain import Domain

_DECADES = -20, -4, 4, 12, 20  # the sizes of the fields are tried in these groups, from the smallest
_REACH = 10.0  # a descent serves the minima within this factor of its starting size
_HIERARCHY = 100.0  # minima this much further out than the nearest belong to another theory
_STEP = 1e-3  # of the distance from the origin
_RADII = np.geomspace(1e-20, 1e20, 201)

ColdPotential = Callable[[Array], Array]


def find_vacuum(potential: ColdPotential, count: int, guess: Sequence[float] | None, domain: Domain) -> Array:
    """The minimum that `guess` runs down to, or else the deepest one. The origin is the last choice."""
    with np.errstate(all="ignore"):
        if guess is not None:
            start = np.array(guess, dtype=float)
            return _polish(potential, start, domain) if start.any() else start
        minima = _innermost_minima(potential, count, domain)
        if not minima.size:
            return np.zeros(count)
        nearest = minima[:, np.linalg.norm(minima, axis=0).argmin()]
        length = anharmonic_length(potential, nearest)
        size = max(float(np.linalg.norm(nearest)), length)
        starts = _starts_around(potential, minima, size, length or size)
        found = _descend(potential, starts, domain, _HIERARCHY)
        minima = np.hstack([minima, _true_minima(potential, found)])
        distances = np.linalg.norm(minima, axis=0)
        minima = minima[:, (distances > 1e-6 * size) & (distances < _HIERARCHY * size)]
        if not minima.size:
            return np.zeros(count)
        return _polish(potential, _most_positive_of_deepest(potential, minima), domain)


def curvature(potential: ColdPotential, fields: Array) -> float:
    """The second derivative along the line from the origin."""
    values = potential(fields[:, None] * (1 + _STEP * np.arange(-2, 3)))
    return float(values @ [-1, 16, -30, 16, -1] / (12 * _STEP**2 * (fields @ fields)))


def anharmonic_length(potential: ColdPotential, minimum: Array) -> float:
    """The distance from a minimum at which V is no longer a parabola; 0 if it stays one.

    This is a size of the fields that does not depend on where their origin lies.
    """
    rays = np.random.default_rng(0).normal(size=(len(minimum), 2 * len(minimum)))
    rays = np.hstack([rays, -rays]) / np.tile(np.linalg.norm(rays, axis=0), 2)
    with np.errstate(all="ignore"):
        floor = potential(minimum[:, None])[0]
        # Only a rise that stands clear of the noise counts, so the search starts from the depth of V.
        lowest = max(1e-4 * np.linalg.norm(minimum), 1e-2 * abs(floor) ** 0.25)
        radii = _RADII[(lowest < _RADII) & (1e8 * lowest > _RADII)] if lowest else _RADII
        rise = potential(minimum[:, None, None] + rays[:, :, None] * radii) - floor
        power = np.log(np.abs(rise[:, 1:] / rise[:, :-1])) / np.log(radii[1] / radii[0])
    parabola = np.abs(power - 2) < 0.1
    seen = np.maximum.accumulate(parabola[:, 1:] & parabola[:, :-1], axis=1)
    beyond = seen & ~(np.abs(power[:, 1:] - 2) < 0.8) & ~np.isnan(power[:, 1:])
    return float(np.median(radii[beyond.argmax(axis=1) + 2][beyond.any(axis=1)])) if beyond.any() else 0.0


def _innermost_minima(potential: ColdPotential, count: int, domain: Domain) -> Array:
    """Those of the first group of sizes that has any, as columns. There are none if the origin is lowest."""
    at_origin, lower, slip = potential(np.zeros((count, 1)))[0], None, None
    for low, high in zip(_DECADES, _DECADES[1:], strict=False):
        starts = _directions(count, 8 * (count + 3)) * np.logspace(low, high, 8 * (count + 3))
        starts = starts[:, np.abs(starts).max(axis=0) < domain.field_max]
        if not starts.size:
            break
        found = _descend(potential, _on_spheres(potential, starts), domain, _REACH)
        minima = _true_minima(potential, found)
        # Far out, a formula may overflow and a table may end. Short of the first minimum, a NaN is a slip.
        limit = np.linalg.norm(minima, axis=0).min() if minima.size else 1.0
        broken = np.isnan(potential(starts)) & (np.linalg.norm(starts, axis=0) < limit)
        slip = starts[:, broken][:, -1] if broken.any() else slip
        if minima.size:
            break
        for index in np.flatnonzero(at_origin - 1e-5 * abs(at_origin) > found.V)[-1:]:
            lower = found.fields[:, index]
    if slip is not None:
        raise NumericalError(f"the potential is NaN (not a number) at {_place(slip, domain)}")
    # A point below the origin leads to a minimum, or else shows that there is none.
    return minima if minima.size or lower is None else _polish(potential, lower, domain)[:, None]


def _on_spheres(potential: ColdPotential, starts: Array) -> Array:
    """Downhill at a fixed distance from the origin. A free descent may run inwards, and pass a valley by."""
    if len(starts) == 1:
        return starts

    def on_sphere(fields: Array, radius: Array) -> Array:
        return fields * (radius / np.linalg.norm(fields, axis=0))

    radii = np.linalg.norm(starts, axis=0)
    # `descend` hands each point its own T, which here carries the radius.
    found = descend(
        lambda fields, radius: potential(on_sphere(fields, radius)),
        starts,
        radii,
        step=1e-3 * radii,
        radius=0.4 * radii,
        tolerance=1e-2 * radii,
        iterations=8,
    )
    return on_sphere(found.fields, radii)


def _directions(count: int, number: int) -> Array:
    """Unit columns. In some, a few fields vanish, as they often do at a minimum."""
    random = np.random.default_rng(0)
    directions = random.normal(size=(count, number)) * (random.random((count, number)) < 0.7)
    directions[np.arange(number) % count, np.arange(number)] += 1e-3 * (-1) ** (np.arange(number) // count)
    return directions / np.linalg.norm(directions, axis=0)


def _starts_around(potential: ColdPotential, minima: Array, size: float, length: float) -> Array:
    """Around the origin at this `size` and beyond; and around the minima, at the potential's own `length`."""
    count = len(minima)
    number = 8 * count + 8
    # Stiff fields can make the potential's length far greater than the distance of its minima.
    least = max(np.linalg.norm(minima, axis=0).min() / size, 0.01)
    radii = np.append(np.geomspace(0.2 * least, 4, 2 * number), np.geomspace(4, _HIERARCHY, number // 2))
    centres = minima[:, np.arange(number) % minima.shape[1]]
    beside = centres + _directions(count, number) * length * np.geomspace(0.5, 5, number)
    around = _directions(count, len(radii)) * size * radii
    return np.hstack([around[:, ::2], _on_spheres(potential, around[:, 1::2]), beside])


def _descend(potential: ColdPotential, starts: Array, domain: Domain, reach: float | None = None) -> Descent:
    """Each with steps of its own size. With a `reach`, it is rough, and ends that factor from this size."""
    size, precise = np.linalg.norm(starts, axis=0), reach is None
    return descend(
        lambda fields, _: potential(fields),
        starts,
        np.zeros(len(size)),
        step=3e-4 * size,
        radius=(0.03 if precise else 0.2) * size,
        tolerance=(1e-6 if precise else 1e-4) * size,
        farthest=np.minimum((reach or 1e8) * size, 0.999 * domain.field_max),
        nearest=size / reach if reach else 0.0,
        iterations=150,
    )


def _true_minima(potential: ColdPotential, found: Descent) -> Array:
    """Round-off and noise make minima too. Seen from close by, a true one has few turns and no jump."""
    fields = found.fields[:, found.outcome == FOUND]
    if not fields.size:
        return fields
    V = potential(fields[:, :, None] * (1 + np.linspace(-0.02, 0.02, 17)))
    depth, changes = np.minimum(V[:, 0], V[:, -1]) - V[:, 8], np.diff(V)
    true = (np.abs(np.diff(np.sign(changes))).sum(axis=1) <= 6) & (changes != 0).all(axis=1)
    true &= (np.abs(changes).max(axis=1) < 0.5 * np.ptp(V, axis=1)) & (depth > 1e-13 * np.abs(V[:, 8]))
    return fields[:, true]


def _most_positive_of_deepest(potential: ColdPotential, minima: Array) -> Array:
    """The deepest minimum may have images under a symmetry. Its mirror images are tried too."""
    best = minima[:, [potential(minima).argmin()]]
    minima = np.hstack([minima, -best, np.abs(best)])
    depths = potential(minima)
    height = abs(np.nanmin(depths) - potential(0 * best)[0])
    deepest = minima[:, depths <= np.nanmin(depths) + 1e-7 * height]
    return deepest[:, deepest.sum(axis=0).argmax()]


def _polish(potential: ColdPotential, start: Array, domain: Domain) -> Array:
    """The minimum below this point, as a root of a fourth-order gradient: that is sharper than V itself."""
    found = _descend(potential, start[:, None], domain)
    minimum = found.fields[:, 0]
    if found.outcome[0] == ESCAPED:
        raise domain.no_rest(f"at T = {domain.T_min:g} the potential falls")
    if found.outcome[0] != FOUND:
        raise NumericalError(
            f"found no minimum, as the potential is not smooth or not finite near {_place(minimum, domain)}"
        )
    if np.linalg.norm(minimum) < 1e-5 * np.linalg.norm(start):
        return 0 * start
    step = _STEP * float(np.linalg.norm(minimum))
    offsets = step * np.multiply.outer(np.eye(len(minimum)), [-2, -1, 1, 2])
    hessian = expand(lambda fields, _: potential(fields), minimum[:, None], np.zeros(1), step)[2][0]
    if not np.isfinite(hessian).all():
        return minimum
    inverse, sharp = np.linalg.pinv(hessian, rcond=1e-5, hermitian=True), minimum
    for _ in range(3):
        sharp = sharp - inverse @ (potential(sharp[:, None, None] + offsets) @ [1, -8, 8, -1]) / (12 * step)
    sharp = np.where(np.abs(sharp) < 1e-9 * step, 0.0, sharp)
    return sharp if np.abs(sharp - minimum).max() < step else minimum


def _place(fields: Array, domain: Domain) -> str:
    return f"T = {domain.T_min:g} and the fields ({', '.join(f'{value + 0.0:.4g}' for value in fields)})"
