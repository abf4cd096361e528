"""`hpcwall waves`."""

from argparse import ArgumentParser, Namespace
from typing import Any

from hpcwall.cli.arguments import add_input_arguments
from hpcwall.cli.common import run_study
from hpcwall.cli.formatting import provenance
from hpcwall.io.resuming import Resumable
from hpcwall.parallel.team import Team
from hpcwall.studies.waves import waves_study

# Each line: its label, and its items as (key, name, format).
_LINES = {
    "nucleation": (("T_c", "T_c", ".6g"), ("T_n", "T_n", ".6g"), ("v_w", "v_w", ".4f")),
    "percolation": (("T_p", "T_p", ".6g"), ("T_f", "T_f", ".6g"), ("T_reheat", "T_reheat", ".6g")),
    "at T_p": (
        *(("v_w_p", "v_w", ".4f"), ("alpha_p", "alpha", ".4g")),
        *(("beta_over_H_p", "beta/H", ".4g"), ("kinetic_fraction_p", "K", ".3g")),
    ),
    "bubbles": (("R_star", "R_star", ".4g"), ("H_R_star", "H R_star", ".3g")),
}
_RUNAWAY = (
    *(("gamma_terminal", "terminal γ", ".2g"), ("gamma_collision", "γ at collision", ".2g")),
    ("wall_energy_fraction", "energy in walls", ".2g"),
)


def add_arguments(parser: ArgumentParser) -> None:
    add_input_arguments(parser)
    parser.epilog = "The same command resumes an interrupted run; --force starts anew."


def run(args: Namespace, team: Team) -> int:
    return run_study(args, team, waves_study, summary, Resumable("waves"))


def summary(results: dict[str, Any]) -> str:
    rows = {"status": results["status"] + (f": {results['message']}" if results["message"] else "")}
    lines = _LINES | ({"runaway": _RUNAWAY} if results["regime_p"] == "runaway" else {})
    for label, items in lines.items():
        known = [f"{name} = {results[key]:{form}}" for key, name, form in items if results[key] is not None]
        rows |= {label: "   ".join(known)} if known else {}
    if results["status"] == "ok":
        rows["at T_p"] += f"   ({results['regime_p']})"
        if shell := results["heated_shell"]:
            ratios = (f"{key} × {_ratio(results, shell['without'], key)}" for key in ("R_template", "snr"))
            rows["heated shell"] = "   ".join(ratios)
        rows["peak"] = f"h²Ω = {results['peak_amplitude']:.3g} at {results['peak_frequency']:.3g} Hz"
        rows["snr"] = f"{results['snr']:.3g} in {results['years']:g} years of {results['noise']}"
        if band := results["band"]:
            rows["band"] = "snr from {:.3g} to {:.3g}, for v_w from {:.4f} to {:.4f} at T_p".format(
                *band["snr"], *band["v_w"]
            )
    return "\n".join([*(f"{label:14}{text}" for label, text in rows.items()), "", provenance(results)])


def _ratio(results: dict[str, Any], without: dict[str, float], key: str) -> str:
    return f"{results[key] / without[key]:.3g}" if without[key] else "-"
