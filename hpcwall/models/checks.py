"""Try a user's model before any work, so that a slip in it costs seconds and is named."""

import inspect
import re
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from itertools import product
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from hpcwall.base import schema
from hpcwall.base.arrays import Array
from hpcwall.base.errors import InputError, Verdict
from hpcwall.models.adapted import AdaptedModel
from hpcwall.models.base import Model, Species, restricted
from hpcwall.models.batches import AXES, Function, check_batch, one_by_one, sample
from hpcwall.models.cosmotransitions import is_generic_potential
from hpcwall.models.derivatives import thermodynamics
from hpcwall.models.domain import Domain
from hpcwall.models.hooks import check_hooks, unread_attributes
from hpcwall.models.particles import OneLoopModel
from hpcwall.models.schemes import check_scheme
from hpcwall.models.statistics import check_kinds, state_warnings
from hpcwall.parallel.memory import node_memory

_PROFILES = ("z", "T", "v", "F", "T30_out", "T33_out")
_RESERVED = ("name", "fingerprint", "T_n", "field_names", "scale", "vacuum", "vacuum_guess")
_NOT_THE_USERS = (Path(__file__).parents[1], Path(inspect.__file__).parent)
_FEWEST_STATES = 60  # the gluons and quarks with which the top collides have 79 by themselves
_ELECTROWEAK = 50.0  # GeV; a model with fields this large is expected to have the Standard Model's plasma
_SIZES = (0.1, 1e2, 1e5)
_BYTES = 3.5e3  # the search for phases takes about this many, times the fourth power of the number of fields
# Advice for an exception in a model, by the words in it.
_HINTS = {
    "getField|too many indices|out of bounds for axis [1-9]": AXES,
    "imaginaryOption": "hpcwall searches all fields, so it meets negative masses squared",
    "array": "fields and T are NumPy arrays",
}


def check_class(kind: Any) -> None:
    """Refuse what cannot be a model, whatever its parameters."""
    if not (isinstance(kind, type) and issubclass(kind, Model)):
        raise InputError(f"model: {getattr(kind, '__name__', kind)} is not a subclass of hpcwall.Model")
    title = f"model {kind.__name__}"
    if inspect.isabstract(kind):
        raise InputError(f"{title}: must define {' and '.join(sorted(kind.__abstractmethods__))}")
    if not getattr(vars(kind).get("__dataclass_params__"), "frozen", False):
        raise InputError(f"{title}: needs the decorator @dataclass(frozen=True)")
    with errors_as_bad_input(title):
        types = {name: schema.value_type(kind, name) for name in schema.keys(kind)}
    for name, found in types.items():
        if name in _RESERVED:
            raise InputError(f"{title}: {name} cannot be a parameter; rename it, or drop its type annotation")
        if found not in (float, int, bool, str):
            raise InputError(f"{title}: the parameter {name} must be a float, int, bool or str")
    if issubclass(kind, AdaptedModel):
        return  # its fields are known only once it is built
    _check_field_names(title, getattr(kind, "field_names", None))
    if issubclass(kind, OneLoopModel) and not (
        hasattr(kind, "light_bosons") and hasattr(kind, "light_fermions")
    ):
        raise InputError(f"{title}: needs light_bosons and light_fermions, the states that `particles` omits")
    check_hooks(kind)


def check_behaviour(model: Model, species: Sequence[str]) -> None:
    """Call the model in the ways that the solver will. A verdict on its vacuum is left for the solver."""
    try:
        _try_model(f"model {type(model).__name__}", model, species)
    except InputError as error:
        if advice := _range_advice(model):
            raise InputError(f"{error}; {advice}") from error.__cause__
        raise


