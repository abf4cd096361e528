"""The friction and the stress of δf across a prescribed wall."""

import numpy as np
from matplotlib.figure import Figure

from hpcwall.io.plots.style import GUIDE, nothing_to_draw, panels
from hpcwall.io.results import ResultFile

_PANELS = (
    ("F", r"$F/T^5$", 4),
    ("T30_out", r"$T^{30}_\mathrm{out}/T^4$", 20),
    ("T33_out", r"$T^{33}_\mathrm{out}/T^4$", 20),
)


def draw(result: ResultFile) -> Figure:
    results = result.results
    if results["status"] != "ok":
        raise nothing_to_draw(result)
    figure, axes = panels(len(_PANELS))
    z = result.arrays["profiles/z"] / results["width"]
    for axis, (name, label, reach) in zip(axes, _PANELS, strict=True):
        near = np.abs(z) < 1.5 * reach
        axis.plot(z[near], result.arrays[f"profiles/{name}"][near], color="black")
        axis.axhline(0, **GUIDE)
        axis.set(xlabel="$z/L$", ylabel=label, xlim=(-reach, reach))
    figure.suptitle(
        rf"$v = {results['speed']:g}$, $LT = {results['width']:g}$, $m/T = {results['mass']:g}$: "
        rf"$\int F\,dz = {results['friction']:.4g}\,T^4$"
    )
    return figure
