"""Linear algebra on NumPy arrays of `arb` balls, each of which contains the exact value.

A comparison of balls is true only when it is certain, so every test here fails safe.
"""

import contextlib
import threading
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import mul
from typing import Any

import numpy as np
from flint import arb, arb_mat, ctx
from numpy.typing import NDArray

Balls = NDArray[Any]
#: x ln x is held constant below this, which makes it a Lipschitz function.
CLAMP = 1e-30
PRECISION_BITS = 256
#: FLINT has one precision for all threads.
_PRECISION_LOCK = threading.RLock()

balls = np.frompyfunc(arb, 1, 1)
midpoints = np.frompyfunc(arb.mid, 1, 1)


@contextlib.contextmanager
def precise() -> Iterator[None]:
    """The block in which balls are computed."""
    with _PRECISION_LOCK, ctx.workprec(PRECISION_BITS):
        yield


def identity(size: int) -> Balls:
    return balls(np.eye(size))


def product(*matrices: Balls) -> Balls:
    return np.array(reduce(mul, (arb_mat(m.tolist()) for m in matrices)).tolist())


def inverse(matrix: Balls) -> Balls:
    """NaN, unless the matrix is certainly invertible."""
    return np.array(arb_mat(matrix.tolist()).inv(nonstop=True).tolist())


def highest(values: Iterable[arb]) -> arb:
    return reduce(arb.max, values)


def largest(values: Iterable[arb]) -> arb:
    """An upper bound on each absolute value."""
    return highest(abs(value) for value in values).upper()


def norm(matrix: Balls) -> arb:
    """An upper bound on the Frobenius norm, and so on the spectral norm."""
    return (matrix * matrix).sum().abs_upper().sqrt().upper()


def is_positive(matrix: Balls, margin: arb) -> bool:
    """Whether every symmetric matrix within these balls exceeds margin · I, by the pivots of LDLᵀ.

    The pivots read one triangle only, so the centre and the radii must be those of a symmetric
    matrix of balls.
    """
    matrix = (matrix + matrix.T) / 2
    centre = midpoints(matrix)
    rest = centre - identity(len(matrix)) * (margin + norm(matrix - centre))
    while len(rest):
        if not rest[0, 0] > 0:
            return False
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[1:, 0] / rest[0, 0])
    return True


def x_log_x(x: arb) -> arb:
    """x ln x for a ball that contains a number x ≥ 0."""
    if x > CLAMP:
        return x * x.log()
    top = x.abs_upper().max(arb(CLAMP))
    return arb(0, (top * (abs(top.log()) + 1)).upper())


def matrix_x_log_x(matrix: Balls) -> tuple[Balls, arb]:
    """(F, e) with ‖M ln M − F‖ ≤ e in the spectral norm, for a matrix M ⪰ 0.

    Any V and m ≥ ε will do. With δ = ‖VᵀV − I‖ < 1, the orthogonal Q nearest to V has
    ‖V d Vᵀ − Q d Qᵀ‖ ≤ 3δ max|d| for a diagonal d. Up to 1/ε, φ(x) = x ln x clamped below ε has
    the Lipschitz constant 1 − ln ε, and keeps it on symmetric matrices in the Frobenius norm.
    """
    v, m = _propose_eigenbasis(midpoints(matrix))
    m = np.array([value.max(arb(CLAMP)) for value in m])
    phi = np.array([value * value.log() for value in m])
    delta = norm(product(v.T, v) - identity(len(v)))
    if not (delta < 1 and norm(matrix) + norm(m) < 1 / arb(CLAMP)):
        return matrix, arb.nan()
    lipschitz = 1 - arb(CLAMP).log()
    distance = norm(matrix - product(v * m, v.T)) + 3 * delta * largest(m)
    return product(v * phi, v.T), lipschitz * (distance + CLAMP) + 3 * delta * largest(phi)


def _propose_eigenbasis(matrix: Balls) -> tuple[Balls, Balls]:
    """Eigenvectors and eigenvalues to about 1e-22. Only a guess: no proof relies on this."""

    def turned(v: Balls, rotation: Balls) -> tuple[Balls, Balls]:
        v = product(v, rotation)
        v = midpoints(product(v, 3 * identity(len(v)) - product(v.T, v)) / 2)
        return v, midpoints(product(v.T, matrix, v))

    values, vectors = np.linalg.eigh(matrix.astype(float))
    v, b = turned(identity(len(matrix)), balls(vectors))
    # Doubles cannot tell the smallest eigenvalues apart until these are on their own.
    small, rotation = np.count_nonzero(values < 1e-8), np.eye(len(matrix))
    rotation[:small, :small] = np.linalg.eigh(b[:small, :small].astype(float))[1]
    v, b = turned(v, balls(rotation))
    # First-order perturbation theory removes what is left between separate eigenvalues.
    coupling = (b + b.T).astype(float) / 2
    gaps = coupling.diagonal() - coupling.diagonal()[:, None]
    angles = coupling / np.where(abs(gaps) > 1e6 * abs(coupling), gaps, np.inf)
    v, b = turned(v, balls(np.eye(len(v)) + angles))
    return v, b.diagonal()
