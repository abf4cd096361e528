"""The discretisation error of a number that comes from δf, by resolution."""

from collections.abc import Callable
from dataclasses import replace

from hpcwall.boltzmann.problem import BoltzmannSettings

REFINEMENTS = 3  # how often the resolution may be raised to meet a tolerance


def error_budget(
    value: float, settings: BoltzmannSettings, evaluate: Callable[[BoltzmannSettings], float]
) -> dict[str, float]:
    """The error of `value`, found at `settings`, from each of `RESOLUTIONS`.

    The momentum basis converges with oscillations, so its two directions are raised one at a time, lest
    their changes cancel. That is done on a thinned z-grid, which is cheap and measures the z error too:
    even at the order 3/2 of a cusp, the full grid keeps about half of the change.
    """
    thin = settings.thinned()
    base = evaluate(thin)
    radial, angular = (evaluate(thin.refined(name)) - base for name in ("radial", "angular"))
    before = base - evaluate(replace(thin, radial_functions=max(thin.radial_functions - 2, 2)))
    # With a light species the radial steps all go one way and shrink only as a power, so many are to come.
    creeping = radial * before > 0.3 * before**2
    return {
        "radial": (3 if creeping else 1.5) * abs(radial),
        "angular": 1.5 * abs(angular),
        "z": abs(base - value) / 2,
    }


def refine_worst(settings: BoltzmannSettings, budget: dict[str, float]) -> BoltzmannSettings:
    """Raise the resolutions that make up most of the error."""
    return settings.refined(*(name for name, error in budget.items() if error >= max(budget.values()) / 2))


def largest_order(settings: BoltzmannSettings) -> int:
    """The most angular functions that the refinements and their error budget can come to."""
    for _ in range(REFINEMENTS + 1):
        settings = settings.refined("angular")
    return settings.angular_functions
