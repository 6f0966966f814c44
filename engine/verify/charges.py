"""From a block's counts to its key length: ℓ = ⌊Σ n_c f_c − leak − the two charges⌋."""

import math
import numbers
from collections.abc import Iterable
from typing import NamedTuple

from flint import arb

from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.verify.balls import precise
from engine.verify.document import Block, Document

#: The number of kept symbols in each ring, from the inside out, or the one number of a single ring.
Kept = int | Iterable[int]


class EpsilonSplit(NamedTuple):
    """The parts of ε. They add up to it."""

    secrecy: float
    correctness: float
    #: The chance that the vacuum's variance lies below the declared one.
    calibration: float


class Charges(NamedTuple):
    """What every block pays, in bits."""

    #: (1 + 1/s) log₂(1/ε_sec).
    privacy_amplification: float
    #: ⌈log₂(1/ε_cor)⌉, the length of the check hash.
    verification: int


def epsilon_split(inputs: Scenario) -> EpsilonSplit:
    """Half of ε goes to correctness, and a quarter to a vacuum from finitely many samples."""
    half = inputs.epsilon / 2
    if inputs.calibration_samples is None:
        return EpsilonSplit(half, half, 0.0)
    return EpsilonSplit(half / 2, half, half / 2)


def charges(document: Document) -> Charges:
    """The two charges in floating point, for display. `key_length` takes them in balls."""
    with precise():
        hashing, check = _charges(document)
    return Charges(float(hashing), check)


def score(block: Block, cells: Iterable[int], discarded: int, kept: Kept) -> float:
    """Σ n_c f_c, in bits."""
    with precise():
        return float(total_score(block, map(int, cells), int(discarded), _by_ring(block, kept)))


def key_length(
    document: Document, cells: Iterable[int], discarded: int, kept: Kept, leak_bits: float
) -> int:
    """The bits that may be kept, if the document verifies and the counts are a whole block's."""
    block = block_of(document)
    if document.inputs.calibration == "each-block" and document.vacuum is None:
        template = "is required, since the export has a calibration for each block"
        raise InputError.of("needs-vacuum", template, "vacuum_variance")
    with precise():
        earned = total_score(block, map(int, cells), int(discarded), _by_ring(block, kept))
        return max(0, signed_length(document, earned - leak_bits))


def _by_ring(block: Block, kept: Kept) -> list[int]:
    counts = [int(kept)] if isinstance(kept, numbers.Real | int) else list(map(int, kept))
    if len(counts) != (rings := len(block.kept_scores)):
        template = "must have one count for each of the export's {rings} rings (got {got})"
        raise InputError.of("wrong-ring-count", template, "kept", rings=rings, got=len(counts))
    return counts


def total_score(block: Block, cells: Iterable[arb], discarded: arb, kept: Iterable[arb]) -> arb:
    """Σ n_c f_c, for counts that may be balls."""
    scores = *block.scores, block.discarded_score, *block.kept_scores
    return sum(n * arb(f) for n, f in zip((*cells, discarded, *kept), scores, strict=True))


def signed_length(document: Document, net_score: arb) -> int:
    """⌊score − leak − charges⌋, from the lower end of its ball."""
    length = net_score - sum(_charges(document))
    return int(length.lower().floor().unique_fmpz()) if abs(length) < 1e50 else -1


def block_of(document: Document) -> Block:
    """The export's score table. Raises `InputError` for an export of infinite blocks."""
    if document.block is None:
        raise InputError.of(
            "no-score-table", "has no score table; export with a block length", "export"
        )
    return document.block


def _charges(document: Document) -> tuple[arb, int]:
    split = epsilon_split(document.inputs)
    hashing = -(1 + 1 / arb(block_of(document).renyi_s)) * arb(split.secrecy).log_base(2)
    return hashing, 1 - math.frexp(split.correctness)[1]
