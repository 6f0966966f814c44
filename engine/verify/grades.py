"""The grades as a receiver's integers. The test vectors are part of the format."""

import math

import numpy as np

from engine.model.scenario import Scenario
from engine.verify import wording
from engine.verify.document import GradeRule, Receiver
from engine.verify.receiver import EXTREMES, direction, edge_squared, polar_sample
from engine.verify.rule import Integers, key_grades, key_symbols


def with_grades(receiver: Receiver, scenario: Scenario, phase_offset: float) -> Receiver:
    """The receiver with a rule for the grades. I² + Q² is whole, so the rings are exact."""
    states, slices, first = scenario.states, scenario.slice_count, receiver.min_radius_squared
    start, width = phase_offset - math.pi / states, math.tau / (states * slices)
    edges = (edge_squared(edge, receiver.shot_sigma) for edge in scenario.ring_edges[1:])
    rule = GradeRule(
        ring_radii_squared=(first, *(max(first, edge) for edge in edges)),
        slices=slices,
        slice_edges=tuple(direction(start + k * width) for k in range(states // 4 * slices)),
        rule=wording.GRADE_RULE,
        test_vectors=(),
    )
    vectors = _grade_vectors(receiver.replace(grades=rule), rule, states, start)
    return receiver.replace(grades=rule.replace(test_vectors=vectors))


def _grade_vectors(
    receiver: Receiver, rule: GradeRule, states: int, start: float
) -> list[tuple[int, ...]]:
    """Neighbouring samples across the inner and the clockwise border of each ring's sectors."""
    sectors, radii = states * rule.slices, [math.sqrt(r) for r in rule.ring_radii_squared]
    ends = [*radii[1:], radii[-1] + 2 * receiver.shot_sigma]
    middles = [0.0, *((inner + outer) / 2 for inner, outer in zip(radii, ends, strict=True))]

    def centre(ring: int, sector: int) -> tuple[int, int]:
        return polar_sample(middles[ring + 1], start + (sector + 0.5) * math.tau / sectors)

    def label(points: Integers) -> Integers:
        grades = key_grades(receiver, states, *points.T).astype(np.int64)
        return grades * states + key_symbols(receiver, states, *points.T)

    paths = [
        (centre(ring, sector), neighbour)
        for ring in range(len(radii))
        for sector in range(sectors)
        for neighbour in (centre(ring - 1, sector), centre(ring, sector - 1))
    ]
    inside, outside = np.array(paths, np.int64).transpose(1, 0, 2)
    inside_label = label(inside)
    while (is_apart := np.abs(inside - outside).max(axis=1) > 1).any():
        middle = (inside + outside) // 2
        is_inside = label(middle) == inside_label
        inside = np.where((is_apart & is_inside)[:, None], middle, inside)
        outside = np.where((is_apart & ~is_inside)[:, None], middle, outside)
    pairs = np.stack([inside, outside], axis=1).reshape(-1, 2).tolist()
    points = np.array(list(dict.fromkeys([(0, 0), *map(tuple, pairs), *EXTREMES])))
    grades = key_grades(receiver, states, *points.T)
    return [tuple(row) for row in np.column_stack([points, grades]).tolist()]
