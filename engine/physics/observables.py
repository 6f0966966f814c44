"""Operators on the N real blocks that symmetry leaves, with their observed values.

Row n of block c pairs Bob's |n⟩ with Alice's Fourier state |(n + c) mod N⟩; see docs/method.md.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import eval_genlaguerre

from engine.model.result import Array
from engine.physics.key_map import KeyMap
from engine.physics.observations import Observations
from engine.physics.protocol import Protocol
from engine.physics.regions import root_factorials, slice_operators

MEAN, NOISE, SQUEEZING = "mean", "noise", "squeezing"


class Observable(NamedTuple):
    """Σ_c Tr ρ_c A_c is `value`. One of Bob's alone is the same matrix in each block."""

    operator: Array
    value: float


@cache
def alice_classes(states: int, size: int) -> Array:
    """1 where row n of block c belongs to Alice's k, indexed [k, c, n]."""
    k = (np.arange(states)[:, None] + np.arange(size)) % states
    return (k == np.arange(states)[:, None, None]).astype(float)


def key_map_of(protocol: Protocol, centred: Array) -> KeyMap:
    """The protocol's key map, from its `slice_operators` or from lower bounds on them."""
    return KeyMap.of(centred, protocol.states, protocol.regions.slices)


def _named_weights(protocol: Protocol, projectors: Array) -> dict[str, Observable]:
    weights = zip(projectors, protocol.constellation.weights().tolist(), strict=True)
    return {f"weight {k}": Observable(*weight) for k, weight in enumerate(weights)}


def alice_weights(protocol: Protocol, size: int) -> dict[str, Observable]:
    """Alice's N weights λ_k. Their operators add up to the identity."""
    return _named_weights(protocol, alice_classes(protocol.states, size)[..., None] * np.eye(size))


def bob_moments(seen: Observations, size: int) -> dict[str, Observable]:
    """With s = a − √η α: ⟨s + sᵀ⟩ = 0, ⟨sᵀs⟩ = n̄ and ⟨s² + sᵀ²⟩ = 0."""
    s = np.diag(np.sqrt(np.arange(1, size)), 1) - seen.field * np.eye(size)
    return {
        MEAN: Observable(s + s.T, 0.0),
        NOISE: Observable(s.T @ s, seen.noise_photons),
        SQUEEZING: Observable(s @ s + s.T @ s.T, 0.0),
    }


def beyond_moments(
    seen: Observations, whole: Observable
) -> tuple[Observable, float, dict[str, float]]:
    """An observable S less S₀₀ + (S₁₁ − S₀₀) a†a, with that part as a constant and moments.

    On a long link the rest can be 1e-20 of the whole, so its value is computed on its own.
    """
    operator, size = whole.operator, len(whole.operator)
    slope = operator[1, 1] - operator[0, 0]
    constant = operator[0, 0] + slope * seen.field**2
    rest = operator - operator[0, 0] * np.eye(size) - slope * np.diag(np.arange(size))
    state, coupling = seen.received(size), np.abs(np.tril(operator, -1)).max()
    if size * max(state[-1, -1], np.sqrt(state[-1, -1]) * coupling) < 1e-17:
        value = float(np.vdot(state, rest))
    else:
        value = whole.value - constant - slope * seen.noise_photons
    return Observable(rest, value), constant, {MEAN: slope * seen.field, NOISE: slope}


def displacement(amplitude: float, rows: int, columns: int) -> Array:
    """⟨n| D(amplitude) |m⟩ for a real amplitude, by Laguerre polynomials."""
    n, m = np.arange(rows)[:, None], np.arange(columns)
    low, high = np.minimum(n, m), np.maximum(n, m)
    root_factorial = root_factorials(max(rows, columns))
    power = np.where(n >= m, amplitude, -amplitude) ** (high - low)
    laguerre = eval_genlaguerre(low, high - low, amplitude**2)
    ratio = root_factorial[low] / root_factorial[high]
    return math.exp(-(amplitude**2) / 2) * ratio * power * laguerre


@dataclass(frozen=True, eq=False)
class DisplacedBasis:
    """The first Fock states, displaced to Bob's mean field."""

    #: V, their columns in a Fock space that is large enough to hold them.
    vectors: Array

    @classmethod
    def of(cls, seen: Observations, size: int) -> "DisplacedBasis":
        """The first `size` displaced Fock states."""
        rows = 14 + math.ceil((math.sqrt(size) + seen.field) ** 2 + 7 * seen.field)
        return cls(displacement(seen.field, rows, size))

    def key_map(self, protocol: Protocol) -> KeyMap:
        """The key map in this basis."""
        whole = key_map_of(protocol, slice_operators(protocol, len(self.vectors)))
        v = np.kron(np.eye(protocol.states), self.vectors)
        return replace(whole, sectors=v.T @ whole.sectors @ v)

    def alice_weights(self, protocol: Protocol) -> dict[str, Observable]:
        """Alice's N weights in this basis."""
        v = self.vectors
        classes = alice_classes(protocol.states, len(v))
        return _named_weights(protocol, (v.T * classes[:, :, None, :]) @ v)

    def honest(self, seen: Observations) -> Array:
        """The factors of the honest state in this basis."""
        return self.vectors.T @ seen.honest(len(self.vectors))
