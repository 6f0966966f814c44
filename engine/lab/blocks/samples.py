"""Whether samples are as the proof assumes: never reused, unclipped, and on the export's grid."""

import math

import numpy as np
from numpy.typing import NDArray

from engine.lab.blocks.chance import is_too_many
from engine.lab.blocks.repeats import RepeatFinder
from engine.model.errors import RefusedError
from engine.model.notices import Notice
from engine.model.units import counts_per_natural_unit
from engine.verify.document import Block, Receiver

Integers = NDArray[np.int64]

#: The widest grid step that is accepted, in counts. Floats on a finer grid, once rounded, can fill
#: the counts unevenly enough to look like a step of 1.125.
_WIDEST_STEP = 1.15
#: The grid is judged on all of the first piece, and on this many samples of each later one.
_GRID_SAMPLES = 1 << 14


def refusal(role: str, cause: Notice, requirement: str) -> RefusedError:
    """The refusal of a trace: its name, what was found in it, and what the proof needs."""
    template = "{input}: " + cause.template + ". " + requirement
    return RefusedError.of(cause.code, template, role, input=role, **cause.values)


def _equal_pairs(values: Integers) -> int:
    ordered = np.sort(values)
    runs = np.diff(np.flatnonzero(ordered[1:] != ordered[:-1]), prepend=-1, append=len(values) - 1)
    return int(runs @ (runs - 1)) // 2


def coarseness(i: Integers, q: Integers, shot_sigma: float) -> float | None:
    """The step of the grid that the samples lie on, in counts, if it is wider than one.

    On the export's grid, the number of equal pairs of samples follows from their density, which is
    measured in bins of σ/4. A step of s gives s times as many pairs in one quadrature, and s² times
    as many in the plane. The plane also shows a grid that was rotated or shifted.
    """
    if len(i) < 2:
        return None
    width = max(int(shot_sigma / 4), 1)
    if (step := min(int(np.gcd.reduce(part - part[0])) for part in (i, q))) > 1 and len(i) > 40:
        return step
    views = [(part, part // width, 1) for part in (i, q)]
    views.append(((i << 32) + q, (i // width << 32) + q // width, 2))
    for values, bins, dimensions in views:
        equal, expected = _equal_pairs(values), _equal_pairs(bins) / width**dimensions
        if is_too_many(equal, _WIDEST_STEP**dimensions * expected):
            return float((equal / expected) ** (1 / dimensions))
    return None


class SampleCheck:
    """Checks every piece of Bob's samples or of a vacuum trace, which `role` names."""

    def __init__(self, role: str, length: int, block: Block, receiver: Receiver) -> None:
        self._role, self._sigma = role, receiver.shot_sigma
        self._last_ring = block.cells[-1][0] * counts_per_natural_unit(receiver.shot_sigma)
        # No state puts more of its outcomes on one point than a coherent state does.
        self._max_point_chance = 1 / (2 * math.pi * self._sigma**2)
        self._repeats = RepeatFinder(length, -math.log2(self._max_point_chance))
        self._size = self._zeros = self._held = 0

    def add(self, i: Integers, q: Integers) -> None:
        """Take in one piece. Clipping and a coarse grid are refused at once."""
        points = (i << 32) + q
        is_zero = points == 0
        self._zeros += int(np.count_nonzero(is_zero))
        self._held += int(np.count_nonzero(points[1:] == points[:-1]))
        self._repeats.add(points, np.arange(self._size, self._size + len(i)))
        extremes = [(part, int(extreme)) for part in (i, q) for extreme in (part.min(), part.max())]
        window = slice(_GRID_SAMPLES if self._size else None)
        self._size += len(i)
        # Zeros and clipped samples are equal for other reasons than a coarse grid.
        is_usable = ~is_zero[window] & np.all(
            [part[window] != extreme for part, extreme in extremes], axis=0
        )
        if step := coarseness(i[window][is_usable], q[window][is_usable], self._sigma):
            raise self._coarse_grid_refusal(step)
        for part, extreme in extremes:
            is_inside_last_ring = 0 < abs(extreme) < self._last_ring
            if is_inside_last_ring and (piled := np.count_nonzero(part == extreme)) >= 5:
                cause = Notice.of(
                    "clipped",
                    "the samples are clipped: {piled:,} of {size:,} sit at {level:,}, inside the "
                    "last ring at {last_ring:,.0f} counts",
                    piled=int(piled),
                    size=len(part),
                    level=extreme,
                    last_ring=self._last_ring,
                )
                raise refusal(self._role, cause, "Full scale must lie beyond that ring")

    def _coarse_grid_refusal(self, step: float) -> RefusedError:
        cause = Notice.of(
            "coarse-samples",
            "the samples lie on a coarser grid than the export's, or repeat: about {step:.3g} "
            "counts a step, where it needs 1 at σ = {sigma:g}",
            step=step,
            sigma=self._sigma,
        )
        return refusal(
            self._role,
            cause,
            "That can overstate the key several times, and scaling the samples up does not help. A "
            "coarse converter must add dither: export with {@adc_sigma}, and apply the key map's "
            "dither step",
        )

    def finish(self) -> None:
        """Refuse faults that only the whole trace shows: zeros, held samples and repeats."""
        most = self._size * self._max_point_chance
        for count, code, what in (
            (self._zeros, "zero-samples", "are exactly 0"),
            (self._held, "held-samples", "repeat the one before"),
        ):
            if is_too_many(count, most):
                template = "{count:,} samples " + what + ", where chance gives at most {most:.2g}"
                cause = Notice.of(code, template, count=count, most=most)
                raise refusal(
                    self._role, cause, "Every sample must be measured, and none filled in"
                )
        if repeated := self._repeats.finding():
            raise refusal(self._role, repeated, "No sample may be used twice")
