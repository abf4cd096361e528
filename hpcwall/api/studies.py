"""The commands that study one model point, as functions."""

from functools import partial
from typing import Any

from hpcwall.api.result import Result
from hpcwall.api.running import File, Section, check_argument, run_study
from hpcwall.base.options import Allowed
from hpcwall.io.resuming import Resumable
from hpcwall.models.base import Model
from hpcwall.studies.converge import check_study, converge_study
from hpcwall.studies.friction import WALL_LIMITS, friction_study
from hpcwall.studies.kernel import kernel_study
from hpcwall.studies.point import solve_point
from hpcwall.studies.pressure import pressure_study
from hpcwall.studies.transition import transition_study


def solve(
    model: Model,
    T_n: float | None = None,
    *,
    transition: Section = None,
    collisions: Section = None,
    boltzmann: Section = None,
    wall: Section = None,
    output: File | None = None,
    force: bool = False,
    comm: Any = None,
    physics: Section = None,
) -> Result:
    """The wall's speed and shape, as `hpcwall solve`.

    Args:
        model: A `Singlet`, or an object of your own subclass of `Model`.
        T_n: The nucleation temperature, in the model's unit. It is computed when it is left out.
        transition: The keys of `[transition]`, as a dictionary.
        collisions: The keys of `[collisions]`, such as ``{"species": "top+WZ"}``.
        boltzmann: The keys of `[boltzmann]`.
        wall: The keys of `[wall]`.
        output: An HDF5 file in which to store the result.
        force: Replace that file, whatever it holds.
        comm: An mpi4py communicator. The default is that of all the launched processes.
        physics: The keys of `[physics]`, such as ``{"preset": "extended"}``.

    Returns:
        A result with `status`, `warnings`, `v_w`, `v_w_error` and the other keys of the command.
        A point that has no wall raises no error: its `status` says why, and its `v_w` is None.

    Raises:
        InputError: For bad input, on every rank.

    Example:
        ``hpcwall.solve(hpcwall.Singlet(m_s=103.8, lambda_hs=0.72, lambda_s=1.0)).v_w``
    """
    sections = {"transition": transition, "collisions": collisions, "boltzmann": boltzmann, "wall": wall}
    sections["physics"] = physics
    return run_study("solve", solve_point, model, T_n, sections, output, force, comm)


def transition(
    model: Model,
    T_n: float | None = None,
    *,
    transition: Section = None,
    output: File | None = None,
    force: bool = False,
    comm: Any = None,
) -> Result:
    """The phases, T_c, T_n, α and β/H, as `hpcwall transition`. The arguments are those of `solve`."""
    return run_study(
        "transition", transition_study, model, T_n, {"transition": transition}, output, force, comm
    )


def pressure(
    model: Model,
    T_n: float | None = None,
    *,
    points: int = 36,
    transition: Section = None,
    collisions: Section = None,
    boltzmann: Section = None,
    wall: Section = None,
    output: File | None = None,
    force: bool = False,
    comm: Any = None,
    physics: Section = None,
) -> Result:
    """The total pressure on the wall against its speed, with and without δf, as `hpcwall pressure`.

    `points` is the number of speeds, 8 at least. The other arguments are those of `solve`.

    Returns:
        A result with a record in `points` for each speed, and the same columns in `arrays`.
        Pressures are in units of T_n⁴, and positive where they slow the wall.
    """
    points = check_argument("points", points, int, Allowed(least=8, most=10_000))
    sections = {"transition": transition, "collisions": collisions, "boltzmann": boltzmann, "wall": wall}
    sections["physics"] = physics
    study = partial(pressure_study, points=points)
    return run_study("pressure", study, model, T_n, sections, output, force, comm)


def converge(
    model: Model,
    T_n: float | None = None,
    *,
    levels: int = 2,
    transition: Section = None,
    collisions: Section = None,
    boltzmann: Section = None,
    wall: Section = None,
    output: File | None = None,
    force: bool = False,
    comm: Any = None,
    physics: Section = None,
) -> Result:
    """Refine each resolution in turn and extrapolate v_w, as `hpcwall converge`.

    `levels` is the number of refinements of each, from 2 to 4. The other arguments are those of `solve`.
    With an `output`, the same call resumes a study that was interrupted.

    Returns:
        A result with the extrapolated `v_w` and its `v_w_error`, and the steps in `resolutions`.
    """
    levels = check_argument("levels", levels, int, Allowed(least=2, most=4))
    study, check = partial(converge_study, levels=levels), partial(check_study, levels=levels)
    sections = {"transition": transition, "collisions": collisions, "boltzmann": boltzmann, "wall": wall}
    sections["physics"] = physics
    return run_study(
        "converge", study, model, T_n, sections, output, force, comm, Resumable.converge(levels), check
    )


def kernel(
    model: Model | None = None,
    *,
    collisions: Section = None,
    output: File | None = None,
    force: bool = False,
    comm: Any = None,
    physics: Section = None,
) -> Result:
    """Build or load the collision spectrum, as `hpcwall kernel`. Later calls find it in the cache.

    A model is needed only if the collisions come from its theory. The arguments are those of `solve`.

    Returns:
        A result with the `eigenvalues`, by falling magnitude, and the `cache_file`.
    """
    return run_study(
        "kernel",
        kernel_study,
        model,
        None,
        {"collisions": collisions, "physics": physics},
        output,
        force,
        comm,
    )


def friction(
    model: Model | None = None,
    *,
    speed: float,
    width: float,
    mass: float,
    tolerance: float = 0.01,
    collisions: Section = None,
    boltzmann: Section = None,
    output: File | None = None,
    force: bool = False,
    comm: Any = None,
    physics: Section = None,
) -> Result:
    """The friction on a prescribed tanh wall, at constant T and v, as `hpcwall friction`.

    The arguments not listed here are those of `kernel` and `solve`.

    Args:
        speed: Of the plasma through the wall.
        width: Of the wall, times T.
        mass: Of the species behind the wall, over T.
        tolerance: The largest relative error of the friction.

    Returns:
        A result with `friction`, which is ∫F dz/T⁴, and its `friction_error`.
    """
    given = {"speed": speed, "width": width, "mass": mass, "tolerance": tolerance}
    wall = {name: check_argument(name, value, float, WALL_LIMITS[name]) for name, value in given.items()}
    sections = {"collisions": collisions, "boltzmann": boltzmann, "physics": physics}
    return run_study("friction", partial(friction_study, **wall), model, None, sections, output, force, comm)
