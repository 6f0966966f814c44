"""The notes in a QOSST copy: what was changed, and what is left for its user to do."""

import contextlib
import re
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from engine.model.notices import Notice
from engine.verify.document import Document

VARIANCE = "frame.quantum.variance"
SYMBOL_RATE = "frame.quantum.symbol_rate"
#: The codes of the notes that a check of the copy depends on.
VARIANCE_UNCHANGED, RATE_CHANGED = "qosst-variance-unchanged", "qosst-symbol-rate-changed"
NO_POSTSELECTION = Notice.of(
    "qosst-no-postselection",
    "QOSST has no postselection and ignores the [qkdgui] table. The rate holds only once Bob's"
    " symbols pass through the exported Python key map, made with a phase offset of 0.",
)
_SOFT_DECISIONS = Notice.of(
    "qosst-soft-decisions",
    "QOSST does not grade symbols. The rate needs soft decisions: Bob must announce the key map's"
    " key_grades for each kept symbol, and Alice's decoder must take its llrs.",
    "decisions",
)
_DITHER = Notice.of(
    "qosst-dither",
    "QOSST adds no dither. The rate holds only if each of the converter's codes passes through the"
    " key map's dither, with a fresh and secret Gaussian random number. Symbols from QOSST's"
    " signal processing are no such codes; for those, export without {@adc_sigma}.",
    "adc_sigma",
)
_EACH_BLOCK = Notice.of(
    "qosst-vacuum-for-each-block",
    "The key length needs a measurement of the vacuum beside each block, through the same signal"
    " processing. This copy does not make QOSST take it.",
    "calibration",
)
#: Formats 1 and 2 hold only sentences. These patterns are frozen, and must not follow a rewording.
_RELEASED_NOTES = {
    RATE_CHANGED: r"Changed frame\.quantum\.symbol_rate.*",
    VARIANCE_UNCHANGED: r".*Set it so that Alice sends \S+ photons per symbol; the rate holds only"
    r" then\.",
    NO_POSTSELECTION.code: r"QOSST has no postselection and ignores the \[qkdgui\] table\. The rate"
    r" holds only once Bob's symbols pass through the exported Python key map, made with a phase"
    r" offset of 0\.",
}
_RELEASED_VARIANCE = re.compile(r"Changed frame\.quantum\.variance from .* to (\S+)\.")


def left_to_the_user(document: Document) -> tuple[Notice, ...]:
    """What the certified rate needs, and QOSST does not do."""
    inputs = document.inputs
    needs = (
        (_SOFT_DECISIONS, inputs.is_soft),
        (_DITHER, inputs.adc_sigma is not None),
        (_EACH_BLOCK, inputs.calibration == "each-block"),
    )
    return (*(notice for notice, is_needed in needs if is_needed), NO_POSTSELECTION)


def changed(key: str, old: object, new: object) -> Notice:
    """The note on a key that the copy gives another value. `old` is None if it was absent."""
    code = RATE_CHANGED if key == SYMBOL_RATE else "qosst-changed"
    origin = "QOSST's default" if old is None else "{old!s}"
    return Notice.of(code, "Changed {key} from " + origin + " to {new}.", key=key, old=old, new=new)


def variance_not_set(document: Document, cause: Notice, *, is_check: bool = False) -> Notice:
    """The note that the user must set the amplitude, when a copy is written or checked."""
    return Notice.of(
        "qosst-variance-unchecked" if is_check else VARIANCE_UNCHANGED,
        f"{VARIANCE} {'cannot be checked' if is_check else 'is unchanged'}, because {{cause}}."
        " Set it so that Alice sends {photons:.6g} photons per symbol; the rate holds only then.",
        cause=cause,
        photons=document.nominal.alpha**2,
    )


@dataclass(frozen=True)
class StoredNotes:
    """What the notes of a copy record."""

    codes: frozenset[str]
    #: Format 1 has no other record of the variance that it set.
    variance: float | None = None


def _checksum(note: str) -> str:
    return f"{zlib.crc32(note.encode('utf-8', 'replace')):08x}"


def notes_to_store(notes: Sequence[Notice]) -> dict[str, list[str]]:
    """The sentences for people, and for programs each one's code with a checksum of it."""
    codes = [f"{note.code} {_checksum(note.text)}" for note in notes]
    return {"notes": [note.text for note in notes], "note_codes": codes}


def read_notes(table: dict[str, Any], format_version: int) -> StoredNotes:
    """Read a copy's [qkdgui] table. A code counts only while the file still has its note."""
    notes, codes = (
        list(map(str, value)) if isinstance(value := table.get(key), list) else []
        for key in ("notes", "note_codes")
    )
    if codes or format_version > 2:
        present, entries = set(map(_checksum, notes)), (entry.partition(" ") for entry in codes)
        return StoredNotes(frozenset(code for code, _, checksum in entries if checksum in present))
    known = frozenset(
        code
        for code, pattern in _RELEASED_NOTES.items()
        if any(re.fullmatch(pattern, note) for note in notes)
    )
    for match in filter(None, map(_RELEASED_VARIANCE.fullmatch, notes)):
        with contextlib.suppress(ValueError):
            return StoredNotes(known, float(match[1]))
    return StoredNotes(known)
