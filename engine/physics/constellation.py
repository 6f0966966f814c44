"""Alice's states, which lie on one ring."""

import math
from dataclasses import dataclass

import numpy as np

from engine.model.result import Array


def poisson(mean: float, size: int) -> Array:
    """P(0), …, P(size − 1), each to full relative precision."""
    return np.cumprod(np.concatenate([[math.exp(-mean)], mean / np.arange(1, size)]))


def poisson_classes(mean: float, states: int) -> Array:
    """The distribution of a coherent state's photon number modulo `states`."""
    return poisson(mean, states * (1 + 96 // states)).reshape(-1, states).sum(axis=0)


@dataclass(frozen=True)
class Constellation:
    """Equally likely coherent states, evenly spaced on a circle. State 0 is real and positive."""

    states: int
    amplitude: float

    def weights(self) -> Array:
        """λ_k, the eigenvalues of Alice's state in her Fourier basis."""
        return poisson_classes(self.amplitude**2, self.states)
