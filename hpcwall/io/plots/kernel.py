"""The eigenvalues of the collision operator, by falling magnitude."""

import numpy as np
from matplotlib.figure import Figure

from hpcwall.io.plots.style import GUIDE, panels
from hpcwall.io.results import ResultFile

_MARK = 1e-4


def draw(result: ResultFile) -> Figure:
    figure, (axis,) = panels(1)
    sizes = np.abs(result.arrays["eigenvalues"])
    sizes = sizes / sizes[0]
    axis.semilogy(sizes, color="black")
    axis.axhline(_MARK, **GUIDE)
    axis.set(xlabel="$l$", ylabel=r"$|\lambda_l/\lambda_0|$", xlim=(0, len(sizes)))
    axis.set_ylim(max(sizes[-1] / 2, 1e-8), 2)
    axis.set_title(f"{(sizes > _MARK).sum()} of {len(sizes)} above $10^{{-4}}$")
    return figure
