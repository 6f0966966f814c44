"""The objective's Hessian, on the upper triangles of the blocks.

A vector x stands for X = Σ_{i≤j} x_ij (E_ij + E_ji), so that ⟨A, X⟩ = 2 pack(A)·x, and the Hessian
maps x to the upper triangle of H(X) with no scale factors.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpstrf

from engine.model.result import Array
from engine.solver.objective import Objective

Index = NDArray[np.intp]


@cache
def identity(size: int) -> Array:
    """A read-only identity matrix."""
    return np.broadcast_to(np.eye(size), (size, size))


@cache
def triangle(size: int) -> tuple[Index, Index]:
    """Row and column of each packed entry."""
    rows, columns = np.triu_indices(size)
    return rows, columns


@cache
def _packed_position(size: int) -> Index:
    i, j = triangle(size)
    position = np.empty((size, size), dtype=np.intp)
    position[i, j] = position[j, i] = np.arange(len(i))
    return position


@cache
def _pairings(size: int, symmetric: bool) -> tuple[Index, Index]:
    """For row kl and column ij: where T_ik T_jl and T_il T_jk lie in the Gram matrix of the T.

    Symmetric T are packed, and others flattened.
    """
    position = _packed_position(size) if symmetric else np.arange(size**2).reshape(size, size)
    (i, j), (k, q) = triangle(size), (index[:, None] for index in triangle(size))
    width = position[-1, -1] + 1
    return position[i, k] * width + position[j, q], position[i, q] * width + position[j, k]


def pack(blocks: Array) -> Array:
    """The upper triangles of (..., N, D, D), in one row."""
    size = blocks.shape[-1]
    i, j = triangle(size)
    return blocks.reshape(-1, size**2).take(i * size + j, axis=1).reshape(*blocks.shape[:-3], -1)


def unpack(x: Array, size: int) -> Array:
    """The blocks of X."""
    return x.reshape(-1, size * (size + 1) // 2).take(_packed_position(size), 1) * (
        1 + identity(size)
    )


def curvature(eigenvalues: Array) -> Array:
    """K_ab = m_a m_b (ln m_a − ln m_b)/(m_a − m_b), as √(m_a m_b) h/sinh h, h = ½ ln(m_a/m_b)."""
    root = np.sqrt(eigenvalues)
    log = np.log(root)
    h = np.abs(log[..., :, None] - log[..., None, :]) + 1e-150
    return root[..., :, None] * root[..., None, :] * h / np.sinh(h)


def _low_rank(matrix: Array, tolerance: float) -> Array:
    """U with 0 ⪯ matrix − U Uᵀ, and no entry of that difference above `tolerance`."""
    factor, pivots, rank, _ = dpstrf(matrix, tol=tolerance, lower=1)
    columns = np.empty((len(matrix), rank))
    columns[pivots - 1] = np.tril(factor[:, :rank])
    return columns


def _paired(gram: Array, size: int, out: Array) -> None:
    direct, crossed = _pairings(size, len(gram) < size**2)
    np.add(gram.take(direct, mode="wrap"), gram.take(crossed, mode="wrap"), out=out)


def fill_hessian(objective: Objective, tolerance: float, out: Array) -> None:
    """Write the Hessian's upper block triangle into `out`.

    The second derivative of Tr M ln M maps X to V (K ∘ VᵀXV) Vᵀ. With K = U Uᵀ that is
    Σ_r T_r X T_r, where T_r = V diag(U_r) Vᵀ. K has a low numerical rank, which is what makes this
    fast. Truncating it changes the Hessian by at most `tolerance` in norm, and only upwards.
    """
    states, size = objective.blocks.values.shape
    i, j = triangle(size)
    blocks = out.reshape(states, len(i), states, len(i))
    v = objective.whole.vectors
    u = _low_rank(states * curvature(objective.whole.values), tolerance)
    own_pairs = objective.blocks.vectors[:, i] * objective.blocks.vectors[:, j]
    own_weighted = own_pairs @ curvature(objective.blocks.values)
    weighted = v.reshape(states, size, -1)[:, :, None, :] * u.T
    gram = np.empty((size**2, size**2))
    for c in range(states):
        t = (v[c * size :] @ weighted[c].reshape(-1, len(v)).T).reshape(states - c, size**2, -1)
        own = t[0, i * size + j]
        _paired(own_pairs[c] @ own_weighted[c].T - own @ own.T, size, blocks[c, :, c])
        minus_t = -t
        for d in range(1, states - c):
            _paired(np.matmul(t[d], minus_t[d].T, out=gram), size, blocks[c, :, c + d])
