"""A convergence study: v_w along each ladder, and what each resolution leaves out."""

import numpy as np
from matplotlib.figure import Figure

from hpcwall.io.plots.style import COLOURS, GUIDE, nothing_to_draw, panels
from hpcwall.io.results import ResultFile

_MARKERS = "osD^v<>P"
_FLOOR = 1e-7


def draw(result: ResultFile) -> Figure:
    results = result.results
    if not results["resolutions"]:
        raise nothing_to_draw(result)
    figure, (steps, shifts) = panels(2)
    figure.set_size_inches(7.2, 2.8)
    names = [key.partition(".")[2] for key in results["resolutions"]]
    for place, ladder in enumerate(results["resolutions"].values()):
        style = {"color": (*COLOURS, "0.5")[place % 8], "marker": _MARKERS[place % 8]}
        steps.plot(np.array(ladder["v_w"], float), linewidth=0.9, **style)
        if ladder["shift"] is not None:
            size = max(abs(ladder["shift"]), _FLOOR)
            reach = [[size - max(size - ladder["error"], _FLOOR / 2)], [ladder["error"]]]
            shifts.errorbar(size, place, xerr=reach, linewidth=0.9, **style)
    steps.set(xlabel="refinements of one resolution", ylabel="$v_w$", xticks=range(len(ladder["v_w"])))
    shifts.set(xscale="log", xlabel="shift of $v_w$ to the limit", ylim=(len(names) - 0.5, -1.2))
    shifts.set_yticks(range(len(names)), names)
    stated = results["at_input"]["v_w_error"]
    shifts.axvline(stated, linestyle="--", **GUIDE)
    shifts.annotate("v_w_error", (stated, -0.6), (-3, 0), "data", "offset points", ha="right", fontsize=7)
    if results["status"] == "ok":
        v_w, error = results["v_w"], results["v_w_error"]
        steps.axhspan(v_w - error, v_w + error, color="0.92", zorder=0)
        steps.axhline(v_w, **GUIDE)
        figure.suptitle(rf"extrapolated $v_w = {v_w:.5f} \pm {error:.5f}$")
    else:
        figure.suptitle(results["status"])
    return figure
