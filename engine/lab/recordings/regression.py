"""The least-squares fit of Bob's outcomes to Alice's states: b = gain · a + offset + noise."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from engine.lab.recordings.alice import Symbols
from engine.lab.recordings.fourth_moment import FourthMoment, measure_fourth_moment
from engine.lab.recordings.noise import Deviation, Noise, blocks, exceeds_chance, measure_noise
from engine.lab.recordings.traces import Trace
from engine.model.errors import InputError

_GAIN_STRETCHES = 8


@dataclass(frozen=True)
class ChannelFit:
    """The fit in Bob's raw units, for states on the unit circle with state 0 at 1."""

    gain: complex
    #: E|gain − true gain|².
    gain_variance: float
    offset: complex
    residual: Noise
    fourth_moment: FourthMoment
    deviation: Deviation
    #: The gain in a few stretches of the recording, one after the other.
    gains: NDArray[np.complex128]
    #: The gain differs between stretches of the recording.
    gain_drifts: bool
    #: The states' centres are not where the constellation has them.
    states_misplaced: bool

    @property
    def power(self) -> float:
        """|true gain|², without the bias that noise adds."""
        return abs(self.gain) ** 2 - self.gain_variance

    @property
    def power_variance(self) -> float:
        """The variance of `power`."""
        return self.gain_variance * (2 * max(self.power, 0) + self.gain_variance)


def fit_channel(sent: Symbols, received: Trace) -> ChannelFit:
    """Fit the gain and the offset, and measure the noise. The traces must be aligned."""
    size, points, parts = len(received), sent.points, blocks(len(received))
    counts = np.zeros((len(parts), sent.states))
    sums = np.zeros(counts.shape, complex)
    for k, part in enumerate(parts):
        states, b = sent.indices[part], received[part]
        counts[k] = np.bincount(states, minlength=sent.states)
        sums[k].real = np.bincount(states, b.real, sent.states)
        sums[k].imag = np.bincount(states, b.imag, sent.states)
    totals = counts.sum(axis=0)
    if np.count_nonzero(totals) < 3:
        raise InputError.of("too-few-states", "uses fewer than three of the states", "alice")
    centre = totals @ points / size
    spread = size * (1 - abs(centre) ** 2)
    gain = sums.sum(axis=0) @ (points - centre).conj() / spread
    offset = sums.sum() / size - gain * centre
    expected = gain * points + offset

    def deviation(part: slice) -> NDArray[np.complex128]:
        return received[part] - expected[sent.indices[part]]

    residual = measure_noise(deviation, size, 2, 2)
    mean_power = 2 * residual.variance * (size - 2) / size

    def is_significant(
        residuals: NDArray[np.complex128], weights: NDArray[np.float64], fits: int
    ) -> bool:
        degrees = 2 * (int(np.count_nonzero(weights)) - fits)
        if degrees < 1 or residual.variance == 0:
            return False
        chi_squared = (np.abs(residuals) ** 2 / np.maximum(weights, 1)).sum() / residual.variance
        return exceeds_chance(chi_squared / degrees, degrees)

    residuals = sums - counts * expected
    gain_residuals, sizes = residuals @ points.conj(), counts.sum(axis=1)
    stretches = np.array_split(np.arange(len(parts)), min(len(parts), _GAIN_STRETCHES))
    return ChannelFit(
        gain=complex(gain),
        gain_variance=float(2 * residual.variance / spread),
        offset=complex(offset),
        residual=residual,
        fourth_moment=measure_fourth_moment(deviation, size, mean_power),
        gain_drifts=is_significant(gain_residuals, sizes, 1),
        deviation=deviation,
        gains=np.array([gain + gain_residuals[k].sum() / sizes[k].sum() for k in stretches]),
        states_misplaced=is_significant(residuals.sum(axis=0), totals, 2),
    )