def _try_model(title: str, model: Model, species: Sequence[str]) -> None:
    domain = model._domain
    with errors_as_bad_input(title), suppress(Verdict), np.errstate(all="ignore"):
        _check_field_names(title, model.field_names)
        count = len(model.field_names)
        guess = model.vacuum_guess
        if guess is not None and not (np.shape(guess) == (count,) and np.isfinite(guess).all()):
            raise InputError(f"{title}: vacuum_guess must hold one number for each field, got {guess!r}")
        # A wrong axis would mislead the search for the vacuum, so this check comes before it.
        _check_axes(title, model, species)
        if isinstance(model, OneLoopModel):
            _check_one_loop(title, model)
        for name in species:
            model.mass_squared(name, np.ones((count, 1)))
        size = min(1.0, domain.field_max)
        if np.isnan(model.potential(np.full((count, 1), size), np.array([domain.T_min]))).any():
            place = ", ".join(f"{name} = {size:g}" for name in model.field_names)
            raise InputError(
                f"{title}: the potential is not a number (NaN) at T = {domain.T_min:g} and {place}"
            )
        if not isinstance(model.vacuum, np.ndarray):
            raise InputError(f"{title}: give a hint as vacuum_guess, not as vacuum")
        if np.abs(model.vacuum).max() >= domain.field_max:
            raise InputError(
                f"transition.field_max: must exceed the {np.abs(model.vacuum).max():.4g} of today's vacuum"
            )
        if not 0 < model.scale < np.inf:
            raise InputError(f"{title}: needs a positive scale, the size of its fields in the transition")

        # The search for phases asks these temperatures, and may find a NaN there but not an exception.
        model.potential(model.vacuum[:, None], domain.temperature(model.scale * np.geomspace(0.04, 3, 6)))
        fields, T = sample(model, model.scale)
        _checked_values(f"{title}: the potential", model.potential, fields, T)
        for name in species:
            m2 = _checked_values(f"{title}: the mass of {name}", _mass(model, name), fields, T)
            _check_squared(f"{title}: the mass of {name}", m2, model.mass_squared(name, fields / 2))
            if min(m2.min(), model.mass_squared(name, fields / 2).min()) < 0:
                raise InputError(f"{title}: the mass squared of {name} is negative at some fields")
        if not _plasma_states(model) > 0:
            raise InputError(f"{title}: the plasma has no enthalpy; {_radiation_advice(model)}")


def model_warnings(model: Model, species: Sequence[Species], gev: float = 1.0) -> list[str]:
    """What may be a slip in a model that passed the checks. `species` leave equilibrium.

    The model's unit of energy is `gev` GeV.
    """
    with errors_as_bad_input(f"model {type(model).__name__}"), suppress(Verdict):
        states = _plasma_states(model)
        own = (
            model.warnings(species, states)
            if isinstance(model, AdaptedModel)
            else unread_attributes(type(model))
        )
        return own + state_warnings(model, species) + _standard_model_warnings(model, species, states, gev)
    return []


@contextmanager
def errors_as_bad_input(title: str) -> Iterator[None]:
    """Turn an exception in a user's code into bad input, with the line of that code."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        place = f" ({line})" if (line := users_line(error)) else ""
        hint = next((f"; {hint}" for words, hint in _HINTS.items() if re.search(words, str(error))), "")
        raise InputError(f"{title}: {type(error).__name__}: {error}{place}{hint}") from error


def users_line(error: BaseException) -> str | None:
    """The file and the line of the user's code in which the error arose, if it arose in any."""
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)[1:]
        if not any(folder in Path(frame.filename).parents for folder in _NOT_THE_USERS)
        and "-packages" not in frame.filename
    ]
    return f"{frames[-1].filename}, line {frames[-1].lineno}" if frames else None


