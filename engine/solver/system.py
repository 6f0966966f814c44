"""The optimality conditions, linearised and factorised at one iterate.

The coordinates are ρ = L (I + X) Lᵀ, with L rotated so that the dual slack Lᵀ (∇f − Σ y_i A_i) L is
the diagonal matrix z. Scaled by z^¼ on both sides (Nesterov and Todd), the barrier's Hessian is the
identity, which leaves a free rotation: it puts the attack's heavy directions first.
Scalar slacks are blocks of size one.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.blas import dtrsv
from scipy.linalg.lapack import dpotrf, dtrtrs

from engine.model.result import Array
from engine.solver.hessian import hessian, identity, packing
from engine.solver.objective import Objective
from engine.solver.point import Point, largest_step, orthonormal

#: The error of the Hessian's low-rank form, relative to the smallest entry of z.
HESSIAN_ACCURACY = 0.2
#: A direction is light if the Hessian there is below this, relative to the barrier.
LIGHT = 0.2


@dataclass(frozen=True, eq=False)
class Iterate:
    """A point, with the dual slacks of its blocks (diagonal) and of its scalars."""

    point: Point
    z: Array
    z_slacks: Array

    @classmethod
    def on_path(cls, point: Point, mu: float) -> "Iterate":
        """`point`, taken to lie on the central path where every z is `mu`."""
        return cls(point, np.full(point.factors.shape[:2], mu), np.full_like(point.slacks, mu))

    @property
    def complementarity(self) -> float:
        """Tr ρ Z, which is the gap once both sides are feasible."""
        return float(self.z.sum() + self.z_slacks.sum())

    @property
    def degree(self) -> int:
        """The number of eigenvalues and slacks."""
        return self.z.size + self.z_slacks.size


@dataclass(frozen=True, eq=False)
class Linearised:
    """A problem, linearised at one point.

    A step must have ⟨rows, X⟩ + B ξ + compliance·δy = missing.
    """

    objective: Objective
    #: Lᵀ A_i L, and B times the slacks.
    rows: Array
    slack_rows: Array
    missing: Array
    #: For soft constraints: how far each moves per unit of its multiplier, and how far y may fall.
    compliance: Array | None = None
    headroom: Array | None = None
    #: The weight of each ring in the Hessian, unless it is the key map's own.
    weights: Array | None = None
    #: What each slack takes off the objective.
    slack_rewards: Array | float = 0.0


@dataclass(frozen=True, eq=False)
class Direction:
    """A step. The blocks of the state and of the dual slack are both in the scaled coordinates."""

    x: Array
    x_slacks: Array
    #: The step of the multipliers, times the triangle of the constraints' QR decomposition.
    whitened_y: Array
    z: Array
    z_slacks: Array


def _graded_basis(objective: Objective, root: Array) -> tuple[Array, int]:
    """A rotation to the eigenvectors of the scaled √M_c, heaviest first, and how many are heavy."""
    spectrum = objective.blocks
    roots = (spectrum.vectors * np.sqrt(spectrum.values)[:, :, None, :]) @ spectrum.vectors.mT
    mean = roots.sum(axis=0) / np.sqrt(len(roots))
    weights, vectors = np.linalg.eigh(mean / (root[:, :, None] * root[:, None, :]))
    heavy = int((weights**2 > LIGHT).sum(axis=1).max())
    return np.ascontiguousarray(vectors[:, :, ::-1]), max(heavy, 1)


class NewtonSystem:
    """Gives the step towards any product of state and dual slack."""

    def __init__(self, iterate: Iterate, local: Linearised) -> None:
        self._iterate, self._headroom = iterate, local.headroom
        states, size = iterate.z.shape
        level = np.sqrt(iterate.z)
        root = np.sqrt(level)
        self._level = level[:, :, None] * identity(size)
        self._inverse_level = identity(size) / level[:, :, None]
        self._half_inverse_means = 1 / (level[:, :, None] + level[:, None, :])
        self._scale = root[:, :, None] * root[:, None, :]
        self._rotation, heavy = _graded_basis(local.objective, root)
        self._order = order = packing(states, size, heavy)
        basis = self._rotation / root[:, :, None]

        tolerance = HESSIAN_ACCURACY * float(iterate.z.min())
        weights = local.objective.key_map.weights if local.weights is None else local.weights
        matrix = hessian(local.objective, basis, weights, order, tolerance)
        matrix.reshape(-1)[:: len(matrix) + 1] += order.metric[: order.covered]
        self._root, failed = dpotrf(matrix.T, lower=1, overwrite_a=1, clean=0)
        if failed:
            raise np.linalg.LinAlgError("the Newton system is not positive definite")

        y = iterate.point.multipliers
        descent = (y @ local.rows.reshape(len(y), -1)).reshape(order.shape)
        self._descent = (descent - local.objective.gradient) / self._scale
        self._descent_slacks = y @ local.slack_rows + local.slack_rewards
        # Beyond the Hessian's reach, the system is diagonal. These are its square roots.
        self._roots = np.sqrt(np.concatenate([order.metric[order.covered :], 2 * iterate.z_slacks]))
        rows = np.concatenate([order.pack(basis.mT @ local.rows @ basis), local.slack_rows], axis=1)
        whitened = [
            dtrtrs(self._root, rows[:, : order.covered].T, lower=1)[0].T,
            rows[:, order.covered :] / self._roots,
            *([] if local.compliance is None else [np.diag(np.sqrt(local.compliance / 2))]),
        ]
        # Normal equations would fail: the pass rate is nearly dependent on the other constraints.
        q, self._t = orthonormal(np.concatenate(whitened, axis=1))
        self._q = q[: rows.shape[1]]
        self._target = dtrtrs(self._t, local.missing / 2, trans=1)[0]

    def direction(self, mu: float, guess: Direction | None = None, weight: float = 1) -> Direction:
        """The step to the product `mu`, allowing for `weight` of the second order of `guess`."""
        z_slacks, order, turn = self._iterate.z_slacks, self._order, self._rotation
        aim = mu * self._inverse_level
        aim_slacks: Array | float = mu
        if guess:
            second = guess.x @ guess.z
            aim -= (second + second.mT) * (weight * self._half_inverse_means)
            aim_slacks -= weight * guess.x_slacks * guess.z_slacks
        pull = order.pack(turn.mT @ (self._descent + aim) @ turn)
        w = np.concatenate([pull, self._descent_slacks + aim_slacks])
        heavy, light = w[: order.covered], w[order.covered :]
        heavy[:] = dtrsv(self._root, heavy, lower=1)
        light /= self._roots
        shift = self._target - w @ self._q
        w += self._q @ shift
        heavy[:] = dtrsv(self._root, heavy, lower=1, trans=1)
        light /= self._roots
        x, x_slacks = turn @ order.unpack(w[: len(pull)]) @ turn.mT, 2 * w[len(pull) :]
        dz_slacks = aim_slacks - z_slacks * (1 + x_slacks)
        return Direction(x, x_slacks, shift, aim - x - self._level, dz_slacks)

    def _multiplier_step(self, step: Direction) -> Array:
        return dtrtrs(self._t, step.whitened_y)[0]

    def reach(self, step: Direction, is_predictor: bool = False) -> float:
        """How far the step can go before the state or the dual slack stops being positive.

        The predictor's dual step is −I − X, so one set of eigenvalues serves both.
        """
        scalars = [step.x_slacks, step.z_slacks / self._iterate.z_slacks]
        if self._headroom is not None:
            scalars.append(self._multiplier_step(step) / self._headroom)
        if is_predictor:
            values = np.linalg.eigvalsh(step.x / self._scale)
            return largest_step(values, -1 - values, *scalars)
        return largest_step(np.linalg.eigvalsh(np.array([step.x, step.z]) / self._scale), *scalars)

    def shortfall(self) -> float:
        """How far the true dual slack, which z only tracks, is from being positive."""
        return float(np.linalg.eigvalsh(self._descent * self._scale).max())

    def size(self, step: Direction) -> float:
        """The largest entry of X."""
        return float(np.abs(step.x / self._scale).max())

    def advance(self, step: Direction, length: float) -> Iterate:
        """The iterate after that much of the step."""
        point, eye = self._iterate.point, identity(self._order.shape[1])
        root = np.linalg.cholesky(eye + length * step.x / self._scale)
        slack = (self._level + length * step.z) * self._scale
        z, rotation = np.linalg.eigh(root.mT @ slack @ root)
        if not z.min() > 0:
            raise np.linalg.LinAlgError("the dual slack is not positive")
        growth = 1 + length * step.x_slacks
        moved = Point(
            point.factors @ (root @ rotation),
            point.slacks * growth,
            point.multipliers + length * self._multiplier_step(step),
        )
        return Iterate(moved, z, (self._iterate.z_slacks + length * step.z_slacks) * growth)
