"""The 2 → 2 processes that return a species to equilibrium."""

import math
from dataclasses import dataclass

from hpcwall.collisions.amplitudes import Exchange
from hpcwall.models.base import Species
from hpcwall.options import option

TOP = Species("top", fermion=True, states=12)
GLUON = Species("gluon", fermion=False, states=16)
LIGHT_QUARK = Species("light quark", fermion=True, states=60)


@dataclass(frozen=True)
class Process:
    """Legs p k → p′ k′, and the amplitude per state of leg p, with each final state counted once."""

    name: str
    legs: tuple[Species, Species, Species, Species]
    amplitude: tuple[Exchange, ...]


@dataclass(frozen=True)
class ProcessSettings:
    """The keys of `[collisions]` that say what collides, and how."""

    alpha_s: float = option(0.12, least=0.01, most=1)
    self_scattering: bool = False
    mass_treatment: str = option("paper", choices=("paper", "conserving", "massless"))

    def physics(self) -> tuple[tuple[Species, ...], tuple[Process, ...]]:
        """The species out of equilibrium, and their processes."""
        return (TOP,), top_processes(self.alpha_s, self.self_scattering)


def top_processes(alpha_s: float, self_scattering: bool) -> tuple[Process, ...]:
    """The leading-log QCD processes of the top, screened by the thermal gluon and quark masses."""
    g2 = 4 * math.pi * alpha_s

    def gluon_exchange(weight: float) -> Exchange:
        c = weight * g2**2 / 12
        return Exchange((("ss", c), ("uu", c)), "t", 2 * g2)

    def quark_exchange(numerator: str, pole: str, weight: float) -> Exchange:
        return Exchange(((numerator, weight * g2**2 / 12),), pole, g2 / 6)

    annihilation = quark_exchange("ut", "t", 64 / 3), quark_exchange("ut", "u", 64 / 3)
    compton = quark_exchange("su", "u", -128 / 3), gluon_exchange(96)
    processes = [
        Process("tt~>gg", (TOP, TOP, GLUON, GLUON), annihilation),
        Process("tg>tg", (TOP, GLUON, TOP, GLUON), compton),
        Process("tq>tq", (TOP, LIGHT_QUARK, TOP, LIGHT_QUARK), (gluon_exchange(160),)),
    ]
    if self_scattering:
        processes.append(Process("tt>tt", (TOP, TOP, TOP, TOP), (gluon_exchange(32),)))
    return tuple(processes)
