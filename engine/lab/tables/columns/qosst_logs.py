"""Columns from QOSST, whose excess noise is half of ours and whose transmittance includes η_d."""

import re
from collections.abc import Sequence
from dataclasses import replace

from engine.lab.tables.columns.column import TableColumn
from engine.lab.tables.names.meanings import MEANINGS
from engine.lab.tables.names.recognition import split_unit, words_of
from engine.lab.tables.names.vocabulary import (
    QUALIFIER_WORDS,
    TRANSMITTANCE,
    XI_AT_INPUT,
    XI_OF_QOSST,
)
from engine.lab.tables.table import Table
from engine.model.notices import Notice

_HALF_OF_XI = Notice.of(
    "qosst-excess-noise",
    "may be QOSST's figure of that name, which is half of our ξ. Double it in the file, or say "
    "which of the two it is",
    "xi",
)
_WITH_DETECTOR = Notice.of("qosst-transmittance", "may include the detector's efficiency")
_NAMED_AS_IN_QOSST = re.compile(
    "excessnoise(at)?alice|alices?excessnoise|qosst(xi|excess)|(xi|noise)qosst"
)
#: Other names in QOSST's window, files and messages, by which its tables are known.
_OTHER_QOSST_NAMES = re.compile("excessnoisebob|nphoton$|equivalentdistance")
#: The meanings that do not say whether the factor 2 was considered.
_PLAIN_XI = ("xi", "xi.msnu", "xi.percent")
_XI_AFTER_DETECTOR = ("xi.detected", "xi.quadrature")


def is_noise_at_bob(header: str) -> bool:
    """Whether the header is QOSST's name for the excess noise in one quadrature."""
    return split_unit(header)[0] == ["excess", "noise", "bob"]


def _as_ambiguous_noise(column: TableColumn) -> TableColumn:
    """Ask even if plain `xi` was chosen, since the user may not know of the factor 2."""
    if column.ambiguity and column.ambiguity.needs_converting:
        return replace(column, ambiguity=replace(column.ambiguity, reason=_HALF_OF_XI))
    meanings = (MEANINGS[key] for key in (XI_OF_QOSST, XI_AT_INPUT))
    unit = split_unit(column.header)[1] if column.is_chosen else ""
    return column.made_ambiguous(_HALF_OF_XI, *((m.in_unit(unit) or m).key for m in meanings))


def resolve_qosst_names(table: Table, columns: Sequence[TableColumn]) -> list[TableColumn]:
    """Make the columns ambiguous that would mean something else if they came from QOSST."""
    names = ["".join(words_of(column.header[:80])) for column in columns]
    is_from_qosst = any(map(_OTHER_QOSST_NAMES.match, names)) or any(
        "qosst" in text.casefold() for text in (table.path.name, table.sheet or "", *table.remarks)
    )
    has_noise_at_bob = any(
        column.ambiguity or (column.meaning and column.meaning.key in _XI_AFTER_DETECTOR)
        for column in columns
        if is_noise_at_bob(column.header)
    )

    def resolved(column: TableColumn, name: str) -> TableColumn:
        words, key = split_unit(column.header)[0], column.meaning and column.meaning.key
        may_be_xi = key in _PLAIN_XI or (column.ambiguity and QUALIFIER_WORDS.isdisjoint(words))
        if may_be_xi and _NAMED_AS_IN_QOSST.search(name):
            return _as_ambiguous_noise(column)
        if column.is_chosen or not key:
            return column
        if is_from_qosst and may_be_xi and words[:2] in (["excess", "noise"], ["excessnoise"]):
            return _as_ambiguous_noise(column)
        if has_noise_at_bob and words == ["transmittance"]:
            return column.made_ambiguous(_WITH_DETECTOR, *TRANSMITTANCE)
        return column

    return list(map(resolved, columns, names))
