"""Bubble-wall speeds in first-order cosmological phase transitions.

The public interface is the `hpcwall` command, with its input keys, JSON keys and result files, and the
names in `__all__`. The subpackages are internal. Each name loads when it is first used, so the command
can set BLAS threads before NumPy starts.
"""

import importlib
import sys
import types
from typing import TYPE_CHECKING, Any

# For editors and type checkers, which cannot follow `_HOMES`.
if TYPE_CHECKING:
    from hpcwall.api.amplitudes import amplitudes as amplitudes
    from hpcwall.api.result import Result as Result
    from hpcwall.api.result import load as load
    from hpcwall.api.scans import scan as scan
    from hpcwall.api.studies import converge as converge
    from hpcwall.api.studies import friction as friction
    from hpcwall.api.studies import kernel as kernel
    from hpcwall.api.studies import pressure as pressure
    from hpcwall.api.studies import solve as solve
    from hpcwall.api.studies import transition as transition
    from hpcwall.api.uncertainty import uncertainty as uncertainty
    from hpcwall.api.waves import waves as waves
    from hpcwall.base.errors import InputError as InputError
    from hpcwall.models.base import Model as Model
    from hpcwall.models.base import parameter as parameter
    from hpcwall.models.cosmotransitions import from_cosmotransitions as from_cosmotransitions
    from hpcwall.models.particles import OneLoopModel as OneLoopModel
    from hpcwall.models.particles import Particle as Particle
    from hpcwall.models.particles import standard_particles as standard_particles
    from hpcwall.models.singlet import Singlet as Singlet
    from hpcwall.models.thermal import thermal_function as thermal_function
    from hpcwall.models.wallgo import from_wallgo as from_wallgo
    from hpcwall.theory.lagrangian import Theory as Theory
    from hpcwall.theory.standard import standard_model as standard_model

__version__ = "0.1.0"

# The public names, by the module that defines them.
_HOMES = {
    "api.amplitudes": ("amplitudes",),
    "api.result": ("load", "Result"),
    "api.scans": ("scan",),
    "api.studies": ("solve", "transition", "pressure", "converge", "kernel", "friction"),
    "api.uncertainty": ("uncertainty",),
    "api.waves": ("waves",),
    "base.errors": ("InputError",),
    "models.base": ("Model", "parameter"),
    "models.cosmotransitions": ("from_cosmotransitions",),
    "models.particles": ("OneLoopModel", "Particle", "standard_particles"),
    "models.singlet": ("Singlet",),
    "models.thermal": ("thermal_function",),
    "models.wallgo": ("from_wallgo",),
    "theory.lagrangian": ("Theory",),
    "theory.standard": ("standard_model",),
}
__all__ = [name for names in _HOMES.values() for name in names]


class _Package(types.ModuleType):
    """Python binds each subpackage to its name here. A public function of that name must stay visible."""

    def __setattr__(self, name: str, value: Any) -> None:
        if not (name in __all__ and isinstance(value, types.ModuleType)):
            super().__setattr__(name, value)


sys.modules[__name__].__class__ = _Package


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            with importlib.import_module("hpcwall.parallel.limits").within_limits():
                return getattr(importlib.import_module(f"hpcwall.{home}"), name)
    raise AttributeError(f"module 'hpcwall' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
