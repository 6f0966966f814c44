"""Thresholds and cells as a receiver's integers, and what those integers stand for.

The test vectors are part of the format: a file's are compared with the ones made here.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from engine.model.result import Cell
from engine.model.scenario import Scenario
from engine.verify import wording
from engine.verify.cells import Ring, rings_of
from engine.verify.document import SECTORS, CellRule, Receiver
from engine.verify.rule import cell_indices, key_symbol
from engine.verify.value_types import ROTATION_SCALE, SLOPE_SCALE
from engine.verify.verdict import require_of

SamplePoint = tuple[int, int]
EXTREMES = [
    (i, q) for top in (2**15, 2**31) for i in (-top, 0, top - 1) for q in (-top, 0, top - 1)
]


def round_thresholds(scenario: Scenario, shot_sigma: float, phase_offset: float) -> Receiver:
    """The integer rule. Thresholds round up, so that a budget on the pass rate still holds."""
    scale = math.sqrt(2) * shot_sigma
    cos, sin = direction(phase_offset - math.pi / scenario.states)
    receiver = Receiver(
        shot_sigma=shot_sigma,
        rotation_cos=cos,
        rotation_sin=sin,
        min_radius_squared=_round_up((scenario.delta_r * scale) ** 2),
        min_distance=_min_distance(scenario.delta_c * scale, cos, sin),
        guard_slope=min(_round_up(math.tan(scenario.delta_a) * SLOPE_SCALE), SLOPE_SCALE - 1),
        rule=wording.RULE,
    )
    rounded = as_rounded(scenario, receiver)
    return receiver.replace(test_vectors=key_vectors(receiver, rounded, phase_offset))


def as_rounded(scenario: Scenario, receiver: Receiver) -> Scenario:
    """The scenario with the thresholds that the receiver really applies."""
    scale = math.sqrt(2) * receiver.shot_sigma
    gain = math.hypot(receiver.rotation_cos, receiver.rotation_sin)
    # Where the integers leave a ring empty, rounding errors must not put Δr just inside that ring.
    emptied_edges = (
        edge
        for edge in scenario.ring_edges[1:]
        if edge_squared(edge, receiver.shot_sigma) <= receiver.min_radius_squared
    )
    return scenario.replace(
        delta_r=max([math.sqrt(receiver.min_radius_squared) / scale, *emptied_edges]),
        delta_c=max(receiver.min_distance - 0.5, 0) / gain / scale,
        delta_a=math.atan(receiver.guard_slope / SLOPE_SCALE),
    )


def with_cells(
    receiver: Receiver, states: int, phase_offset: float, cells: Sequence[Cell]
) -> Receiver:
    """The receiver with a rule for the test cells. I² + Q² is whole, so the rings are exact."""
    rings, width = rings_of(cells), math.pi / SECTORS
    for ring in rings:
        equal = all(abs(end - k * width) < 1e-12 for k, end in enumerate(ring.ends, 1))
        require_of(
            "block.cells",
            len(ring.ends) == 1 or equal,
            "must have each ring whole, or cut into {sectors} equal sectors, for the integer rule",
            sectors=SECTORS,
            cell=ring.cells.start,
        )
    rule = CellRule(
        ring_radii_squared=tuple(edge_squared(r.inner, receiver.shot_sigma) for r in rings),
        first_cells=(*(ring.cells.start for ring in rings), len(cells)),
        sector_edges=tuple(direction(phase_offset + m * width) for m in range(SECTORS // 2)),
        rule=wording.CELL_RULE,
        test_vectors=(),
    )
    vectors = _cell_vectors(receiver.replace(cells=rule), states, phase_offset, rings)
    return receiver.replace(cells=rule.replace(test_vectors=vectors))


def edge_squared(radius: float, shot_sigma: float) -> int:
    """The least I² + Q² of a sample at or beyond this radius in natural units, exactly."""
    return math.ceil(2 * (Fraction(shot_sigma) * Fraction(radius)) ** 2)


def _round_up(value: float) -> int:
    """Ignores an excess in the last bits, so that a second export gives the same integers."""
    return math.ceil(value - min(value * 1e-14, 0.5))


def direction(angle: float) -> SamplePoint:
    """Integers in the direction of `angle`, to 1e-9 rad; 0 and ±1 for a multiple of 45°."""
    cos, sin = round(ROTATION_SCALE * math.cos(angle)), round(ROTATION_SCALE * math.sin(angle))
    common = math.gcd(cos, sin)
    return cos // common, sin // common


def _min_distance(counts: float, cos: int, sin: int) -> int:
    """Put the cross's edge midway between two rows (or diagonals) of the grid of samples.

    Anywhere else, the samples would see an edge up to half a count from the certified one.
    """
    if counts == 0:
        return 0
    gain = math.hypot(cos, sin)
    row = 1.0 if max(abs(cos), abs(sin)) > gain * math.cos(math.pi / 8) else math.sqrt(0.5)
    edge = (math.ceil(counts / row + 0.5 - 1e-6) - 0.5) * row
    return round(edge * gain + 0.5)


def key_vectors(
    receiver: Receiver, scenario: Scenario, phase_offset: float, inwards: float = 0
) -> tuple[tuple[int, int, int], ...]:
    """Neighbouring samples across each edge of each region, and the extremes of 16 and 32 bits."""
    half_sector = math.pi / scenario.states
    scale = math.sqrt(2) * receiver.shot_sigma
    radius = scale * (2 + max(scenario.delta_r, 2 * scenario.delta_c)) - inwards
    radius = max(radius, 4 / (half_sector - scenario.delta_a))  # A narrow wedge holds no sample.

    def symbol(point: SamplePoint) -> int:
        return key_symbol(receiver, scenario.states, *point)

    points = [(0, 0)]
    for k in range(scenario.states):
        angle = phase_offset + 2 * half_sector * k
        centre = polar_sample(radius, angle)
        points.append(centre)
        for end in (
            (0, 0),
            *(polar_sample(radius, angle + turn * half_sector) for turn in (-2, 2)),
        ):
            if symbol(end) != symbol(centre):
                points += _crossing(symbol, centre, end)
    return tuple((*point, symbol(point)) for point in dict.fromkeys(points + EXTREMES))


def _cell_vectors(
    receiver: Receiver, states: int, phase_offset: float, rings: list[Ring]
) -> list[tuple[int, int, int, int]]:
    """Neighbouring samples across each ring's edge and each sector's, for each x in turn."""
    scale, width = math.sqrt(2) * receiver.shot_sigma, math.pi / SECTORS

    def cell(x: int, point: SamplePoint) -> int:
        return int(cell_indices(receiver, states, *point, x))

    def sample_at(radius: float, place: int) -> SamplePoint:
        return polar_sample(scale * radius, phase_offset + (place + 0.5) * width)

    sector_radius = next((r.inner for r in reversed(rings) if len(r.ends) > 1), 0) + 0.1
    paths = [
        (sample_at(r.inner - 0.1, k), sample_at(r.inner + 0.1, k)) for k, r in enumerate(rings[1:])
    ]
    paths += [
        (sample_at(sector_radius, k - 1), sample_at(sector_radius, k)) for k in range(2 * SECTORS)
    ]
    samples = [((0, 0), x) for x in range(states)]
    for k, (start, end) in enumerate(paths):
        x = (k + 1) % states
        samples += [(point, x) for point in _crossing(partial(cell, x), start, end)]
    samples += [(point, k % states) for k, point in enumerate(EXTREMES)]
    return [(*point, x, cell(x, point)) for point, x in dict.fromkeys(samples)]


def polar_sample(radius: float, angle: float) -> SamplePoint:
    """The sample nearest to a point whose radius is in counts."""
    return round(radius * math.cos(angle)), round(radius * math.sin(angle))


def _crossing(
    symbol: Callable[[SamplePoint], int], inside: SamplePoint, outside: SamplePoint
) -> list[SamplePoint]:
    """Two adjacent samples between `inside` and `outside`, of which only one has its symbol."""
    inside_symbol = symbol(inside)
    while max(abs(inside[0] - outside[0]), abs(inside[1] - outside[1])) > 1:
        middle = (inside[0] + outside[0]) // 2, (inside[1] + outside[1]) // 2
        if symbol(middle) == inside_symbol:
            inside = middle
        else:
            outside = middle
    return [inside, outside]
