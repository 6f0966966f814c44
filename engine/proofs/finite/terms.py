"""The constants of the finite-size proof, and the key length that a table's scores give."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.model.result import Array
from engine.physics.cells import CELLS
from engine.proofs.proof import FiniteBlock, Task


@dataclass(frozen=True)
class Sampling:
    """The test fraction γ and the Rényi parameter s. A search may hold arrays of them."""

    gamma: Any
    s: Any
    states: int

    @property
    def chord(self) -> Any:
        """ω, with e^(−sH) ≤ 1 − ωH for H from 0 to ln N."""
        return -np.expm1(-self.s * math.log(self.states)) / math.log(self.states)

    @property
    def penalty(self) -> Any:
        """v, the bits by which the Rényi entropy may lie below von Neumann's."""
        return self.s / (1 - self.s) * math.log2(1 + 2 * self.states) ** 2

    @property
    def stiffness(self) -> Any:
        """γ/((1 − γ) ω), the weight of the tests against f."""
        return self.gamma / ((1 - self.gamma) * self.chord)


def announced(task: Task) -> Array:
    """The chance of each cell in a test; then of discarded and kept, for any other symbol."""
    return np.append(task.seen.cells(CELLS), [1 - task.seen.p_pass, task.seen.p_pass])


def charges(block: FiniteBlock, s: Any) -> tuple[Any, int]:
    """The bits that a block pays for privacy amplification, and for its check hash."""
    return -(1 + 1 / s) * math.log2(block.secrecy), math.ceil(-math.log2(block.correctness))
