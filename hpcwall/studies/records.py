"""The flat record of one point of a scan."""

from collections.abc import Collection
from typing import Any

from hpcwall.studies.context import ModelFacts
from hpcwall.studies.point import PointResult
from hpcwall.studies.points import Plan
from hpcwall.studies.results import Ending
from hpcwall.studies.settings import Settings
from hpcwall.studies.waves import WavesResult

Record = dict[str, Any]

WARNING_SEPARATOR = "; "
SCALARS = (
    *("status", "regime", "v_w", "v_w_error", "T_c", "T_n", "alpha", "beta_over_H", "v_J"),
    *("T_plus", "T_minus", "v_plus", "v_minus", "kinetic_fraction", "kappa", "friction", "delta_f_over_f"),
)
_WAVES_COLUMNS = (
    *("wall_status", "T_p", "T_f", "T_reheat", "R_star", "R_template", "H_R_star"),
    *("v_w_p", "regime_p", "alpha_p", "beta_over_H_p", "kinetic_fraction_p", "shell_thickness"),
    *("gamma_terminal", "gamma_collision", "wall_energy_fraction"),
    *("peak_frequency", "peak_amplitude", "snr", "noise", "years"),
)
# Earlier releases did not have these. Their scans are read with them blank.
LATER_COLUMNS = ("scheme", "renormalisation_scale", "solved_by")
# It is stored with a point, but is no column. No column's name starts with a space.
FINGERPRINT = " fingerprint"


def flatten(found: PointResult | WavesResult | Ending, facts: ModelFacts, settings: Settings) -> Record:
    """The same columns whatever the status. Of a point that broke off, only the ending is known."""
    assert settings.model is not None
    point, signal = (found.point, found.signal) if isinstance(found, WavesResult) else (found, None)
    values, warnings = vars(facts) | (vars(signal) if signal else {}), facts.warnings
    if isinstance(point, Ending):
        values |= vars(point)
    else:
        without, warnings = point.equilibrium.wall, warnings + point.warnings
        for part in (
            point.wall,
            point.wall.ending,
            point.conditions,
            point.conditions.chosen,
            point.provenance,
        ):
            values |= vars(part)
        values |= {"equilibrium_status": without.ending.status, "equilibrium_v_w": without.v_w}

    flat, fields = {key: values.get(key) for key in SCALARS}, settings.model.field_names
    for key, prefix, names in ("widths", "width", fields), ("offsets", "offset", fields[1:]):
        flat |= {f"{prefix}_{name}": (values.get(key) or {}).get(name) for name in names}
    flat |= {key: values.get(key) for key in ("equilibrium_status", "equilibrium_v_w")}
    flat["solutions"] = len(values.get("solutions") or ())
    if settings.waves is not None:
        flat |= {key: values.get(key) for key in _WAVES_COLUMNS}
    texts = [text.replace(WARNING_SEPARATOR, ", ") for text in dict.fromkeys(warnings)]
    flat |= {"message": values["message"], "warnings": WARNING_SEPARATOR.join(texts) or None}
    return flat | {key: values.get(key) for key in ("eigensolver", *LATER_COLUMNS)}


def input_columns(settings: Settings, plan: Plan) -> dict[str, str]:
    """The column of each scanned key and each label. One that is named like a result gains `input_`."""
    taken = {"point", "seconds", "T_n_computed", *flatten(Ending(), ModelFacts(), settings)}
    columns = {}
    for name in *plan.values, *plan.labels:
        wanted = name.replace(".", "_") if name in plan.values else name
        columns[name] = name if name == "T_n" and name in plan.values else _free_name(wanted, taken)
        taken.add(columns[name])
    return columns


def point_record(settings: Settings, plan: Plan, index: int, results: Record) -> Record:
    """The point's number, its inputs, and then its flat results."""
    columns, parameters = input_columns(settings, plan), plan.parameters(index)
    inputs = {"point": index} | {columns[name]: value for name, value in parameters.items()}
    inputs |= {columns[name]: column[index] for name, column in plan.labels.items()}
    if plan.leaves_T_n_open:
        inputs["T_n_computed"] = int(parameters["T_n"] is None)
    return inputs | results | {name: value for name, value in inputs.items() if value is not None}


def _free_name(name: str, taken: Collection[str]) -> str:
    return _free_name(f"input_{name}", taken) if name in taken else name
