"""The constants of the finite-size proof, and the key length that a table's scores give."""

import math
from collections.abc import Callable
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


@dataclass(frozen=True, eq=False)
class PerAnnouncement:
    """One number for each thing that Bob may announce about a symbol."""

    #: For a test symbol in each cell.
    cells: Array
    discarded: float
    #: For a kept symbol in each ring, from the inside out.
    rings: Array

    @property
    def flat(self) -> Array:
        """All of them in that order."""
        return np.concatenate([self.cells, [self.discarded], self.rings])

    def mapped(self, function: Callable[[Any], Any]) -> "PerAnnouncement":
        """With `function` applied to each number."""
        return PerAnnouncement(
            function(self.cells), float(function(self.discarded)), function(self.rings)
        )


def announced(task: Task, gamma: float) -> PerAnnouncement:
    """The chance of each announcement, if a symbol is a test with the chance γ."""
    seen = task.seen
    return PerAnnouncement(
        gamma * seen.cells(CELLS), (1 - gamma) * (1 - seen.p_pass), (1 - gamma) * seen.rings
    )


def charges(block: FiniteBlock, s: Any) -> tuple[Any, int]:
    """The bits that a block pays for privacy amplification, and for its check hash."""
    return -(1 + 1 / s) * math.log2(block.secrecy), math.ceil(-math.log2(block.correctness))
