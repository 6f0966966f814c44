"""A block's counts beside those of the exported link, and which of them lost score."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.lab.blocks.counts import Counts
from engine.lab.blocks.link_model import announcements_of, outcome_on
from engine.model.result import Array, Cell, MeasuredVacuum
from engine.verify.document import Document

_LOSSES_LISTED = 6


def cell_text(cell: Cell) -> str:
    """Such as "|y| 1 to 1.25, 0° to 22.5°"."""
    r_from, r_to, angle_from, angle_to = cell
    radii = f"|y| above {r_from:g}" if r_to is None else f"|y| {r_from:g} to {r_to:g}"
    if angle_to - angle_from > 3:
        return radii
    return f"{radii}, {math.degrees(angle_from):.4g}° to {math.degrees(angle_to):.4g}°"


@dataclass(frozen=True, eq=False)
class Expectation:
    """What the export's central values give on average, for as many tests as the block had.

    Each array has an entry for each cell, then for the discards, then for each ring.
    """

    counts: Counts
    expected_counts: Array
    #: What the difference between the observed and the expected count adds to the score.
    bits: Array
    score: float
    #: The standard deviation of a block's score.
    spread: float

    @property
    def surplus(self) -> float:
        """The block's score less the expected one."""
        return math.fsum(self.bits)

    def losses(self) -> list[dict[str, Any]]:
        """The announcements that lost the most score, for JSON."""
        counts, rings = self.counts, range(len(self.counts.kept_by_ring))
        names = [
            *({"cell": k} for k in range(len(counts.cells))),
            {"cell": "discarded"},
            *({"cell": "kept"} | ({"ring": ring} if counts.is_soft else {}) for ring in rings),
        ]
        seen = counts.by_announcement
        expected, bits = self.expected_counts.tolist(), self.bits.tolist()
        return [
            {**names[k], "count": seen[k], "expected": expected[k], "bits": bits[k]}
            for k in np.argsort(bits, kind="stable")[:_LOSSES_LISTED]
            if bits[k] <= -0.5
        ]


def expectation(document: Document, counts: Counts, vacuum: MeasuredVacuum | None) -> Expectation:
    """Compare the counts with the planned link, at the `vacuum` level if that was measured.

    A cell's gain or loss is taken relative to the mean score of all tests. That of the discards
    and the rings is taken relative to the mean score of the other symbols.
    """
    block, plan = document.block, document.nominal
    assert block is not None
    announcements = announcements_of(block.cells, plan)
    outcome = outcome_on(plan, vacuum.variance if vacuum else None)
    groups = (
        (counts.cells, announcements.cell_shares(outcome), np.array(block.scores)),
        (
            (counts.discarded, *counts.kept_by_ring),
            announcements.key_shares(outcome),
            np.array([block.discarded_score, *block.kept_scores]),
        ),
    )
    expected, bits, score, variance = [], [], 0.0, 0.0
    for seen, shares, scores in groups:
        size, mean = sum(seen), float(shares @ scores)
        score += size * mean
        variance += size * float(shares @ (scores - mean) ** 2)
        expected.append(size * shares)
        bits.append((np.array(seen, float) - size * shares) * (scores - mean))
    return Expectation(
        counts, np.concatenate(expected), np.concatenate(bits), score, math.sqrt(variance)
    )
