"""The test cells: rings of |y|, cut into sectors of |arg y|."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import groupby

import numpy as np
from flint import arb

from engine.model.result import Cell
from engine.verify.balls import Balls
from engine.verify.link import StatedLink, by_distance, outcome_state
from engine.verify.operators import arc_moments, polar, tail_moments
from engine.verify.verdict import require_of

MAX_RINGS = 64
MAX_RADIUS = 64


@dataclass(frozen=True)
class Ring:
    """The cells that share their radii."""

    inner: float
    outer: float | None
    #: Where each of its sectors ends. The last, math.pi, stands for π itself.
    ends: tuple[float, ...]
    #: The indices of its cells in the table.
    cells: slice


def rings_of(cells: Sequence[Cell]) -> list[Ring]:
    """Fails unless the cells tile the plane, from the centre outwards and by rising angle."""
    rings: list[Ring] = []
    for (inner, outer), group in groupby(cells, key=lambda cell: cell[:2]):
        starts, ends = zip(*(cell[2:] for cell in group), strict=True)
        first, radius = (rings[-1].cells.stop, rings[-1].outer) if rings else (0, 0)
        follows_last_ring = inner == radius
        has_width = outer is None or inner < outer <= MAX_RADIUS
        spans_half_turn = (*starts, math.pi) == (0, *ends)
        angles_rise = all(start < end for start, end in zip(starts, ends, strict=True))
        require_of(
            "block.cells",
            follows_last_ring and has_width and spans_half_turn and angles_rise,
            "do not tile the plane, in the ring that begins with cell {cell}",
            cell=first,
        )
        rings.append(Ring(inner, outer, ends, slice(first, first + len(ends))))
    end = rings[-1].outer
    complaint = "do not tile the plane: the last ring ends at the radius {radius:g}"
    require_of("block.cells", end is None, complaint, radius=end)
    complaint = "has more than {limit} rings"
    require_of("block.cells", len(rings) <= MAX_RINGS, complaint, rings=len(rings), limit=MAX_RINGS)
    return rings


def radial_moments(ring: Ring, variance: arb, count: int) -> Balls:
    """∫ xʲ e^(−x²) dx across the ring, for the outcome divided by √variance."""
    moments = tail_moments(ring.inner / variance.sqrt(), count)
    if ring.outer is None:
        return moments
    return moments - tail_moments(ring.outer / variance.sqrt(), count)


def sector_moments(ring: Ring, count: int) -> Balls:
    """∫ cos kθ dθ over each sector and its mirror image, indexed [sector, k]."""
    edges = [arb(0), *map(arb, ring.ends[:-1]), arb.pi()]
    return np.diff([arc_moments(edge, count) for edge in edges], axis=0)


def cell_integrals(
    rings: list[Ring], values: Balls, variance: arb, shape: tuple[int, int]
) -> Balls:
    """π J, as `behind_loss` defines it, for the function that has `values` on the cells."""
    parts = (
        polar(
            radial_moments(ring, variance, sum(shape)),
            values[ring.cells] @ sector_moments(ring, shape[1]),
            shape,
        )
        for ring in rings
    )
    return reduce(np.add, parts)


def cell_probabilities(link: StatedLink, rings: list[Ring]) -> Balls:
    """The chance of each cell for a test symbol."""
    v, tail = outcome_state(link)
    size = len(v)
    w = v[:, 0] / np.array([arb.fac_ui(n).sqrt() for n in range(size)])
    n, m = np.indices((size, size))
    parts = []
    for ring in rings:
        terms = np.outer(w, w) * radial_moments(ring, link.variance, 2 * size)[n + m + 1]
        parts.append(sector_moments(ring, size) @ by_distance(terms))
    return np.concatenate(parts) / arb.pi() + arb(0, (2 * tail).upper())
