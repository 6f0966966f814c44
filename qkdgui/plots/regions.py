"""The discarded outcomes and the borders between grades, with state 0 on the positive real axis."""

import cmath
import math

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainterPath, QPolygonF, QTransform

from engine.model.scenario import Scenario

#: Farther out than any threshold or view.
FAR = 60.0
_ARC_POINTS, _CIRCLE_POINTS = 24, 96


def point(z: complex) -> QPointF:
    return QPointF(z.real, z.imag)


def kept_outline(scenario: Scenario) -> list[complex]:
    """The corners of the region whose outcomes are kept as symbol 0."""
    half = math.pi / scenario.states - scenario.delta_a
    apex = math.sqrt(2) * scenario.delta_c
    angles = [half * (2 * k / _ARC_POINTS - 1) for k in range(_ARC_POINTS + 1)]
    inner = [apex + cmath.rect(scenario.delta_r, angle) for angle in angles]
    return inner + [apex + cmath.rect(2 * FAR, angle) for angle in reversed(angles)]


def kept_path(scenario: Scenario) -> QPainterPath:
    """The kept regions of all the symbols."""
    path, outline = QPainterPath(), QPolygonF([point(z) for z in kept_outline(scenario)])
    for symbol in range(scenario.states):
        path.addPolygon(QTransform().rotate(360 * symbol / scenario.states).map(outline))
        path.closeSubpath()
    return path


def discarded_path(scenario: Scenario) -> QPainterPath:
    """The discarded outcomes. Under the odd-even rule, the kept regions are holes in a disc."""
    path = kept_path(scenario)
    path.addEllipse(QPointF(), 3 * FAR, 3 * FAR)
    return path


def grade_borders(scenario: Scenario) -> list[list[complex]]:
    """Lines through points: the edges between rings, and those between the slices of a region."""
    turns = [cmath.rect(1, 2 * math.pi * k / _CIRCLE_POINTS) for k in range(_CIRCLE_POINTS + 1)]
    circles = [[edge * turn for turn in turns] for edge in scenario.ring_edges[1:]]
    slices = scenario.slice_count
    angles = (
        (2 * k / slices - 1) * math.pi / scenario.states
        for k in range(scenario.states * slices)
        if k % slices
    )
    return circles + [[cmath.rect(r, angle) for r in (scenario.delta_r, FAR)] for angle in angles]


def grades_path(scenario: Scenario) -> QPainterPath:
    """`grade_borders`, to be drawn. Hard decisions have none."""
    path = QPainterPath()
    for line in grade_borders(scenario) if scenario.is_soft else ():
        path.addPolygon(QPolygonF([point(z) for z in line]))
    return path


def grade_at(scenario: Scenario, y: complex) -> int:
    """The grade of a kept outcome, for the read-out. Odd regions count their slices backwards."""
    slices = scenario.slice_count
    sector = math.floor((cmath.phase(y) * scenario.states / (2 * math.pi) + 0.5) * slices)
    region, place = divmod(sector, slices)
    ring = sum(abs(y) >= edge for edge in scenario.ring_edges[1:])
    return ring * slices + (slices - 1 - place if region % 2 else place)
