"""From the dataclass that a study returns to what is printed and stored."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

from hpcwall.studies.context import model_facts
from hpcwall.studies.presets import preset_warnings
from hpcwall.studies.results import MERGED, Arrays
from hpcwall.studies.settings import Settings


@dataclass(frozen=True)
class Report:
    """`results` is fit for JSON. `arrays` are named by their path in the result file."""

    results: dict[str, Any]
    arrays: Arrays


def make_report(
    result: Any, settings: Settings, collides: bool = True, warnings: Sequence[str] = ()
) -> Report:
    """With the facts about the model. Its warnings come after the given ones, and before the study's own."""
    report, facts = report_of(result), model_facts(settings, collides)
    warnings = [*warnings, *preset_warnings(settings)]
    every = dict.fromkeys([*warnings, *facts.warnings, *report.results.get("warnings", ())])
    return Report(report.results | report_of(facts).results | {"warnings": list(every)}, report.arrays)


def report_of(result: Any) -> Report:
    """The arrays of a part that is not merged lie in a folder of its name."""
    results: dict[str, Any] = {}
    arrays: Arrays = {}
    for field in fields(result):
        value = getattr(result, field.name)
        if field.name == "arrays":
            arrays |= value
        elif not is_dataclass(value):
            results[field.name] = _plain(value)
        elif MERGED in field.metadata:
            part = report_of(value)
            results, arrays = results | part.results, arrays | part.arrays
        else:
            part = report_of(value)
            results[field.name] = part.results
            arrays |= {f"{field.name}/{name}": values for name, values in part.arrays.items()}
    return Report(results, arrays)


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return report_of(value).results
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value
