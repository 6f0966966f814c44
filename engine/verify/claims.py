"""The settings that a file really asks of the hardware, and whether its other parts agree."""

from flint import arb

from engine.model.errors import QkdError
from engine.verify.document import SLOPE_SCALE, Document, Receiver, constellation, key_symbol
from engine.verify.operators import Region

#: A number that repeats another may differ from it by this share.
AGREEMENT = 1e-9
#: In radians. Integer coefficients cannot meet an arbitrary phase offset exactly.
MAX_PHASE_ERROR = 1e-9


class NotVerifiedError(QkdError):
    """The file does not support what it states."""

    @property
    def reason(self) -> str:
        return self.args[0]

    def __str__(self) -> str:
        return f"not verified: {self.reason}"


def require(condition: bool, reason: str) -> None:
    if not condition:
        raise NotVerifiedError(reason)


def require_agreement(name: str, stated: float | None, exact: arb, floor: float = 0) -> None:
    require(
        stated is not None and abs(exact - stated) <= AGREEMENT * abs(exact) + floor,
        f"{name} is {stated}, but the file's inputs and hardware settings give {float(exact):.12g}",
    )


def hardware_region(document: Document) -> Region:
    """The region of the receiver's integers or, if there are none, of the natural thresholds."""
    inputs, table, receiver = document.inputs, document.thresholds, document.receiver
    require(
        document.constellation == constellation(inputs.states, document.constellation.phase_offset),
        "the symbols' order, angles or bits are not those of the stated constellation",
    )
    scales = {"natural": (table.natural, arb(1)), "snu": (table.snu, arb(2).sqrt())}
    if receiver is None:
        require(table.counts is None, "thresholds in counts are given without a receiver")
        radius, angle, distance = table.natural.delta_r, table.delta_a, table.natural.delta_c
        region = Region(inputs.states, arb(radius), arb(angle), arb(distance))
    else:
        region = _integer_region(receiver, inputs.states, document.constellation.phase_offset)
        if table.counts is not None:
            scales["counts"] = (table.counts, arb(2).sqrt() * receiver.shot_sigma)

    require_agreement("inputs.delta_a", inputs.delta_a, region.delta_a)
    require_agreement("thresholds.delta_a", table.delta_a, region.delta_a)
    for name in ("delta_r", "delta_c"):
        exact = getattr(region, name)
        require_agreement(f"inputs.{name}", getattr(inputs, name), exact)
        for unit, (stated, scale) in scales.items():
            require_agreement(f"thresholds.{unit}.{name}", getattr(stated, name), exact * scale)
    require(table.strategy == inputs.strategy, f"the thresholds are not {table.strategy}")
    require(region.delta_a < arb.pi() / inputs.states, "the angular guard discards everything")
    for i, q, symbol in receiver.test_vectors if receiver else ():
        require(
            receiver is not None and key_symbol(receiver, inputs.states, i, q) == symbol,
            f"the test vector ({i}, {q}) does not give {symbol}",
        )
    return region


def _integer_region(receiver: Receiver, states: int, phase_offset: float) -> Region:
    """u and v are whole numbers, so `low ≥ min_distance` is an edge half a unit below that."""
    cos, sin = arb(receiver.rotation_cos), arb(receiver.rotation_sin)
    edge_sin, edge_cos = (phase_offset - arb.pi() / states).sin_cos()
    require(
        abs(sin * edge_cos - cos * edge_sin) < MAX_PHASE_ERROR * (cos * edge_cos + sin * edge_sin),
        "the receiver's rotation does not match the phase offset",
    )
    scale = arb(2).sqrt() * receiver.shot_sigma
    distance = arb(max(2 * receiver.min_distance - 1, 0)) / 2 / (cos * cos + sin * sin).sqrt()
    return Region(
        states,
        delta_r=arb(receiver.min_radius_squared).sqrt() / scale,
        delta_a=(arb(receiver.guard_slope) / SLOPE_SCALE).atan(),
        delta_c=distance / scale,
    )
