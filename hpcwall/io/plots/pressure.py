"""The total pressure against the wall's speed."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from hpcwall.io.plots.style import EQUILIBRIUM, GUIDE, WITH_DELTA_F, nothing_to_draw, panels
from hpcwall.io.results import ResultFile

_WITH_SHOCK = ("deflagration", "hybrid")


def draw(result: ResultFile) -> Figure:
    if not result.results["points"]:
        raise nothing_to_draw(result)
    figure, (axis,) = panels(1)
    draw_curves(axis, result.results)
    return figure


def draw_curves(axis: Any, results: dict[str, Any]) -> None:
    """The lines break at the Jouguet velocity, where the pressure jumps, and at speeds that have none."""
    points = results["points"]
    slow = sum(point["v_w"] < (results["v_J"] or 0) or point["regime"] in _WITH_SHOCK for point in points)

    def column(key: str) -> Any:
        return np.insert(np.array([point[key] for point in points], float), slow, np.nan)

    axis.plot(column("v_w"), column("pressure"), marker=".", markersize=2.5, **WITH_DELTA_F)
    axis.plot(column("v_w"), column("equilibrium_pressure"), **EQUILIBRIUM)
    axis.axhline(0, **GUIDE)
    if results["v_J"]:
        axis.axvline(results["v_J"], linestyle=":", **GUIDE)
        axis.annotate("$v_J$", (results["v_J"], 0.92), (3, 0), ("data", "axes fraction"), "offset points")
    axis.set(xlabel="$v_w$", ylabel=r"pressure$\,/\,T_n^4$", xlim=(0, 1))
    axis.legend(loc="upper left")
