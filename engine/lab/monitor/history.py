"""All the blocks so far, and their total. The same counts are one block, whatever their names."""

from collections.abc import Iterable, Iterator
from decimal import ROUND_CEILING, Context, Decimal
from typing import Literal, NamedTuple

from engine.lab.monitor.rows import BlockRow
from engine.model.figures import number
from engine.model.notices import Notice

Status = Literal["ok", "warning", "no key", "no leak", "repeat", "refused", "damaged"]
#: A vacuum measurement with one of these findings leaves its block no key, whatever the leak.
_VACUUM_FINDINGS = {"vacuum-below-calibration", "vacuum-far-from-export", "no-table-for-vacuum"}
_NO_LEAK = Notice.of("no-leak", "the file gives no leak, so the block has no key yet", "leak_bits")
_BY_CHANCE = Notice.of(
    "no-key-by-chance",
    "the link is as planned, but the planned key is so short that some blocks have none by chance; "
    "longer blocks would help",
)


class HistoryEntry(NamedTuple):
    """A row with its place in the history: whether it is a repeat, and the totals so far."""

    row: BlockRow
    #: The row that counts in this one's place, if both have the same counts.
    original: BlockRow | None
    #: The totals up to and including this block.
    total_bits: int
    total_epsilon: float

    @property
    def error(self) -> Notice | None:
        """Why the row is not counted: damage, a refusal, or a repeat."""
        if self.row.error or self.original is None:
            return self.row.error
        template = "has the same counts as {original}, and a block counts only once"
        other = self.original.file if self.original.name == self.row.name else self.original.name
        return Notice.of("repeated-block", template, "counts", original=other)

    @property
    def key_length(self) -> int | None:
        """What the row adds to the total, if it has a length."""
        return None if self.original else self.row.key_length

    @property
    def status(self) -> Status:
        """The row's status, as the table and the JSON give it."""
        row = self.row
        if row.error:
            return "refused" if row.digest or row.error.code == "other-export" else "damaged"
        if self.original:
            return "repeat"
        if not row.key_length:
            return "no leak" if row.key_length is None else "no key"
        return "warning" if row.cause or row.notices else "ok"

    @property
    def remarks(self) -> tuple[Notice, ...]:
        """The row's error, or else the cause of lost key and the warnings. Empty if all is well."""
        if error := self.error:
            return (error,)
        row = self.row
        cause = row.cause or (_BY_CHANCE if row.key_length == 0 and row.xi else None)
        reasons = (_NO_LEAK if row.key_length is None else None, cause, *row.notices)
        return tuple({notice.code: notice for notice in reasons if notice}.values())


def _block_id(row: BlockRow) -> str:
    return row.digest or f"row {row.number}"


def _preference(row: BlockRow) -> tuple[bool, bool, bool, int, int]:
    """Of copies that differ in their leak or their vacuum, the shortest key counts.

    A copy whose vacuum rules out any key comes first, so that a copy without that measurement
    cannot hide it. Any other copy without a key length comes last: its leak is wrong or missing.
    """
    codes = {notice.code for notice in (row.error, *row.notices) if notice}
    may_have_key = codes.isdisjoint(_VACUUM_FINDINGS)
    return may_have_key, bool(row.error), row.key_length is None, row.key_length or 0, row.number


class BlockHistory:
    """Every distinct block adds its ε, also one that is damaged, refused or without key."""

    def __init__(self, epsilon: float, rows: Iterable[BlockRow] = ()) -> None:
        self.rows: dict[int, BlockRow] = {}
        self.total_bits = 0
        self._epsilon = Decimal(repr(epsilon))
        self._copies: dict[str, set[int]] = {}
        self._counted: dict[str, BlockRow] = {}
        for row in rows:
            self.put(row)

    @property
    def blocks(self) -> int:
        """The number of distinct blocks."""
        return len(self._counted)

    @property
    def total_epsilon(self) -> float:
        """The security parameter of all the key together."""
        return float(self.blocks * self._epsilon)

    @property
    def is_simulated(self) -> bool:
        """Whether any block says that it is simulated."""
        return any(row.simulated for row in self.rows.values())

    @property
    def headline(self) -> str:
        """The total in one line. Its ε is rounded up."""
        epsilon = Context(prec=3, rounding=ROUND_CEILING).multiply(self._epsilon, self.blocks)
        with_key = sum(bool(row.key_length) for row in self._counted.values())
        return (
            f"Total: {self.total_bits:,} bits from {with_key:,} of {self.blocks:,} blocks, with "
            f"ε = {number(float(epsilon))}{' (simulated data)' * self.is_simulated}"
        )

    def put(self, row: BlockRow) -> None:
        """Add a row, or replace the one with its number."""
        earlier = self.rows.get(row.number)
        self.rows[row.number] = row
        if earlier:
            self._copies[_block_id(earlier)].discard(row.number)
            self._recount(_block_id(earlier))
        self._copies.setdefault(_block_id(row), set()).add(row.number)
        self._recount(_block_id(row))

    def entry(self, row: BlockRow) -> HistoryEntry:
        """A row with the totals of all rows so far."""
        return HistoryEntry(row, self._original(row), self.total_bits, self.total_epsilon)

    def entries(self) -> Iterator[HistoryEntry]:
        """The rows in order of time, with running totals."""
        bits = blocks = 0
        for row in sorted(self.rows.values(), key=lambda row: (row.timestamp, row.number)):
            if (original := self._original(row)) is None:
                bits, blocks = bits + (row.key_length or 0), blocks + 1
            yield HistoryEntry(row, original, bits, float(blocks * self._epsilon))

    def _original(self, row: BlockRow) -> BlockRow | None:
        counted = self._counted[_block_id(row)]
        return None if counted.number == row.number else counted

    def _recount(self, block_id: str) -> None:
        if before := self._counted.pop(block_id, None):
            self.total_bits -= before.key_length or 0
        if copies := [self.rows[number] for number in self._copies[block_id]]:
            counted = self._counted[block_id] = min(copies, key=_preference)
            self.total_bits += counted.key_length or 0
