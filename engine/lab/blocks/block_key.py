"""One block's key length, with every part of the sum that gives it, as JSON and in words."""

import math
from dataclasses import dataclass, field
from typing import Any

from engine.lab.blocks.counts import Counts, RecordedBlock
from engine.lab.blocks.expectation import Expectation
from engine.lab.blocks.link_fit import CONFIDENCE, FittedValue, LinkFit
from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.recordings.provenance import Reading
from engine.model.notices import Notice, notice_keys
from engine.model.requirements import attacks_of, claim_of, requirements_of
from engine.verify.charges import epsilon_split
from engine.verify.document import Block, Document

LEDGER = ("Score", "Leak of error correction", "Privacy amplification", "Check hash", "Balance")
LINK_HEADING = f"The link, fitted to the tests ({100 * CONFIDENCE:g} % intervals)"


def _interval(fitted: FittedValue, factor: float = 1.0) -> str:
    """The value and its interval, rounded at the second digit of the interval's width."""
    value, low, high = (factor * each for each in fitted)
    digits = min(max(1 - math.floor(math.log10(max(high - low, 1e-9))), 0), 8)
    return f"{value:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


@dataclass(frozen=True, eq=False)
class BlockKey:
    """ℓ = max(0, ⌊score − leak − charges⌋), in bits."""

    #: None if the block's leak is not known.
    key_length: int | None
    score: float
    export: VerifiedExport
    recorded: RecordedBlock
    expected: Expectation
    #: None for a block with too few tests.
    link: LinkFit | None
    #: Why the block gave less key than was planned, if it did.
    cause: Notice | None
    #: The warnings that hold for every block of the export, and those of this block alone.
    export_notices: tuple[Notice, ...]
    block_notices: tuple[Notice, ...]
    #: Faults in the samples that may have cost key, and other notes that are not warnings.
    hints: tuple[Notice, ...] = ()
    #: Which columns each trace came from.
    read: dict[str, list[Reading]] = field(default_factory=dict)

    @property
    def document(self) -> Document:
        """The export that the receiver ran with."""
        return self.export.document

    @property
    def block(self) -> Block:
        """The export's block."""
        return self.export.block

    @property
    def counts(self) -> Counts:
        """What was announced."""
        return self.recorded.counts

    @property
    def leak_bits(self) -> int | None:
        """The bits that error correction sent, or None if they are not known."""
        return self.recorded.leak_bits

    @property
    def notices(self) -> tuple[Notice, ...]:
        """All warnings."""
        return self.export_notices + self.block_notices

    @property
    def simulated(self) -> bool:
        """Whether the export or the recording says that it comes from simulated data."""
        return self.document.simulated or self.recorded.simulated

    @property
    def balance(self) -> float | None:
        """The score less all that is charged. Negative when there is no key."""
        if self.leak_bits is None:
            return None
        return self.score - self.leak_bits - sum(self.export.charges)

    @property
    def ledger(self) -> tuple[float | None, ...]:
        """The terms that `LEDGER` names, with their signs."""
        leak = None if self.leak_bits is None else -self.leak_bits
        return self.score, leak, *(-charge for charge in self.export.charges), self.balance

    @property
    def headline(self) -> str:
        """The answer in one line."""
        data = " (simulated data)" if self.simulated else ""
        if self.key_length is None:
            return f"No key length, as the leak is not known{data}"
        return f"Key length: {self.key_length:,} bits, with ε = {self.block.epsilon:g}{data}"

    @property
    def counts_text(self) -> str:
        """How many symbols were tests, kept and discarded, and the planned key length."""
        counts = self.counts
        return (
            f"{counts.total:,} symbols: {counts.tests:,} tests, {counts.kept:,} kept, "
            f"{counts.discarded:,} discarded. The plan was {self.document.result.key_length:,} "
            "bits of key."
        )

    @property
    def link_rows(self) -> list[tuple[str, str]]:
        """The fitted values with their intervals, under their labels."""
        if (link := self.link) is None:
            return []
        rows = [
            ("Transmittance", _interval(link.transmittance)),
            ("Excess noise ξ in SNU", _interval(link.xi)),
            ("Phase error in degrees", _interval(link.phase_error, 180 / math.pi)),
        ]
        if link.vacuum_level:
            rows.append(("Vacuum level (plan = 1)", _interval(link.vacuum_level)))
        return rows

    def summary(self) -> dict[str, Any]:
        """The keys that `qkdplan key-length --json` prints."""
        inputs = self.document.inputs
        return {
            "key_length": self.key_length,
            "attacks": attacks_of(inputs),
            "epsilon": self.block.epsilon,
            "epsilon_parts": epsilon_split(inputs)._asdict(),
            "block_length": self.block.length,
            "score": self.score,
            "charges": self.export.charges._asdict(),
            "balance": self.balance,
            "planned_key_length": self.document.result.key_length,
            "expected_score": self.expected.score,
            "link": self.link.summary() if self.link else None,
            "cause": self.cause.summary() if self.cause else None,
            "counts": self.counts.summary(),
            **self.recorded.optional_keys(),
            "export": self.export.fingerprint,
            "simulated": self.simulated,
            "losses": self.expected.losses(),
            "hints": [hint.text for hint in self.hints],
            "read": {role: [each.summary() for each in read] for role, read in self.read.items()},
            "claim": claim_of(inputs),
            "requirements": [each.summary() for each in requirements_of(inputs)],
            "assumptions": list(self.export.assumptions),
            **notice_keys(self.notices),
        }
