"""`hpcwall.waves`."""

from typing import Any

from hpcwall.api.result import Result
from hpcwall.api.running import File, Section, run_study
from hpcwall.io.resuming import Resumable
from hpcwall.models.base import Model
from hpcwall.studies.waves import waves_study


def waves(
    model: Model,
    T_n: float | None = None,
    *,
    transition: Section = None,
    collisions: Section = None,
    boltzmann: Section = None,
    wall: Section = None,
    waves: Section = None,
    output: File | None = None,
    force: bool = False,
    comm: Any = None,
    physics: Section = None,
) -> Result:
    """Percolation, the gravitational-wave spectrum and its signal-to-noise ratio, as `hpcwall waves`.

    Args:
        model: The model, with its parameters.
        T_n: Where the first wall is solved, in the model's unit; computed when left out. Percolation
            always follows from the model's own bounces.
        waves: The `[waves]` section, such as `{"v_w": 1, "years": 4}`. The other arguments are those of
            `solve`. With an `output`, the same call resumes a run that was interrupted.

    Returns:
        The keys of `solve`, and `T_p`, `T_f` and `T_reheat` in the model's unit, `R_star` in its inverse,
        `peak_frequency` in Hz, `peak_amplitude` as h²Ω, and `snr`. The spectrum is
        `arrays["spectrum/total"]`, against `arrays["spectrum/frequency"]`.

    Example:
        ```python
        signal = hpcwall.waves(hpcwall.Singlet(m_s=80, lambda_hs=0.76, lambda_s=1))
        print(signal.T_p, signal.v_w_p, signal.snr)
        ```
    """
    sections = {"transition": transition, "collisions": collisions, "boltzmann": boltzmann, "wall": wall}
    sections |= {"waves": waves, "physics": physics}
    return run_study("waves", waves_study, model, T_n, sections, output, force, comm, Resumable("waves"))
