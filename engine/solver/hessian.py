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
def _pairings(size: int) -> tuple[Index, Index]:
    """Where T_ik T_jl and T_il T_jk lie in the Gram matrix of the flattened T."""
    i, j = (index[:, None] for index in triangle(size))
    k, q = triangle(size)
    return (i * size + k) * size**2 + j * size + q, (i * size + q) * size**2 + j * size + k


def pack(blocks: Array) -> Array:
    """The upper triangles of (..., N, D, D), in one row."""
    i, j = triangle(blocks.shape[-1])
    return blocks[..., i, j].reshape(*blocks.shape[:-3], -1)


def unpack(x: Array, size: int) -> Array:
    """The blocks of X."""
    return x.reshape(-1, size * (size + 1) // 2)[:, _packed_position(size)] * (1 + np.eye(size))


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


def fill_hessian(objective: Objective, tolerance: float, out: Array) -> None:
    """Write the Hessian's lower block triangle into `out`.

    The second derivative of Tr M ln M maps X to V (K ∘ VᵀXV) Vᵀ. With K = U Uᵀ that is
    Σ_r T_r X T_r, where T_r = V diag(U_r) Vᵀ. K has a low numerical rank, which is what makes this
    fast. Truncating it changes the Hessian by at most `tolerance` in norm, and only upwards.
    """
    states, size = objective.blocks.values.shape
    packed = size * (size + 1) // 2
    direct, crossed = _pairings(size)
    v = objective.whole.vectors
    u = _low_rank(states * curvature(objective.whole.values), tolerance)
    own = objective.blocks.vectors
    own_pairs = (own[:, :, None, :] * own[:, None, :, :]).reshape(states, size**2, size)
    own_weighted = own_pairs @ curvature(objective.blocks.values)
    gram = np.empty((size**2, size**2))
    for c in range(states):
        weighted = v[c * size : (c + 1) * size].T[:, :, None] * u[:, None, :]
        t = (v[c * size :] @ weighted.reshape(len(v), -1)).reshape(states - c, size**2, -1)
        minus_t = -t
        for d in range(c, states):
            left, right = t[d - c], minus_t[d - c]
            if d == c:
                left, right = np.hstack([left, own_pairs[c]]), np.hstack([right, own_weighted[c]])
            np.matmul(left, right.T, out=gram)
            block = out[d * packed : (d + 1) * packed, c * packed : (c + 1) * packed]
            np.add(gram.take(direct, mode="wrap"), gram.take(crossed, mode="wrap"), out=block)
