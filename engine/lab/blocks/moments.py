"""The means and the noise of Bob's samples. They explain or refuse a block, but never size it."""

import cmath
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from engine.lab.blocks.chance import BEYOND_CHANCE
from engine.lab.blocks.samples import Integers, refusal
from engine.model.notices import Notice
from engine.model.units import counts_per_natural_unit
from engine.verify.document import Receiver, SymbolLayout


class SampleMoments:
    """Sums by Alice's state."""

    def __init__(self, constellation: SymbolLayout, receiver: Receiver) -> None:
        self._points = np.exp(1j * np.array(constellation.angles))
        self._sigma = receiver.shot_sigma
        self._scale = counts_per_natural_unit(receiver.shot_sigma)
        self.sent = np.zeros(constellation.states, np.int64)
        self._sums = np.zeros(constellation.states, complex)
        self._power = 0.0

    def add(self, i: Integers, q: Integers, x: NDArray[np.intp]) -> None:
        """Take in one piece. Samples that are plainly in other units are refused at once."""
        is_first, states = not self.sent.any(), len(self.sent)
        real, imaginary = i.astype(float), q.astype(float)
        self.sent += np.bincount(x, minlength=states)
        self._sums += np.bincount(x, real, states) + 1j * np.bincount(x, imaginary, states)
        self._power += float(np.einsum("k,k", real, real) + np.einsum("k,k", imaginary, imaginary))
        if is_first and (share := self._power / len(i) / self._scale**2) < 1 / 4:
            template = (
                "the samples' power is {share:.3g} times that of the shot noise at σ = {sigma:g} "
                "counts, which no light gives"
            )
            cause = Notice.of("samples-in-other-units", template, share=share, sigma=self._sigma)
            raise refusal("bob", cause, "They must be in the export's counts, after any dither")

    @property
    def variance(self) -> float:
        """E|y − mean|² about each state's own mean, in natural units."""
        signal = (np.abs(self._sums) ** 2 / np.maximum(self.sent, 1)).sum()
        return float((self._power - signal) / (self.sent.sum() - len(self.sent)) / self._scale**2)

    def hints(self) -> Iterator[Notice]:
        """What may have cost key, and the test cells cannot show."""
        size, points = int(self.sent.sum()), self._points
        offset = self._sums.sum() / size / self._scale
        gain, mirrored = (self._sums @ p / size / self._scale for p in (points.conj(), points))
        chance = BEYOND_CHANCE * math.sqrt(self.variance / size)
        if abs(mirrored) > max(abs(gain), chance):
            yield Notice.of(
                "plane-mirrored",
                "Bob's plane is mirrored, or Alice's states are numbered the other way round",
            )
        elif abs(gain) < chance:
            yield Notice.of(
                "samples-unrelated",
                "Bob's samples do not follow Alice's symbols; they may be shifted, or of two runs",
            )
        elif abs(gain.imag) > chance or gain.real < 0:
            yield Notice.of(
                "plane-turned",
                "Bob's samples are turned by {angle:.3g} rad against the export's phase offset, or "
                "Alice's states are numbered from another one; nothing is fitted",
                angle=cmath.phase(gain),
            )
        if abs(offset) > chance + BEYOND_CHANCE * abs(gain) / math.sqrt(size):
            yield Notice.of(
                "samples-off-centre",
                "Bob's samples are centred on I = {i:.4g} and Q = {q:.4g} counts, and not on 0",
                i=float(offset.real * self._scale),
                q=float(offset.imag * self._scale),
            )
