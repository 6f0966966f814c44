"""The key region that the hardware really applies, and whether each copy of it agrees."""

import math
from typing import Literal

from flint import arb

from engine.model.scenario import COUNTS_PER_STEP
from engine.verify.document import Document, Receiver, SymbolLayout
from engine.verify.operators import Region
from engine.verify.value_types import SLOPE_SCALE
from engine.verify.verdict import require, require_agreement, require_of

#: In radians. Integer coefficients cannot meet an arbitrary phase offset exactly.
MAX_PHASE_ERROR = 1e-9


def symbol_layout(states: Literal[4, 8], phase_offset: float) -> SymbolLayout:
    """The symbols in order, with labels that differ in one bit between neighbours."""
    return SymbolLayout(
        states=states,
        phase_offset=phase_offset,
        angles=tuple(phase_offset + math.tau * k / states for k in range(states)),
        bits=tuple(f"{k ^ (k >> 1):0{states.bit_length() - 1}b}" for k in range(states)),
    )


def hardware_region(document: Document) -> Region:
    """The region of the receiver's integers or, if there are none, of the natural thresholds."""
    inputs, table, receiver = document.inputs, document.thresholds, document.receiver
    require(
        document.constellation == symbol_layout(inputs.states, document.constellation.phase_offset),
        "the symbols' order, angles or bits are not those of the stated constellation",
        field="constellation",
    )
    scales = {"natural": (table.natural, arb(1)), "snu": (table.snu, arb(2).sqrt())}
    require_of(
        "thresholds.counts",
        (receiver is None) == (table.counts is None),
        "and receiver must be given together",
    )
    if inputs.adc_sigma is not None:
        shot_sigma = receiver and receiver.shot_sigma
        require_of(
            "receiver.shot_sigma",
            shot_sigma == COUNTS_PER_STEP * inputs.adc_sigma,
            "must be {factor} times inputs.adc_sigma, since the receiver adds dither",
            factor=COUNTS_PER_STEP,
            stated=shot_sigma,
            adc_sigma=inputs.adc_sigma,
        )
    if receiver is None or table.counts is None:
        radius, angle, distance = table.natural.delta_r, table.delta_a, table.natural.delta_c
        region = Region(inputs.states, arb(radius), arb(angle), arb(distance))
    else:
        _require_rotation(receiver, inputs.states, document.constellation.phase_offset)
        region = integer_region(receiver, inputs.states)
        scales["counts"] = (table.counts, arb(2).sqrt() * receiver.shot_sigma)

    require_agreement("inputs.delta_a", inputs.delta_a, region.delta_a)
    require_agreement("thresholds.delta_a", table.delta_a, region.delta_a)
    for name in ("delta_r", "delta_c"):
        exact = getattr(region, name)
        require_agreement(f"inputs.{name}", getattr(inputs, name), exact)
        for unit, (stated, scale) in scales.items():
            require_agreement(f"thresholds.{unit}.{name}", getattr(stated, name), exact * scale)
    require(
        table.strategy == inputs.strategy,
        "the strategy is stated as {stated}, but the thresholds are {expected}",
        field="thresholds.strategy",
        stated=table.strategy,
        expected=inputs.strategy,
    )
    require(
        region.delta_a < arb.pi() / inputs.states,
        "the angular guard discards everything",
        field="thresholds.delta_a",
        delta_a=table.delta_a,
        limit=math.pi / inputs.states,
    )
    return region


def integer_region(receiver: Receiver, states: int) -> Region:
    """The region of a receiver's integers, in natural units.

    The rule's u and v are whole numbers, so the cross's edge lies at `min_distance` − ½.
    """
    cos, sin = arb(receiver.rotation_cos), arb(receiver.rotation_sin)
    scale = arb(2).sqrt() * receiver.shot_sigma
    distance = arb(max(2 * receiver.min_distance - 1, 0)) / 2 / (cos * cos + sin * sin).sqrt()
    return Region(
        states,
        delta_r=arb(receiver.min_radius_squared).sqrt() / scale,
        delta_a=(arb(receiver.guard_slope) / SLOPE_SCALE).atan(),
        delta_c=distance / scale,
    )


def _require_rotation(receiver: Receiver, states: int, phase_offset: float) -> None:
    cos, sin = arb(receiver.rotation_cos), arb(receiver.rotation_sin)
    edge_sin, edge_cos = (phase_offset - arb.pi() / states).sin_cos()
    require(
        abs(sin * edge_cos - cos * edge_sin) < MAX_PHASE_ERROR * (cos * edge_cos + sin * edge_sin),
        "the receiver's rotation does not match the phase offset",
        field="receiver.rotation",
        phase_offset=phase_offset,
    )
