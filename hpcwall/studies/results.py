"""What the results of all studies share.

A result is a frozen dataclass. The names of its fields become JSON keys, which users rely on, so none may be
renamed. A field `arrays` holds arrays by their path in the result file.
"""

from dataclasses import dataclass, field
from typing import Any

from hpcwall.base.arrays import Array
from hpcwall.base.errors import NumericalError, Verdict

Arrays = dict[str, Array]
Fields = dict[str, float]  # by the name of the scalar field
Seconds = dict[str, float]  # by stage

MERGED = "merged"
_LINEAR = 0.5  # the largest δf/f for which the neglected square is not warned of


def merged() -> Any:
    """A part of a result whose fields are reported as the result's own."""
    return field(metadata={MERGED: True})


@dataclass(frozen=True)
class Ending:
    """How a computation ended. Unless that is "ok", the message says why."""

    status: str = "ok"
    message: str | None = None

    @staticmethod
    def of(failure: Verdict | NumericalError | None) -> "Ending":
        return Ending(failure.status, str(failure)) if failure else Ending()

    @property
    def ok(self) -> bool:
        return self.status == "ok"


@dataclass(frozen=True)
class Provenance:
    """Of the collision spectrum; all None if none was needed. It is `cached` only if every spectrum was."""

    eigensolver: str | None = None
    cached: bool | None = None
    truncation: dict[str, float] | None = None


def linearity_warnings(delta_f_over_f: float | None) -> tuple[str, ...]:
    if delta_f_over_f is None or delta_f_over_f < _LINEAR:
        return ()
    return (f"δf/f reaches {delta_f_over_f:.2f}, too large to trust the linearised collision term",)
