"""The kernel that joins leg p of a process to one other leg, with the remaining two integrated out.

For χ = u(p) P_ℓ(cos θ), that leg adds ±∫ dk H_ℓ(p, k) u(k) to p² C₀[χ], with + for the incoming leg:

    H_ℓ(p, k) = 1/(8 (2π)³) ∫ dq P_ℓ ∫ dE ⟨A⟩_φ f f (1 ± f)(1 ± f).

q is the length of the pair's total or transferred momentum, and E the energy of one remaining leg. The
1/q of the forward peak cancels against d cos θ = q dq/pk, so no cut is needed.
"""

from functools import cache
from itertools import pairwise

import numpy as np

from hpcwall.arrays import Array, gauss
from hpcwall.collisions.processes import Process
from hpcwall.models.base import Species

_ENERGY_NODES = 12  # on each stretch between the peaks of the amplitude
_TAIL = 24.0  # how far the energy integral runs past its last peak
_CHUNK = 16  # momenta at a time, which keeps the work in the processor's cache


def legendre_kernel(process: Process, leg: int, p: float, momenta: Array, count: int) -> Array:
    """H_ℓ(p, k) as (momenta, ℓ < count). `leg` is 1, 2 or 3, for k, p′ or k′."""
    cosines, projector = _angle_rule(count)
    chunks = np.array_split(momenta, -(-len(momenta) // _CHUNK))
    return np.concatenate([angular_kernel(process, leg, p, k[:, None], cosines) for k in chunks]) @ projector


def angular_kernel(process: Process, leg: int, p: float, k: Array, cosine: Array) -> Array:
    """H(p, k, cos θ), whose integral with P_ℓ over cos θ is H_ℓ. k and `cosine` broadcast."""
    k, cosine = k[..., None], cosine[..., None]
    sign = 1 if leg == 1 else -1
    omega = p + sign * k
    q = np.sqrt(p * p + k * k + 2 * sign * p * k * cosine)
    X = 2 * sign * p * k * (1 - cosine)

    # `spread` is E₃ − E₄ of the remaining legs if both go out, and E₃ + E₄ if one comes in.
    if leg == 1:
        peak = np.abs(p - k)
        spread, weights = _stretches(-q, -peak, peak, q)
        energies = (omega + spread) / 2, (omega - spread) / 2
        remaining = process.legs[2], process.legs[3]
    else:
        spread, weights = _beyond(q, p + k)
        energies = (spread - omega) / 2, (spread + omega) / 2
        remaining = process.legs[1], process.legs[5 - leg]
    c1, c2 = (p - sign * k) / q, spread / q
    centre = X / 2 * (c1 * c2 - 1)
    radius2 = (X * X / 4 * (1 - c1 * c1)) * (1 - c2 * c2)

    amplitude = sum(term.azimuthal_mean("stu"[leg - 1], X, centre, radius2) for term in process.amplitude)
    inner = (
        amplitude * weights * _occupancy(remaining[0], energies[0]) * _occupancy(remaining[1], energies[1])
    )
    pair = _occupancy(process.legs[0], p) * _occupancy(process.legs[leg], k) * p * k / q
    return pair[..., 0] * inner.sum(axis=-1) / (16 * (2 * np.pi) ** 3)


def _occupancy(species: Species, energy: Array | float) -> Array:
    """√(f (1 ± f)). With energy conserved, four of these make the population factor."""
    half = np.exp(-0.5 * energy)
    return half / (1 + half * half if species.fermion else 1 - half * half)


@cache
def _angle_rule(count: int) -> tuple[Array, Array]:
    """Gauss nodes in θ, which crowd into the forward and backward peaks, and the weights times P_ℓ."""
    theta, weights = gauss(max(48, count + 24), 0, np.pi)
    polynomials = np.polynomial.legendre.legvander(np.cos(theta), count - 1)
    return np.cos(theta), (weights * np.sin(theta))[:, None] * polynomials


def _stretches(*edges: Array) -> tuple[Array, Array]:
    """Nodes and weights from edge to edge, crowded at the edges by a smooth step."""
    t, weights = gauss(_ENERGY_NODES, 0, 1)
    step, weights = t * t * (3 - 2 * t), 6 * t * (1 - t) * weights
    spans = list(pairwise(np.broadcast_arrays(*edges)))
    nodes = np.concatenate([low + (high - low) * step for low, high in spans], axis=-1)
    return nodes, np.concatenate([(high - low) * weights for low, high in spans], axis=-1)


def _beyond(start: Array, peak: Array) -> tuple[Array, Array]:
    """Nodes and weights from `start` over `peak` to infinity, for an integrand that falls as exp(−x/2)."""
    near, near_weights = _stretches(start, peak)
    t, weights = gauss(_ENERGY_NODES, 0, 1)
    far = np.broadcast_to(peak + 2 * _TAIL * t**3, near.shape)
    far_weights = np.broadcast_to(6 * _TAIL * t**2 * weights, near.shape)
    return np.concatenate([near, far], axis=-1), np.concatenate([near_weights, far_weights], axis=-1)