def _range_advice(model: Model) -> str | None:
    """For a potential that works in some range, but fails at lower or higher T, or at larger fields."""
    domain = model._domain

    def value(T: float, size: float) -> float | None:
        """None if the potential raises an exception."""
        try:
            there = restricted(model, Domain(T, 1.1 * T, size)) if T else model
            with np.errstate(all="ignore"):
                return float(there.potential(np.full((len(model.field_names), 1), size), np.array([T]))[0])
        except Exception:
            return None

    def works(T: float) -> bool:
        found = value(T, min(T or 1.0, domain.field_max))
        return found is not None and bool(np.isfinite(found))

    if isinstance(model, OneLoopModel):
        return None
    tried = (
        np.append(0.0, np.geomspace(1e-3, 1e5, 25))
        if domain.T_max == np.inf
        else domain.temperature(np.ones(1))
    )
    good = [T for T in tried.tolist() if works(T)]
    advice = []
    if 0 < len(good) < len(tried):
        advice.append(
            f"the potential fails at {'low' if good[0] else 'high'} T alone, so give the temperatures at "
            "which it holds, as in transition.T_range = [50, 1000]"
        )
    if good and domain.field_max == np.inf and value(good[len(good) // 2], 1e15) is None:
        advice.append(
            "it fails at large fields, so give the largest at which it holds as transition.field_max"
        )
    return "; ".join(advice) or None


def _standard_model_warnings(
    model: Model, species: Sequence[Species], states: float, gev: float
) -> list[str]:
    """The top quark must have a mass today. With it, or at its scale, the plasma needs all its states."""
    fields, warnings = sample(model, model.scale)[0], []
    names = [*(one.name for one in species), *model.masses_squared(fields)]
    top = next((name for name in names if re.fullmatch("top_?[lr]?", name.lower())), None)
    # Where T_range stops above zero, today's vacuum may not be known.
    if (
        top
        and not model._domain.T_min
        and model.mass_squared(top, model.vacuum) < 1e-8 * model.mass_squared(top, fields).max()
    ):
        warnings.append(
            f"{top} is massless in today's vacuum; check that its mass depends on the right field"
        )
    if states < _FEWEST_STATES and (top or model.scale * gev > _ELECTROWEAK):
        warnings.append(
            f"the plasma has {states:.0f} degrees of freedom, but the Standard Model has 106.75; "
            + _radiation_advice(model)
        )
    return warnings


def _plasma_states(model: Model) -> float:
    """g from the enthalpy w = 2π² g T⁴/45, at a temperature as large as the fields."""
    T = model._domain.temperature(np.array([model.scale]))
    # Where T_range ends far below the fields, the vacuum's particles are heavy. They are light at the origin.
    places = [model.vacuum] if T[0] > model.scale / 2 else [model.vacuum, 0 * model.vacuum]
    return float(np.nanmax(thermodynamics(model, np.transpose(places), T).w * 45 / (2 * np.pi**2 * T**4)))


def _radiation_advice(model: Model) -> str:
    if isinstance(model, OneLoopModel):
        return "light_bosons and light_fermions must count all the states that `particles` leaves out"
    if isinstance(model, AdaptedModel) and is_generic_potential(model.wrapped):
        return "give from_cosmotransitions the light_bosons and light_fermions that Vtot leaves out"
    return "the potential needs its whole −g π² T⁴/90 term"


def _check_field_names(title: str, names: Any) -> None:
    if not (
        isinstance(names, tuple) and names and all(isinstance(n, str) and n.isidentifier() for n in names)
    ):
        raise InputError(f'{title}: needs field_names, a tuple of names such as ("h",) or ("h", "s")')
    if len({*names, *_PROFILES}) < len(names) + len(_PROFILES):
        raise InputError(f"{title}: field_names must differ from one another and from {', '.join(_PROFILES)}")
    if len(names) > (most := int((min(node_memory(), 1e12) / _BYTES) ** 0.25)):
        raise InputError(
            f"{title}: has {len(names)} fields, but the limit is {most} with this machine's memory; keep as "
            "fields only those that get a background"
        )


def _check_axes(title: str, model: Model, species: Sequence[str]) -> None:
    """The model's unit is not known yet, so fields of several sizes are tried."""
    parts: dict[str, Function] = {"the potential": model.potential}
    if isinstance(model, OneLoopModel):
        # Its potential needs the vacuum, so its parts are tried instead.
        parts = {"tree": partial(_tree, model), "particles": partial(_summed_masses, model)}
    parts |= {f"the mass of {name}": _mass(model, name) for name in species}
    for (what, function), size in product(parts.items(), _SIZES):
        fields, T = sample(model, size)
        try:
            alone = one_by_one(function, fields, T)
        except Exception:
            continue  # a table may end short of this size; any other error comes again in the later checks
        check_batch(f"{title}: {what}", function, fields, T, alone)


def _check_one_loop(title: str, model: OneLoopModel) -> None:
    for name in "light_bosons", "light_fermions":
        if not (isinstance(states := getattr(model, name), Real) and float(states) >= 0):
            raise InputError(f"{title}: {name} must be a number of states, 0 or more; got {states!r}")
    check_scheme(model)
    check_kinds(model)
    fields = sample(model, 1.0)[0]
    for whole, half in zip(model.particles(fields, 0.0), model.particles(fields / 2, 0.0), strict=True):
        if whole.kind != "scalar" and not isinstance(whole.m2, list | tuple):
            _check_squared(f"particle {whole.name}: m2", whole.m2, half.m2)


def _check_squared(what: str, whole: Array, half: Array) -> None:
    """`half` is the value at half the fields."""
    if np.any(whole) and np.allclose(whole, 2 * half, rtol=1e-12, atol=0):
        raise InputError(f"{what} is proportional to the fields, like a mass; give the mass squared")


def _checked_values(what: str, function: Function, fields: Array, T: Array) -> Array:
    alone = one_by_one(function, fields, T)
    if np.iscomplexobj(alone):
        raise InputError(f"{what} must be real and finite, but is complex; take its real part")
    for row, column in np.argwhere(~np.isfinite(alone))[:1, :2]:
        place = ", ".join(f"{value:.4g}" for value in fields[:, 0, column])
        raise InputError(
            f"{what} must be real and finite, but is not at T = {T[row, 0]:.4g} and the fields ({place})"
        )
    check_batch(what, function, fields, T, alone)
    return alone


def _mass(model: Model, name: str) -> Function:
    return lambda fields, T: model.mass_squared(name, fields) + 0 * T


def _tree(model: OneLoopModel, fields: Array, T: Array) -> Array:
    return model.tree(fields) + 0 * T


def _summed_masses(model: OneLoopModel, fields: Array, T: Array) -> Array:
    """The sum of every mass squared and every entry of a mass matrix, in size."""

    def total(m2: Any) -> Any:
        return sum(map(total, m2)) if isinstance(m2, list | tuple) else np.abs(m2)

    return total([particle.m2 for particle in model.particles(fields, T)]) + 0 * T
