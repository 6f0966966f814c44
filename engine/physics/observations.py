"""What Bob sees given state 0."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from engine.model.result import Array, Cell
from engine.physics.decoding import capacity


@dataclass(frozen=True, eq=False)
class Observations:
    """Bob's statistics. A proof holds Eve to some of them, and never to the channel behind them."""

    #: The mean field at Bob's input.
    field: float
    #: n̄, the photons at Bob's input beyond that field.
    noise_photons: float
    #: κ = E|y − mean|⁴ / (E|y − mean|²)², and the ⟨n(n − 1)⟩ of the noise photons that it gives.
    fourth_moment: float
    noise_pairs: float
    #: P(grade, z | x = 0), indexed [grade, z], and the chance of each ring of kept symbols.
    graded: Array
    rings: Array
    p_pass: float
    #: The chance of each test cell.
    cells: Callable[[tuple[Cell, ...]], Array]
    #: Bob's state on a given number of Fock states. It guides the choice of the cutoff, and gives
    #: the pass-rate constraint its value without cancellation.
    received: Callable[[int], Array]
    #: Factors L_c of a state of Alice and Bob that gives all this. Solvers start from it.
    honest: Callable[[int], Array]
    #: f in bits if Eve only kept the lost light. It is exact without noise.
    loss_only: Callable[[], float]
    #: The same link with this many noise photons.
    with_noise: Callable[[float], "Observations"]

    @property
    def symbols(self) -> Array:
        """P(z | x = 0) for each key symbol z."""
        return self.graded.sum(axis=0)

    @cached_property
    def information(self) -> float:
        """p_pass I(X:Z | grade) in bits per symbol: the rate if Eve knew nothing and β were 1."""
        return self.p_pass * max(math.log2(self.graded.shape[1]) * capacity(self.graded), 1e-15)
