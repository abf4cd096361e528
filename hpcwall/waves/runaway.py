"""A wall that outruns the leading friction: how fast it gets, and how much energy it keeps.

With the tension σ, a bubble of radius R obeys d(R² σγ)/dR = R² (ΔV − P₀ − γ T³ Σ g² Δm). P₀ is the
pressure of particles that gain mass, and the last term that of the soft gauge bosons which they emit.
"""

import math
from dataclasses import dataclass

import numpy as np

from hpcwall.base.arrays import Array
from hpcwall.models.base import Model
from hpcwall.models.particles import OneLoopModel
from hpcwall.wall.ballistic import ultrarelativistic_drive

_ELECTROWEAK = {"W": 2, "Z": 1}  # bosons of each name
_FAST = 5.0  # the γ above which the flow is that of v_w = 1, to a few percent


@dataclass(frozen=True)
class Runaway:
    """`gamma_terminal` is where the friction would stop the wall, and `gamma` what it has at the collision.

    `wall_energy` is per volume of the bubble; the rest of the released energy goes into the fluid. A γ is
    None where it is infinite or unknown, and `doubt` is a warning for the user.
    """

    gamma_terminal: float | None
    gamma: float | None
    wall_energy: float
    doubt: str | None = None


def run_away(
    model: Model, false: Array, true: Array, T: float, action: float, radius: float, friction: float | None
) -> Runaway:
    """A bubble that grows from a bounce of `action` S₃ to `radius`. `friction` is Σ g² Δm, if given."""
    drive = ultrarelativistic_drive(model, false, true, T)
    friction = gauge_friction(model, false, true) if friction is None else friction
    to_fluid = "and all the energy is given to the fluid"
    if drive <= 0:
        doubt = f"the leading friction of all particles together stops this wall, so γ is unknown {to_fluid}"
        return Runaway(None, None, 0.0, doubt)
    if model._domain.T_min:
        return Runaway(None, None, 0.0, f"the drive needs the potential at T = 0, so γ is unknown {to_fluid}")
    if friction is None:
        doubt = f"the model names no gauge bosons, so γ is unknown {to_fluid}; give waves.gauge_friction"
        return Runaway(None, None, 0.0, doubt)

    critical_radius = (3 * action / (2 * math.pi * drive)) ** (1 / 3)  # of a thin wall with that action
    free = 2 * radius / (3 * critical_radius)
    if friction == 0:
        return Runaway(None, free, drive)
    terminal = drive / (T**3 * friction)
    share = share_kept(3 * free / terminal)
    doubt = f"soft gauge bosons may stop this wall at a γ below {_FAST:g}, yet the spectrum takes v_w = 1"
    return Runaway(
        max(terminal, 1.0), max(share * free, 1.0), share * drive, doubt if terminal < _FAST else None
    )


def share_kept(x: float) -> float:
    """γ over what it would be without soft bosons, at x times the radius at which they begin to tell."""
    if x < 1e-2:
        return 1 - x / 4 + x * x / 20
    return 3 / x * (1 - 2 / x - 2 * math.expm1(-x) / x**2)


def gauge_friction(model: Model, false: Array, true: Array) -> float | None:
    """Σ g² Δm over the gauge bosons that gain mass, or None if the model does not say which it has.

    g is 2 |∇m| for the W and the Z, whose Higgs is a doublet, and |∇m| for any other.
    """
    shift = 1e-5 * float(np.linalg.norm(true - false)) * np.eye(len(true))
    fields = np.column_stack([false, true, true[:, None] + shift, true[:, None] - shift])
    masses = model.masses_squared(fields)
    weak = {name: np.broadcast_to(masses[name], fields[0].shape) for name in _ELECTROWEAK if name in masses}
    if isinstance(model, OneLoopModel):
        bosons = _vectors(model, fields)
    elif weak:
        bosons = [(_ELECTROWEAK[name], m2) for name, m2 in weak.items()]
    else:
        return None
    total = 0.0
    for count, m2 in bosons:
        m = np.sqrt(np.maximum(m2, 0))
        g = np.linalg.norm(np.subtract(*m[2:].reshape(2, -1))) / (2 * shift[0, 0])
        if any(np.allclose(m2, other, rtol=1e-6, atol=1e-9 * m2.max()) for other in weak.values()):
            g *= 2
        total += count * g * g * max(m[1] - m[0], 0)
    return float(total)


def _vectors(model: OneLoopModel, fields: Array) -> list[tuple[float, Array]]:
    """The number of bosons, at three states each, and m², for each eigenvalue of each vector particle."""
    found = []
    for particle in model.particles(fields, 0.0):
        if particle.kind == "vector":
            rows = particle.m2 if isinstance(particle.m2, list | tuple) else [[particle.m2]]
            matrix = np.array([[entry + 0 * fields[0] for entry in row] for row in rows])
            found += [(particle.states / 3, m2) for m2 in np.linalg.eigvalsh(matrix.transpose(2, 0, 1)).T]
    return found
