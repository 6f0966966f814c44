"""How the rate depends on the block length, and how short a block may be."""

import math
from collections.abc import Iterable

from engine.model.progress import Progress, silent
from engine.model.result import KeyRate
from engine.model.scenario import MAX_BLOCK, MIN_BLOCK, Scenario
from engine.model.search import Search
from engine.model.studies import BlockStudy, ShortestBlock
from engine.planning.limits import SearchAxis, furthest
from engine.planning.stages import OnUpdate, between, ignore
from engine.planning.sweeps import checked_values, evaluate, sweep
from engine.proofs.inputs import payload

#: The code of the notice on a result whose proof is known to lose much of the key.
LOOSE_TABLE = "loose-table"
#: Unless lengths are given, the curve has this many powers of ten beyond the shortest block.
_DECADES = 6


def with_infinite_blocks(scenario: Scenario) -> Scenario:
    """The same link and settings with infinite blocks."""
    return scenario.replace(block_length=None, cutoff="auto", method="newton")


def _with_length(scenario: Scenario, x: float) -> Scenario:
    """A block of 10⁻ˣ symbols, to three digits."""
    return scenario.replace(block_length=float(f"{10**-x:.3g}"))


#: x = −log₁₀(length), so that the key falls as x rises. The search resolves 2 % of the length.
_SHORTER_BLOCKS = SearchAxis(
    read=lambda scenario: -math.log10(scenario.block_length or MAX_BLOCK),
    moved=_with_length,
    top=-math.log10(MIN_BLOCK),
    stride=lambda _: 1.0,
    resolution=lambda _: 0.01,
)


def shortest_block(
    scenario: Scenario, search: Search | None = None, *, progress: Progress = silent
) -> ShortestBlock:
    """The shortest block with a checked key, to about 5 % of its length.

    Args:
        scenario: The link. Its own block length is not used.
        search: What to optimise at each length. Without it, the scenario's settings are held.
        progress: Receives a `Tick` as parts finish.

    >>> found = shortest_block(Scenario(length_km=25, xi=0.01, delta_r=0.5, cutoff=12))
    >>> 1e6 < found.block_length < 1e7
    True
    """
    without_key: list[KeyRate] = []
    starts = -11, -math.log10(MAX_BLOCK)
    found = furthest(scenario, _SHORTER_BLOCKS, starts, 0, search, progress, without_key.append)
    if found is None:
        is_loose = any(n.code == LOOSE_TABLE for result in without_key for n in result.notices)
        return ShortestBlock(
            block_length=None,
            seconds=None,
            result=None,
            is_optimised=bool(search),
            is_conclusive=not is_loose,
        )
    length = found.scenario.block_length or MAX_BLOCK
    seconds = length / (payload(scenario) * found.scenario.sent_per_second)
    return ShortestBlock(
        block_length=length, seconds=seconds, result=found, is_optimised=bool(search)
    )


def _lengths_beyond(shortest: ShortestBlock) -> list[int]:
    first = len(str(shortest.block_length or MAX_BLOCK))
    return [10**k for k in range(first, first + _DECADES) if 10**k <= MAX_BLOCK]


def _lengths_to_compute(scenario: Scenario, lengths: Iterable[float]) -> list[int]:
    """`lengths` as whole numbers, with the scenario's own length if it lies among them."""
    whole = {round(length) for length in checked_values("block_length", lengths)}
    if scenario.block_length and min(whole) <= scenario.block_length <= max(whole):
        whole.add(scenario.block_length)
    return sorted(whole)


def block_study(
    scenario: Scenario,
    search: Search | None = None,
    lengths: Iterable[float] | None = None,
    *,
    workers: int | None = 0,
    progress: Progress = silent,
    on_update: OnUpdate[BlockStudy] = ignore,
) -> BlockStudy:
    """The rate at each of `lengths` and for infinite blocks, and the shortest block with key.

    The scenario's own length is added if it lies among them. Without `lengths`, they are the
    powers of ten that follow the shortest block. Without a search, the settings are held.
    """
    grid = None if lengths is None else _lengths_to_compute(scenario, lengths)
    infinite_link = with_infinite_blocks(scenario)
    [infinite] = evaluate([(infinite_link, search)], progress=between(progress, 0, 0.05))
    on_update(study := BlockStudy(infinite=infinite))
    shortest = shortest_block(scenario, search, progress=between(progress, 0.05, 0.45))
    on_update(study := study.replace(shortest=shortest))
    if grid := grid or _lengths_beyond(shortest):
        stage = between(progress, 0.45, 1)
        for point in sweep(scenario, "block_length", grid, search, workers=workers, progress=stage):
            points = sorted([*study.points, point], key=lambda outcome: outcome.index)
            on_update(study := study.replace(points=tuple(points)))
    return study
