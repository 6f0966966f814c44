"""The key map as operators on the N real blocks. docs/soft-decisions.md has the general case."""

import math
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.result import Array

#: Real, or complex for sectors that are not centred on the real axis.
Operators = NDArray[np.inexact[Any]]


@cache
def _same_class(states: int, size: int) -> Array:
    """1 where row n of block c and row m of block c' belong to the same state of Alice's."""
    k = ((np.arange(states)[:, None] + np.arange(size)) % states).ravel()
    return (k[:, None] == k).astype(float)


def on_blocks(operators: Operators, states: int) -> Operators:
    """R[(c, n), (c', m)] = R₀[n, m] where n + c ≡ m + c', for a stack of Bob's operators R₀."""
    return np.tile(operators, (states, states)) * _same_class(states, operators.shape[-1])


@dataclass(frozen=True, eq=False)
class KeyMap:
    """The objective Σ_j weights_j F_j, with one entropy term F_j for each ring of kept symbols.

    F_j is the ring's share times H(sector | E, ring j). Sectors that a turn or the mirror maps onto
    each other have the same entropy, so one stands for all. Hard decisions have one ring, whose
    sectors are the N key regions.
    """

    #: R for each sector that stands for others, indexed [ring, sector], each of size ND × ND.
    sectors: Operators
    #: How many sectors each stands for: 2N, or N if it is centred on the real axis.
    counts: Array
    weights: Array
    states: int

    @classmethod
    def of(cls, centred: Array, states: int, slices: int = 1) -> "KeyMap":
        """From each ring's operator for a slice centred on the real axis, as [ring, n, m]."""
        offsets = np.arange(slices - 1, -1, -2)
        turned: Operators = centred[:, None]
        if slices > 1:
            lag = np.subtract.outer(*[np.arange(centred.shape[-1])] * 2)
            turned = turned * np.exp(
                1j * math.pi / (states * slices) * offsets[:, None, None] * lag
            )
        counts = np.where(offsets > 0, 2.0, 1.0) * states
        return cls(on_blocks(turned, states), counts, np.ones(len(centred)), states)

    @property
    def size(self) -> int:
        """D, the number of Bob's Fock states."""
        return self.sectors.shape[-1] // self.states

    def truncated(self, size: int) -> "KeyMap":
        """The same on fewer Fock states."""
        stack = self.sectors.shape[:2]
        blocks = self.sectors.reshape(*stack, self.states, self.size, self.states, self.size)
        kept = blocks[..., :size, :, :size]
        return replace(self, sectors=kept.reshape(*stack, self.states * size, -1))
