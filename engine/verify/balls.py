"""Linear algebra on NumPy arrays of `arb` or `acb` balls, each of which contains the exact value.

A comparison of balls is true only when it is certain, so every test here fails safe.
"""

import contextlib
import threading
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import attrgetter, mul
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx
from numpy.typing import NDArray

Balls = NDArray[Any]
#: x ln x is held constant below this, which makes it a Lipschitz function.
CLAMP = 1e-30
PRECISION_BITS = 256
#: FLINT has one precision for all threads.
_PRECISION_LOCK = threading.RLock()

balls = np.frompyfunc(arb, 1, 1)
midpoints = np.frompyfunc(arb.mid, 1, 1)
real = np.frompyfunc(attrgetter("real"), 1, 1)
_imaginary = np.frompyfunc(attrgetter("imag"), 1, 1)
_complex_balls = np.frompyfunc(acb, 1, 1)
_conjugates = np.frompyfunc(acb.conjugate, 1, 1)


@contextlib.contextmanager
def precise() -> Iterator[None]:
    """Sets the working precision. All ball arithmetic must run within this context."""
    with _PRECISION_LOCK, ctx.workprec(PRECISION_BITS):
        yield


def identity(size: int) -> Balls:
    return balls(np.eye(size))


def product(*matrices: Balls) -> Balls:
    kind = acb_mat if any(map(_is_complex, matrices)) else arb_mat
    return np.array(reduce(mul, (kind(m.tolist()) for m in matrices)).tolist())


def _is_complex(matrix: Balls) -> bool:
    """An array's balls are all real, or all complex."""
    return isinstance(matrix.flat[0], acb)


def _adjoint(matrix: Balls) -> Balls:
    return _conjugates(matrix.T) if _is_complex(matrix) else matrix.T


def inverse(matrix: Balls) -> Balls:
    """The inverse. Its entries are NaN unless the matrix is certainly invertible."""
    return np.array(arb_mat(matrix.tolist()).inv(nonstop=True).tolist())


def maximum(values: Iterable[arb]) -> arb:
    return reduce(arb.max, values)


def max_abs(values: Iterable[arb]) -> arb:
    """An upper bound on each absolute value."""
    return maximum(abs(value) for value in values).upper()


def norm(matrix: Balls) -> arb:
    """An upper bound on the Frobenius norm, and so on the spectral norm."""
    if _is_complex(matrix):
        matrix = np.array([real(matrix), _imaginary(matrix)])
    return (matrix * matrix).sum().abs_upper().sqrt().upper()


def is_positive(matrix: Balls, margin: arb) -> bool:
    """Whether every symmetric matrix within these balls exceeds margin · I, by the pivots of LDLᵀ.

    The pivots read one triangle only, so the centre and the radii must be those of a symmetric
    matrix of balls.
    """
    matrix = (matrix + matrix.T) / 2
    centre = midpoints(matrix)
    remaining = centre - identity(len(matrix)) * (margin + norm(matrix - centre))
    while len(remaining):
        if not remaining[0, 0] > 0:
            return False
        remaining = remaining[1:, 1:] - np.outer(
            remaining[1:, 0], remaining[1:, 0] / remaining[0, 0]
        )
    return True


def x_log_x(x: arb) -> arb:
    """x ln x for a ball that contains a number x ≥ 0."""
    if x > CLAMP:
        return x * x.log()
    top = x.abs_upper().max(arb(CLAMP))
    return arb(0, (top * (abs(top.log()) + 1)).upper())


def matrix_x_log_x(matrix: Balls) -> tuple[Balls, arb]:
    """(F, e) with ‖M ln M − F‖ ≤ e in the spectral norm, for a real or complex matrix M ⪰ 0.

    Any V and m ≥ ε will do. With δ = ‖V†V − I‖ < 1, the unitary Q nearest to V has
    ‖V d V† − Q d Q†‖ ≤ 3δ max|d| for a diagonal d. Up to 1/ε, φ(x) = x ln x clamped below ε has
    the Lipschitz constant 1 − ln ε, and keeps it on Hermitian matrices in the Frobenius norm.
    """
    if not norm(matrix) < 0.1 / arb(CLAMP):
        return matrix, arb.nan()
    v, m = _propose_eigenbasis(matrix)
    m = np.array([value.max(arb(CLAMP)) for value in m])
    phi, adjoint = np.array([value * value.log() for value in m]), _adjoint(v)
    delta = norm(product(adjoint, v) - identity(len(v)))
    if not (delta < 1 and max_abs(m) < 1 / arb(CLAMP)):
        return matrix, arb.nan()
    lipschitz = 1 - arb(CLAMP).log()
    distance = norm(matrix - product(v * m, adjoint)) + 3 * delta * max_abs(m)
    return product(v * phi, adjoint), lipschitz * (distance + CLAMP) + 3 * delta * max_abs(phi)


def _propose_eigenbasis(matrix: Balls) -> tuple[Balls, Balls]:
    """Eigenvectors and eigenvalues to about 1e-22. Only a guess: no proof relies on this."""
    double, exact = (complex, _complex_balls) if _is_complex(matrix) else (float, balls)
    values, v = np.linalg.eigh(matrix.astype(double))
    # Doubles resolve the smallest eigenvalues only when their subspace is diagonalised alone.
    if small := np.count_nonzero(values < 1e-8):
        part = product(exact(v[:, :small].conj().T), matrix, exact(v[:, :small]))
        v[:, :small] = v[:, :small] @ np.linalg.eigh(part.astype(double))[1]
    basis, adjoint = exact(v), exact(v.conj().T)
    overlaps, turned = product(adjoint, basis), product(adjoint, matrix, basis)
    eigenvalues = midpoints(real(turned.diagonal() / overlaps.diagonal()))
    # First-order perturbation theory makes the basis orthonormal, and removes what is left between
    # separate eigenvalues. The correction is so small that doubles can hold it.
    values, excess = eigenvalues.astype(float), (overlaps - identity(len(v))).astype(double)
    coupling = turned.astype(double) - excess * (values + values[:, None]) / 2
    coupling, gaps = (coupling + coupling.conj().T) / 2, values - values[:, None]
    angles = coupling / np.where(abs(gaps) > 1e6 * abs(coupling), gaps, np.inf)
    return basis + exact(v @ (angles + angles @ angles / 2 - excess / 2)), eigenvalues
