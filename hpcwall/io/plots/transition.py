"""A transition: its two phases, the action on the way to T_n, and the bounce there."""

from matplotlib.figure import Figure

from hpcwall.io.plots.style import COLOURS, GUIDE, nothing_to_draw, panels, plain
from hpcwall.io.results import ResultFile


def draw(result: ResultFile) -> Figure:
    results, arrays = result.results, result.arrays
    if results["status"] != "ok":
        raise nothing_to_draw(result)
    figure, (phases, action, bounce) = panels(3)
    T_n, r = results["T_n"], arrays["bounce/r"]
    for index, name in enumerate(results["fields_true"]):
        colour = COLOURS[index % len(COLOURS)]
        for phase, line in ("true", "-"), ("false", "--"):
            T, fields = arrays[f"phases/{phase}/T"], arrays[f"phases/{phase}/fields"]
            phases.plot(T, fields[index], line, color=colour, label=f"{plain(name)}, {phase} phase")
        bounce.plot(r * T_n, arrays["bounce/fields"][index], color=colour, label=plain(name))

    action.semilogy(arrays["action/T"], arrays["action/over_T"], "o-", color="black")
    action.axhline(results["action_over_T"], **GUIDE)
    for axis in phases, action:
        for key in "T_n", "T_c":
            axis.axvline(results[key], **GUIDE)
    distance = abs(arrays["bounce/fields"] - arrays["bounce/fields"][:, -1:]).sum(axis=0)
    phases.set(xlabel="$T$", ylabel="field", title="the guides mark $T_n$ and $T_c$")
    action.set(xlabel="$T$", ylabel="$S_3/T$")
    bounce.set(
        xlabel=r"$r\,T_n$", ylabel="field", xlim=(0, 1.2 * T_n * r[distance > 0.005 * distance[0]][-1])
    )
    phases.legend()
    bounce.legend()
    return figure
