"""`hpcwall.uncertainty`."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from hpcwall.api.result import Result
from hpcwall.api.running import File, Section, run_study
from hpcwall.io.resuming import Resumable
from hpcwall.models.base import Model
from hpcwall.studies.uncertainty import checked_kinds, uncertainty_study


def uncertainty(
    model: Model,
    T_n: float | None = None,
    *,
    vary: Sequence[str] | None = None,
    transition: Section = None,
    collisions: Section = None,
    boltzmann: Section = None,
    wall: Section = None,
    output: File | None = None,
    force: bool = False,
    comm: Any = None,
    physics: Section = None,
) -> Result:
    """How far each approximation moves v_w, as `hpcwall uncertainty`. They are changed one at a time.

    Args:
        model: The model, with its parameters.
        T_n: The nucleation temperature, in the model's unit. If it is left out, each variation has its own.
        vary: Some of "profile", "mass_treatment", "amplitudes", "screening", "alpha_s", "species",
            "resummation", "scale" and "second_order". The default is all. The other arguments are those of
            `solve`. With an `output`, the same call resumes a study that was interrupted.

    Returns:
        A result with the `v_w` of the input, `v_w_range` as (lowest, highest), and `variations`, each with
        a `name`, a `status`, a `v_w` and its `shift`. `not_varied` lists those that the model does not allow.

    Example:
        ```python
        model = hpcwall.Singlet(m_s=103.8, lambda_hs=0.72, lambda_s=1)
        print(hpcwall.uncertainty(model, physics={"preset": "extended"}).v_w_range)
        ```
    """
    sections = {"transition": transition, "collisions": collisions, "boltzmann": boltzmann, "wall": wall}
    sections["physics"], kinds = physics, checked_kinds(vary)
    study, resumable = partial(uncertainty_study, kinds=kinds), Resumable("uncertainty", {"vary": kinds})
    return run_study("uncertainty", study, model, T_n, sections, output, force, comm, resumable)
