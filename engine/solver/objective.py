"""f(ρ) = Σ_j w_j F_j in nats, with its derivatives in the coordinates ρ = L (I + X) Lᵀ.

F_j = Σ_sectors H(M) − Σ_c H(M_c), over the sectors of ring j. M = Lᵀ R L for a sector's R, and M_c
is the sum of their diagonal blocks c. Everything stays bounded as eigenvalues go to zero, so no
perturbation is needed.
"""

from dataclasses import dataclass

import numpy as np

from engine.model.result import Array
from engine.physics.key_map import KeyMap, Operators

#: Eigenvalues that rounding has made smaller than this are taken as this.
_FLOOR = 1e-40


@dataclass(frozen=True, eq=False)
class Eigensystem:
    """Eigenvalues and eigenvectors of a stack of positive matrices."""

    values: Array
    vectors: Operators

    @classmethod
    def of(cls, matrices: Operators) -> "Eigensystem":
        """Decompose `matrices`."""
        values, vectors = np.linalg.eigh(matrices)
        return cls(np.maximum(values, _FLOOR), vectors)

    @property
    def x_log_x(self) -> Array:
        """m ln m for each eigenvalue."""
        return self.values * np.log(self.values)


@dataclass(frozen=True, eq=False)
class Objective:
    """f less its linear term, and its gradient, at one state."""

    value: float
    #: g = Lᵀ ∇f L, for each block.
    gradient: Array
    #: The same for each F_j alone: M_c ln M_c − Σ_sectors Re (M ln M)_cc.
    ring_gradients: Array
    #: Of each M, indexed [ring, sector], and of each M_c, indexed [ring, c].
    sectors: Eigensystem
    blocks: Eigensystem
    key_map: KeyMap


def real_times(real: Array, other: Operators) -> Operators:
    """real @ other, without the cost of making `real` complex."""
    return (real @ other.view(float)).view(other.dtype)


def _mapped(key_map: KeyMap, factors: Array) -> tuple[Operators, Array]:
    """Each M, and each M_c."""
    (states, size, _), shape = factors.shape, key_map.sectors.shape
    by_block = (*shape[:2], states, size, -1)
    half = real_times(factors.mT, key_map.sectors.reshape(by_block)).reshape(shape)
    m = real_times(factors.mT, np.conjugate(half.mT, order="C").reshape(by_block))
    diagonal = np.einsum("jscncm->jscnm", m.real.reshape(*by_block[:-1], states, size))
    return m.reshape(shape), np.einsum("s,jscnm->jcnm", key_map.counts, diagonal)


def ring_values(key_map: KeyMap, factors: Array) -> Array:
    """Each F_j."""
    spectra = (np.maximum(np.linalg.eigvalsh(m), _FLOOR) for m in _mapped(key_map, factors))
    sectors, blocks = ((values * np.log(values)).sum(axis=2) for values in spectra)
    return blocks.sum(axis=1) - sectors @ key_map.counts


def value(key_map: KeyMap, factors: Array, reward: Array | None = None) -> float:
    """The value that `evaluate` gives, in half the time."""
    nats = key_map.weights @ ring_values(key_map, factors)
    return float(nats if reward is None else nats - np.vdot(factors, reward @ factors))


def evaluate(key_map: KeyMap, factors: Array, reward: Array | None = None) -> Objective:
    """f(ρ) − Tr ρΓ at ρ_c = L_c L_cᵀ, for the `reward` Γ."""
    states, size, _ = factors.shape
    sectors, blocks = map(Eigensystem.of, _mapped(key_map, factors))
    rows = sectors.vectors.reshape(*sectors.values.shape[:2], states, size, -1)
    weighted = rows * (key_map.counts[:, None] * sectors.x_log_x)[:, :, None, None]
    rings = (blocks.vectors * blocks.x_log_x[:, :, None]) @ blocks.vectors.mT
    rings = symmetric(rings - (weighted.view(float) @ rows.view(float).mT).sum(axis=1))
    gradient = (key_map.weights @ rings.reshape(len(rings), -1)).reshape(factors.shape)
    if reward is not None:
        gradient -= symmetric(factors.mT @ reward @ factors)
    # The objective is homogeneous of degree one.
    return Objective(float(np.einsum("cnn->", gradient)), gradient, rings, sectors, blocks, key_map)


def symmetric(matrices: Array) -> Array:
    """The symmetric part."""
    return (matrices + matrices.mT) / 2
