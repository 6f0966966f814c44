"""The means and the noise of Bob's samples. They can refuse a block, but never add to its key."""

import cmath
import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.lab.blocks.chance import BEYOND_CHANCE
from engine.lab.blocks.samples import Integers, refusal
from engine.model.notices import Notice
from engine.model.units import counts_per_natural_unit
from engine.verify.document import Receiver, SymbolLayout

#: The noise is also taken in this many stretches of the block, alone and in twos, fours and so on.
_STRETCHES = 32


class SampleNoise(NamedTuple):
    """E|y − mean|² in natural units, about the mean of each of Alice's states."""

    variance: float
    #: The variance's relative standard deviation is 1/√samples.
    samples: float
    #: The part of the block in which the variance was taken. None is the whole block.
    part: Notice | None = None


class SampleMoments:
    """Sums by stretch of time and by Alice's state, for a block of `length` symbols."""

    def __init__(self, constellation: SymbolLayout, receiver: Receiver, length: int) -> None:
        self._points = np.exp(1j * np.array(constellation.angles))
        self._sigma = receiver.shot_sigma
        self._scale = counts_per_natural_unit(receiver.shot_sigma)
        self._edges = [length * k // _STRETCHES for k in range(_STRETCHES + 1)]
        self._sent = np.zeros((_STRETCHES, constellation.states), np.int64)
        self._sums = np.zeros(self._sent.shape, complex)
        self._power, self._sum_of_squares = np.zeros(_STRETCHES), 0j

    @property
    def sent(self) -> Integers:
        """How often each state was sent."""
        return np.asarray(self._sent.sum(axis=0))

    def add(self, i: Integers, q: Integers, x: NDArray[np.intp]) -> None:
        """Take in one piece. Samples that are plainly in other units are refused at once."""
        done, states = int(self._sent.sum()), len(self._points)
        for k, (start, end) in enumerate(pairwise(self._edges)):
            part = slice(max(start - done, 0), max(end - done, 0))
            if not len(sent := x[part]):
                continue
            u, v = i[part].astype(float), q[part].astype(float)
            uu, vv, uv = (float(np.einsum("k,k", *pair)) for pair in ((u, u), (v, v), (u, v)))
            self._sent[k] += np.bincount(sent, minlength=states)
            self._sums[k] += np.bincount(sent, u, states) + 1j * np.bincount(sent, v, states)
            self._power[k] += uu + vv
            self._sum_of_squares += complex(uu - vv, 2 * uv)
        is_first_piece = not done
        if is_first_piece and (share := float(self._power.sum()) / len(i) / self._scale**2) < 1 / 4:
            template = (
                "the samples' power is {share:.3g} times that of the shot noise at σ = {sigma:g} "
                "counts, and no light gives so little"
            )
            cause = Notice.of("samples-in-other-units", template, share=share, sigma=self._sigma)
            raise refusal("bob", cause, "They must be in the export's counts, after any dither")

    def _noise_in(self, stretches: slice, part: Notice | None = None) -> SampleNoise:
        sent, sums = self._sent[stretches].sum(axis=0), self._sums[stretches].sum(axis=0)
        power = self._power[stretches].sum() - (np.abs(sums) ** 2 / np.maximum(sent, 1)).sum()
        samples = int(sent.sum() - np.count_nonzero(sent))
        return SampleNoise(float(power) / samples / self._scale**2, samples, part)

    def noises(self) -> Iterator[SampleNoise]:
        """The noise of the whole block, of its quietest quadrature, and of its stretches.

        A gain that is low only for a while, or in one quadrature, hides in the mean of the block.
        """
        yield (whole := self._noise_in(slice(None)))
        signal = (self._sums.sum(axis=0) ** 2 / np.maximum(self.sent, 1)).sum()
        unevenness = float(abs(self._sum_of_squares - signal)) / whole.samples / self._scale**2
        quadrature = Notice.of("one-quadrature", "in one quadrature")
        yield SampleNoise(whole.variance - unevenness, whole.samples / 2, quadrature)
        for width in (_STRETCHES >> halvings for halvings in range(1, _STRETCHES.bit_length())):
            for k in range(0, _STRETCHES, width):
                first, last = self._edges[k] + 1, self._edges[k + width]
                template = "from symbol {first:,} to {last:,}"
                stretch = Notice.of("stretch", template, first=first, last=last)
                yield self._noise_in(slice(k, k + width), stretch)

    def hints(self) -> Iterator[Notice]:
        """Faults that may have cost key, and that the test cells cannot show."""
        size, points = int(self.sent.sum()), self._points
        sums = self._sums.sum(axis=0)
        offset = sums.sum() / size / self._scale
        gain, mirrored = (sums @ p / size / self._scale for p in (points.conj(), points))
        chance = BEYOND_CHANCE * math.sqrt(self._noise_in(slice(None)).variance / size)
        if abs(mirrored) > max(abs(gain), chance):
            yield Notice.of(
                "plane-mirrored",
                "Bob's plane is mirrored, or Alice's states are numbered the other way round",
            )
        elif abs(gain) < chance:
            yield Notice.of(
                "samples-unrelated",
                "Bob's samples do not follow Alice's symbols; they may be shifted in time, or come "
                "from different runs",
            )
        elif abs(gain.imag) > chance or gain.real < 0:
            yield Notice.of(
                "plane-turned",
                "Bob's samples are turned by {angle:.3g} rad against the export's phase offset, or "
                "Alice's states are numbered from another state; no phase is corrected here",
                angle=cmath.phase(gain),
            )
        if abs(offset) > chance + BEYOND_CHANCE * abs(gain) / math.sqrt(size):
            yield Notice.of(
                "samples-off-centre",
                "Bob's samples are centred on I = {i:.4g} and Q = {q:.4g} counts, and not on 0",
                i=float(offset.real * self._scale),
                q=float(offset.imag * self._scale),
            )
