"""Whether counts can be those of one whole block under an export, and a leak that of its key."""

import math
from collections.abc import Iterator

from engine.lab.blocks.counts import Counts
from engine.model.errors import InputError, RefusedError
from engine.proofs.inputs import mutual_information, pass_rate
from engine.verify.document import Block, Document

#: An honest block is refused for its number of tests less often than this.
_RARELY = 1e-9


def is_implausible(count: int, trials: int, chance: float) -> bool:
    """Whether Chernoff's bound puts a binomial count's tail below `_RARELY`/2."""
    surprise = sum(
        seen * math.log1p((seen - trials * p) / (trials * p))
        for seen, p in ((count, chance), (trials - count, 1 - chance))
        if seen
    )
    return surprise > math.log(2 / _RARELY)


def require_whole_block(document: Document, block: Block, counts: Counts) -> None:
    """Refuse counts that the export's protocol cannot have given."""
    if counts.total != block.length:
        raise InputError(
            "counts",
            f"add up to {counts.total:,}, and the export's block has n = {block.length:,}; every "
            "symbol of a block counts, and none may be left out or added",
        )
    if counts.discarded and document.inputs.strategy == "none":
        raise RefusedError(
            f"{counts.discarded:,} symbols are counted as discarded, but this export has no "
            "threshold and discards nothing; its table proves nothing about discards"
        )
    if is_implausible(counts.tests, block.length, block.test_fraction):
        expected = block.length * block.test_fraction
        spread = math.sqrt(expected * (1 - block.test_fraction))
        raise RefusedError(
            f"the number of tests, {counts.tests:,}, is implausible for the export's test fraction "
            f"γ = {block.test_fraction:.6g}, which gives {expected:,.0f} ± {spread:,.0f}; each "
            "symbol must be a test by its own coin flip"
        )


def planned_equivocation(document: Document) -> float:
    """H(Z|X) of the kept symbols, for the export's central values."""
    link = document.nominal.replace(block_length=None, pilot_fraction=0)
    return math.log2(link.states) - mutual_information(link) / pass_rate(link)


def leak_warnings(leak_bits: int, kept: int, equivocation: float) -> Iterator[str]:
    """No code corrects the kept symbols with fewer bits than H(Z|X) for each."""
    least = kept * equivocation
    if leak_bits < least - 5 * math.sqrt(kept):
        yield (
            f"the leak of {leak_bits:,} bits is implausibly small: error correction needs at least "
            f"about {least:,.0f} for these {kept:,} kept symbols. The key length is too high by "
            "every bit that is missing; count all messages, in both directions"
        )
