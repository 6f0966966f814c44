"""The vacuum's variance from a trace that was recorded beside a block.

The proof needs the least noise at any time, at any frequency and in either quadrature. Whatever
raises the mean above that by more than the vacuum margin would overstate the key, and is refused.
"""

import contextlib
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from engine.lab.blocks.chance import BEYOND_CHANCE
from engine.lab.blocks.counting import receiver_for_samples
from engine.lab.blocks.counts import VacuumVariance
from engine.lab.blocks.key import in_natural_units
from engine.lab.blocks.samples import SampleCheck, refusal
from engine.lab.blocks.streams import Stream
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.progress import Progress, Tick
from engine.model.result import Array
from engine.model.scenario import MIN_BLOCK
from engine.verify.document import Document

#: The trace is cut into this many stretches of time, and its spectrum into as many bands.
_PARTS = 32
_UNEVEN = {
    "time": "changes along the trace, as with drift, a spike or light at the signal port",
    "frequency": "is not white, as with a tone, a wandering offset or correlated samples",
    "quadrature": "differs between the quadratures",
    "bursts": "has more large samples than Gaussian noise, as with spikes or bursts",
}


def _excess_over_quietest(powers: Array, samples: float) -> float:
    """The share by which the quietest parts clearly lie below the mean of all. 0 if none does.

    Each of the `powers` is a mean of |y|² over `samples` independent samples. Cube roots of such
    means are nearly normal. The parts are also taken together, in twos, fours and so on.
    """
    found = 0.0
    while len(powers) > 1:
        shares = powers / powers.mean()
        deviations = 3 * math.sqrt(samples) * (np.cbrt(shares) - 1)
        is_high, is_low = deviations > BEYOND_CHANCE, deviations < -BEYOND_CHANCE
        if is_high.any():
            found = max(found, float(1 - shares[~is_high].mean()))
        if is_low.any():
            found = max(found, float(1 - shares.min() * (1 + 3 / math.sqrt(samples))))
        powers, samples = powers.reshape(-1, 2).mean(axis=1), 2 * samples
    return found


class _VacuumSums:
    """Sums over a trace of known length. They are taken about the first piece's mean."""

    def __init__(self, length: int) -> None:
        self._length, self.size, self._segments = length, 0, 0
        self._centre = self._sum = self._sum_of_squares = 0j
        self._sum_of_fourth_powers = 0.0
        self._by_time, self._time_sizes, self._by_band = np.zeros((3, _PARTS))

    def add(self, y: NDArray[np.complex128]) -> None:
        self._centre = self._centre if self.size else complex(y.mean())
        y = y - self._centre
        power = y.real**2 + y.imag**2
        stretch = np.arange(self.size, self.size + len(y)) * _PARTS // self._length
        self._by_time += np.bincount(stretch, power, _PARTS)
        self._time_sizes += np.bincount(stretch, minlength=_PARTS)
        segments = y[: len(y) - len(y) % _PARTS].reshape(-1, _PARTS)
        self._by_band += (np.abs(fft.fft(segments)) ** 2).sum(axis=0)
        self._segments += len(segments)
        self._sum += complex(y.sum())
        self._sum_of_squares += complex(np.einsum("k,k", y, y))
        self._sum_of_fourth_powers += float(np.einsum("k,k", power, power))
        self.size += len(y)

    @property
    def variance(self) -> float:
        """Per quadrature, about the mean of I and that of Q."""
        return float(self._by_time.sum() - abs(self._sum) ** 2 / self.size) / (2 * self.size - 2)

    def excesses(self) -> Iterator[tuple[str, float]]:
        """For each of `_UNEVEN`, the share of the variance that it clearly adds."""
        power, error = float(self._by_time.sum()) / self.size, 1 / math.sqrt(self.size)
        yield "time", _excess_over_quietest(self._by_time / self._time_sizes, self.size // _PARTS)
        yield "frequency", _excess_over_quietest(self._by_band, self._segments)
        ellipticity = abs(self._sum_of_squares) / self.size / power
        yield "quadrature", ellipticity * (ellipticity > 1.1 * BEYOND_CHANCE * error)
        # Bursts that add the share x to the variance add at least about 2x to the kurtosis.
        kurtosis = self._sum_of_fourth_powers / self.size / power**2 - 2
        chance = 2 * BEYOND_CHANCE * error + 500 / self.size  # The 500 allows for one outlier.
        yield "bursts", min(kurtosis / 2, 1) * (kurtosis > chance)


def measure_vacuum(document: Document, stream: Stream, progress: Progress) -> VacuumVariance:
    """The variance of a trace in the export's counts, processed as Bob's samples are."""
    assert document.block is not None
    receiver, length = receiver_for_samples(document), len(stream)
    if 2 * length < MIN_BLOCK:
        template = "has {got:,} samples, but at least {least:,} are needed"
        raise InputError.of("too-few-samples", template, "vacuum", got=length, least=MIN_BLOCK // 2)
    check, sums = SampleCheck("vacuum", length, document.block, receiver), _VacuumSums(length)
    with contextlib.closing(stream.pieces(lambda: progress(Tick(sums.size, length)))) as pieces:
        for piece in pieces:
            i, q = piece.astype(np.int64)
            sums.add(i + 1j * q)
            # The units are checked first, since wrong units also make the samples look coarse.
            in_natural_units(VacuumVariance(sums.variance, 2 * length), document, "vacuum")
            check.add(i, q)
            progress(Tick(sums.size, length))
    check.finish()
    margin = document.inputs.vacuum_margin
    for kind, share in sums.excesses():
        if share > margin:
            cause = Notice.of(
                "uneven-vacuum",
                "the noise " + _UNEVEN[kind] + ". Its variance may lie {share:percent} above its "
                "lowest level, and the export's vacuum margin is {margin:percent}",
                kind=kind,
                share=share,
                margin=margin,
            )
            advice = "Measure it again, or export with a larger {@vacuum_margin}"
            raise refusal("vacuum", cause, advice)
    return VacuumVariance(sums.variance, 2 * length)
