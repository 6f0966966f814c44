"""Minimise f(ρ) − Tr ρΓ under named linear constraints."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from engine.model.result import Array
from engine.physics.key_map import KeyMap
from engine.physics.observables import Observable


def congruent(operators: Array, factors: Array) -> Array:
    """Lᵀ A_i L, for a stack of operators that broadcasts against the blocks."""
    return factors.mT @ operators @ factors


class Slack(NamedTuple):
    """A number x ≥ 0 that turns constraints into inequalities."""

    #: No feasible x exceeds this.
    limit: float
    #: What one unit of it adds to each constraint, by name.
    adds: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class Constraints:
    """Σ_c Tr ρ_c A_ic + (B x)_i = b_i, for blocks ρ_c ⪰ 0 and slacks x ≥ 0."""

    #: A, of shape (constraints, N, D, D).
    operators: Array
    #: b.
    values: Array
    #: B, of shape (constraints, slacks).
    slacks: Array

    def scaled(self, factors: Array) -> Array:
        """Lᵀ A_i L."""
        return congruent(self.operators, factors)


@dataclass(frozen=True, eq=False)
class Problem:
    """The objective's operators, and the feasible set."""

    key_map: KeyMap
    #: Γ, the same D × D matrix in each block. None is 0.
    reward: Array | None
    names: tuple[str, ...]
    #: The constraints as documented. Certificates refer to these.
    stated: Constraints
    #: The same feasible set, better conditioned. Solvers use these.
    working: Constraints
    #: Working constraint i is Σ_j mixing[i, j] times stated constraint j.
    mixing: Array
    slack_limits: Array
    #: Multipliers that combine the stated operators to the identity.
    identity: Array

    @classmethod
    def of(
        cls,
        key_map: KeyMap,
        observed: Mapping[str, Observable],
        trace: Collection[str],
        slacks: Collection[Slack] = (),
        reward: Array | None = None,
    ) -> "Problem":
        """`trace` names the constraints whose operators add up to the identity."""
        operators = np.empty((len(observed), key_map.states, key_map.size, key_map.size))
        for row, observable in zip(operators, observed.values(), strict=True):
            row[...] = observable.operator
        stated = Constraints(
            operators,
            np.array([observable.value for observable in observed.values()]),
            np.array([[slack.adds.get(name, 0.0) for slack in slacks] for name in observed]),
        )
        limits = np.array([slack.limit for slack in slacks])
        identity = np.array([float(name in trace) for name in observed])
        unmixed = np.eye(len(observed))
        return cls(key_map, reward, tuple(observed), stated, stated, unmixed, limits, identity)

    def conditioned(self, name: str, rest: Observable, taken: Mapping[str, float]) -> "Problem":
        """The same problem, solved with `rest`: constraint `name` less the multiples `taken`."""
        row, mixing = self.names.index(name), self.mixing.copy()
        mixing[row] -= [taken.get(other, 0.0) for other in self.names]
        operators, values = self.working.operators.copy(), self.working.values.copy()
        operators[row], values[row] = rest
        working = Constraints(operators, values, mixing @ self.stated.slacks)
        return replace(self, working=working, mixing=mixing)

    def truncated(self, cutoff: int) -> "Problem":
        """The same problem for states that end at a lower cutoff."""
        keep = slice(cutoff + 1)
        stated, working = (
            replace(each, operators=each.operators[..., keep, keep].copy())
            for each in (self.stated, self.working)
        )
        reward = None if self.reward is None else self.reward[keep, keep]
        key_map = self.key_map.truncated(cutoff + 1)
        return replace(self, key_map=key_map, reward=reward, stated=stated, working=working)

    @property
    def shape(self) -> tuple[int, ...]:
        """(N, D, D), the shape of a state."""
        return self.stated.operators.shape[1:]

    @property
    def cutoff(self) -> int:
        """D − 1."""
        return self.shape[1] - 1

    @property
    def degree(self) -> int:
        """The number of eigenvalues and slacks that must stay positive."""
        return self.shape[0] * self.shape[1] + len(self.slack_limits)
