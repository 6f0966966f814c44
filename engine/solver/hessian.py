"""The objective's Hessian, on the first rows of the blocks' upper triangles.

A vector x stands for X = Σ_{i≤j} x_ij (E_ij + E_ji), so that ⟨A, X⟩ = 2 pack(A)·x, and the Hessian
maps x to the upper triangle of H(X) with no scale factors.

A nearly optimal attack has a low rank. In a basis that puts its few heavy directions first, the
Hessian is negligible beside the barrier wherever both i and j are light, and is left out there.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpstrf

from engine.model.result import Array
from engine.physics.key_map import Operators
from engine.solver.objective import Objective, real_times

Index = NDArray[np.intp]
#: K_ab is about m_b ln(m_a/m_b) for a small m_b, and that logarithm stays below this.
_LARGEST_LOG = 35


@cache
def identity(size: int) -> Array:
    """A read-only identity matrix."""
    return np.broadcast_to(np.eye(size), (size, size))


class Packing:
    """The order of the unknowns: every block's first `heavy` rows, and then the rest."""

    def __init__(self, states: int, size: int, heavy: int) -> None:
        i, j = np.triu_indices(size)
        block, first = np.arange(states)[:, None] * size**2, i < heavy
        self.shape, self.heavy = (states, size, size), heavy
        #: The number of unknowns that the Hessian covers.
        self.covered = states * int(first.sum())
        self._upper, lower = (
            np.concatenate([(block + (a * size + b)[part]).ravel() for part in (first, ~first)])
            for a, b in ((i, j), (j, i))
        )
        self._position = np.empty(states * size**2, dtype=np.intp)
        self._position[self._upper] = self._position[lower] = np.arange(len(lower))
        #: pack(X)/x: 2 on the diagonal, and 1 off it.
        self.metric = 1.0 + (self._upper == lower)
        (k, q), (i, j) = (i[first], j[first]), (i[first, None], j[first, None])
        #: For row ij and column kq: where T_ik T_jq and T_iq T_jk lie in `_products`.
        self.direct = (i * heavy + k) * size**2 + j * size + q
        self.crossed = (i * size + q) * size * heavy + j * heavy + k

    def pack(self, blocks: Array) -> Array:
        """The upper triangles of (..., N, D, D), in one row."""
        return blocks.reshape(*blocks.shape[:-3], -1).take(self._upper, axis=-1)

    def unpack(self, x: Array) -> Array:
        """The blocks of X."""
        return (x * self.metric).take(self._position).reshape(self.shape)


packing, lower_triangle = cache(Packing), cache(np.tri)


def curvature(eigenvalues: Array) -> Array:
    """K_ab = m_a m_b (ln m_a − ln m_b)/(m_a − m_b), as √(m_a m_b) h/sinh h, h = ½ ln(m_a/m_b)."""
    root = np.sqrt(eigenvalues)
    log = np.log(root)
    h = np.abs(log[..., :, None] - log[..., None, :]) + 1e-150
    return root[..., :, None] * root[..., None, :] * h / np.sinh(h)


def _low_rank(matrix: Array, tolerance: float) -> Array:
    """U with 0 ⪯ matrix − U Uᵀ, and no entry of that difference above `tolerance`."""
    factor, pivots, rank, _ = dpstrf(matrix, tol=tolerance, lower=1)
    columns = np.zeros((len(matrix), max(rank, 1)))
    columns[pivots - 1, :rank] = factor[:, :rank] * lower_triangle(len(matrix))[:, :rank]
    return columns


def _products(left: Array, right: Array, order: Packing) -> Array:
    """Σ_r (left_ikr right_jqr + left_iqr right_jkr), for stacks of shape (count, D, D, rank)."""
    count, rank, heavy = len(left), left.shape[-1], order.heavy

    def gram(first: Array, second: Array, places: Index) -> Array:
        products = first.reshape(count, -1, rank) @ second.reshape(count, -1, rank).mT
        return products.reshape(count, -1).take(places, axis=1, mode="wrap")

    total = gram(left[:, :heavy, :heavy], right, order.direct)
    total += gram(left[:, :heavy], right[:, :, :heavy], order.crossed)
    return total


def _block_part(objective: Objective, basis: Array, weights: Array, order: Packing) -> Array:
    """The Hessian of Σ_j w_j Tr M_c ln M_c, for each block c."""
    own = basis.mT @ objective.blocks.vectors
    pairs = own[..., :, None, :] * own[..., None, :, :]
    kernel = weights[:, None, None, None] * curvature(objective.blocks.values)
    weighted = pairs[:, :, : order.heavy] @ kernel[:, :, None]
    return _products(np.concatenate(weighted, axis=-1), np.concatenate(pairs, axis=-1), order)


def _factored(
    objective: Objective, basis: Array, weights: Array, tolerance: float
) -> Iterator[tuple[Operators, Array]]:
    """Bᵀ V, by block, and Uᵀ for each sector, without the eigenvalues of negligible K_ab."""
    (states, size, _), spectra = basis.shape, objective.sectors
    values = spectra.values.reshape(-1, states * size)
    vectors = real_times(basis.mT, spectra.vectors.reshape(len(values), states, size, -1))
    shares = (weights[:, None] * objective.key_map.counts).ravel()
    tolerance /= len(values)
    for m, v, share in zip(values, vectors, shares, strict=True):
        first = min(int(m.searchsorted(tolerance / (_LARGEST_LOG * share))), len(m) - 1)
        yield v[..., first:].copy(), _low_rank(share * curvature(m[first:]), tolerance).T


def hessian(
    objective: Objective, basis: Array, weights: Array, order: Packing, tolerance: float
) -> Array:
    """The upper block triangle of the Hessian, in the coordinates ρ = L (I + B X Bᵀ) Lᵀ.

    The rings enter with `weights`. The second derivative of Tr M ln M maps X to V (K ∘ V†XV) V†.
    With K = U Uᵀ that is Σ_r T_r X T_r, where T_r = V diag(U_r) V†. K has a low numerical rank,
    which is what makes this fast. Truncating it changes the Hessian by at most `tolerance` times
    ‖B‖⁴, and only upwards. A complex T_r counts as two real ones, its real and imaginary parts.
    """
    states, size, _ = order.shape
    diagonal = _block_part(objective, basis, weights, order)
    width = diagonal.shape[-1]
    out = np.zeros((states, width, states, width))
    sectors = list(_factored(objective, basis, weights, tolerance))
    for c in range(states):
        parts = []
        for v, u in sectors:
            spread = (v[c].conj()[:, None, :] * u).reshape(-1, v.shape[-1])
            rows = v[c:].reshape(-1, v.shape[-1])
            parts.append((rows @ spread.T).reshape(states - c, size, size, len(u)))
        t = (np.concatenate(parts, axis=-1) if len(parts) > 1 else parts[0]).view(float)
        part = _products(-t[:, : order.heavy], t, order)
        part[0] += diagonal[c]
        out[c, :, c:] = part.transpose(2, 0, 1)
    return out.reshape(order.covered, -1)
