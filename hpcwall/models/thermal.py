"""The thermal functions J_{B,F}(y) = Re ∫ x² ln(1 ∓ exp(−√(x² + y))) dx, to about 1e-13.

They are tabulated as piecewise cubics in t = sign(y) |y|^¼. In that variable the terms y^{3/2} and y² ln|y|
are smooth enough that finite differences of the table give third derivatives.
"""

from functools import cache

import numpy as np

from hpcwall.base.arrays import Array

# The integrals are taken for long pieces of a high degree. Each is then cut into cubics, which are quicker.
_DEGREE, _STEP, _CUTS = 6, 0.02, 40
_T_LOW, _T_HIGH = -2.3, 7.0  # the upper end is m/T = 49, where J is below 1e-18
_PIECES = round((_T_HIGH - _T_LOW) / _STEP)
# The tables stop short of the first singularity at negative y, where |m|/T is 2π, or π for a fermion.
_FERMION_START = 40  # pieces from the lower end
_PER_UNIT, _ORIGIN = _CUTS / _STEP, round(-_T_LOW / _STEP) * _CUTS
_LOWEST = [-((_T_LOW + _STEP * start + 1e-9) ** 4) for start in (0, _FERMION_START)]  # y, by statistics
_FAR = 100.0  # of |m|/T at negative y; the work of the quadrature grows with it
_FARTHEST = 1e6  # beyond it, all of J is below the round-off of the m⁴ term at T = 0


def thermal_function(y: Array | float, fermion: Array | bool) -> Array:
    """J_B or J_F of one state, at y = m²/T². J_F is positive at y = 0. `fermion` broadcasts to y."""
    return ThermalFunctions(fermion)(np.atleast_1d(np.asarray(y, dtype=float))).reshape(np.shape(y))


class ThermalFunctions:
    """`thermal_function` for given statistics. A potential calls it so often that each NumPy call counts."""

    def __init__(self, fermion: Array | bool) -> None:
        self._fermion, self._origin = fermion, (_PIECES * _CUTS + 1) * np.asarray(fermion) + _ORIGIN

    def __call__(self, y: Array) -> Array:
        least = np.minimum.reduce(y, axis=None, initial=0.0)
        x = np.sqrt(y if least == 0 else np.abs(y))
        np.fmin(np.sqrt(x, x), _T_HIGH, x)
        x *= _PER_UNIT
        if least != 0:
            np.copysign(x, y, x)
        whole = np.floor(x)
        x -= whole
        piece = whole.astype(np.intp)
        piece += self._origin
        cubics = _table().take(piece, axis=0, mode="clip")
        result = cubics[..., 0] * x
        result += cubics[..., 1]
        result *= x
        result += cubics[..., 2]
        result *= x
        result += cubics[..., 3]
        if not least > _LOWEST[True]:
            for kind in False, True:
                below = (y <= _LOWEST[kind]) & (self._fermion == kind)
                if below.any():
                    result[below] = _below_table(np.sqrt(-y[below]), kind)
        return result


def _below_table(mass: Array, fermion: bool) -> Array:
    values, near, farthest = np.empty(len(mass)), mass < _FAR, mass > _FARTHEST
    values[near] = _tachyonic(mass[near], fermion)
    for chosen, terms in (~near & ~farthest, 100), (farthest, 1):
        if chosen.any():
            values[chosen] = _far_tachyonic(mass[chosen], fermion, terms)
    return values


@cache
def _table() -> Array:
    """A row of four coefficients, from the highest, for each cubic: the bosons' and then the fermions'.

    Each ends in a row of zeros, which serves large y.
    """
    x, cubic = (1 - np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)) / 2, np.array([0, 0.25, 0.75, 1])
    knots = (np.arange(_CUTS)[:, None] + cubic) / _CUTS
    powers = np.vander(knots.ravel(), _DEGREE + 1).reshape(_CUTS, 4, -1)
    cut = np.linalg.inv(np.vander(cubic)) @ (powers - powers[:, :1])
    cut[:, -1] = powers[:, 0]
    table = np.zeros((2, _PIECES * _CUTS + 1, 4))
    for fermion, start in (False, 0), (True, _FERMION_START):
        t = _T_LOW + _STEP * (np.arange(start, _PIECES) + x[:, None])
        values = np.empty_like(t)
        values[t >= 0] = _massive(t[t >= 0] ** 2, fermion)
        values[t < 0] = _tachyonic(t[t < 0] ** 2, fermion)
        coefficients = np.linalg.solve(np.vander(x), values - values[0])
        coefficients[-1] = values[0]
        table[int(fermion), start * _CUTS : -1] = (cut.reshape(-1, len(x)) @ coefficients).T.reshape(-1, 4)
    return table.reshape(-1, 4)


def _log_occupancy(energy: Array, fermion: bool) -> Array:
    return np.log1p(np.exp(-energy)) if fermion else np.log(-np.expm1(-energy))


def _half_line() -> tuple[Array, Array]:
    """Double-exponential rule for integrands on (0, ∞) that fall as exp(−x)."""
    step = 0.1
    t = np.arange(-3.0, 4.3, step)
    x = np.exp(t - np.exp(-t))
    return x, step * x * (1 + np.exp(-t))


def _massive(mass: Array, fermion: bool) -> Array:
    x, weights = _half_line()
    return _log_occupancy(np.sqrt(x**2 + mass[:, None] ** 2), fermion) @ (weights * x**2)


def _tachyonic(mass: Array, fermion: bool) -> Array:
    """J at y = −mass², in the energy E: real for x > mass, and imaginary for x < mass."""
    E, weights = _half_line()
    total = np.sqrt(E**2 + mass[:, None] ** 2) @ (weights * E * _log_occupancy(E, fermion))

    # Tanh-sinh between the zeros of |1 ∓ exp(−iE)|, where the logarithm is singular.
    step = 0.125
    t = np.arange(-3.0, 3.01, step)
    fraction = 1 / (1 + np.exp(-np.pi * np.sinh(t)))
    weights = step * np.pi * np.cosh(t) * fraction * (1 - fraction)
    shift = np.pi if fermion else 0.0
    for zero in np.arange(-shift, mass.max(initial=0.0), 2 * np.pi):
        reached, low = mass > zero, max(zero, 0.0)
        length = np.minimum(zero + 2 * np.pi, mass[reached]) - low
        E = low + length[:, None] * fraction
        modulus = np.maximum(np.abs(2 * np.sin((E + shift) / 2)), 1e-300)
        momentum = np.sqrt(np.maximum(mass[reached, None] ** 2 - E**2, 0))
        total[reached] += length * ((E * momentum * np.log(modulus)) @ weights)
    return total


def _far_tachyonic(mass: Array, fermion: bool, terms: int) -> Array:
    """The Bessel series. After 100 terms, the rest is below 1e-8 of the m⁴ term at T = 0."""
    from scipy.special import yn

    n = np.arange(1, terms + 1)
    signs = (-1.0) ** n if fermion else 1.0
    return np.pi / 2 * mass**2 * (yn(2, mass[:, None] * n) @ (signs / n**2))
