"""`hpcwall transition`."""

from argparse import ArgumentParser, Namespace
from typing import Any

from hpcwall.cli.arguments import add_input_arguments
from hpcwall.cli.common import run_study
from hpcwall.cli.formatting import provenance
from hpcwall.parallel.team import Team
from hpcwall.studies.transition import transition_study
from hpcwall.transition.landscape import describe_fields

_NUMBERS = {"T_c": "T_c", "T_n": "T_n", "action_over_T": "S3/T", "alpha": "alpha", "beta_over_H": "beta/H"}


def add_arguments(parser: ArgumentParser) -> None:
    add_input_arguments(parser)


def run(args: Namespace, team: Team) -> int:
    return run_study(args, team, transition_study, summary)


def summary(results: dict[str, Any]) -> str:
    rows = {"status": results["status"] + (f": {results['message']}" if results["message"] else "")}
    rows |= {label: f"{results[key]:.6g}" for key, label in _NUMBERS.items() if results[key] is not None}
    for phase in "false", "true":
        if fields := results[f"fields_{phase}"]:
            rows[f"{phase} phase"] = ", ".join(f"{name} = {value:.6g}" for name, value in fields.items())
    lines = [f"{label:13}{text}" for label, text in rows.items()]
    return "\n".join([*lines, "", *_history(results), provenance(results)])


def _history(results: dict[str, Any]) -> list[str]:
    """The thermal history in words."""
    if not results["fields_hot"]:
        return []
    lines = [f"History, in {results['unit']}. The hot plasma has {_place(results['fields_hot'])}."]
    for number, step in enumerate(results["steps"], 1):
        chosen = " The numbers above are this step's." if number == results["step"] else ""
        lines.append(f"  {number}. {_step(step)}{chosen}")
    verb = "ends at" if results["steps"] else "takes no step, and ends at"
    lines.append(f"The cold plasma {verb} {_place(results['fields_cold'])}.")
    return [*lines, ""]


def _step(step: dict[str, Any]) -> str:
    false, true = _place(step["fields_false"]), _place(step["fields_true"])
    if step["order"] == 2:
        return f"At T = {step['T_c']:.6g} a symmetry changes in a step of second order, near {false}."
    when = f"At T_n = {step['T_n']:.6g}" if step["T_n"] else "Then"
    critical = f"T_c = {step['T_c']:.6g}" if step["T_c"] else "no T_c, as the new phase is born lower"
    kind = "a ripple of the loop terms" if step["ripple"] else "first order"
    return f"{when} bubbles take it from {false} to {true.split(' = ')[-1]}: {kind}, with {critical}."


def _place(fields: dict[str, float]) -> str:
    return describe_fields(fields, fields.values())
