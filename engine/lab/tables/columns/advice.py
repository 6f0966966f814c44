"""The message that a doubtful column stops the run with."""

from collections.abc import Sequence

from engine.lab.tables.columns.assignment import TableColumn
from engine.lab.tables.names.meanings import KEEP, MEANINGS
from engine.lab.tables.names.recognition import AmbiguousColumn, words_of
from engine.model.errors import InputError

_QOSST = (
    " In a log of QOSST, excess_noise_bob is xi.quadrature, and transmittance is "
    "length_km.detected, which needs eta_d too."
)


def _advice(handle: str, ambiguity: AmbiguousColumn) -> str:
    """A ready-made option is offered only where one meaning alone fits name, unit and values."""
    meanings = "; ".join(f"{key} ({MEANINGS[key].label})" for key in ambiguity.candidates[:6])
    if len(ambiguity.candidates) == 1 and ambiguity.is_complete:
        key = ambiguity.candidates[0]
        text = f'If it is "{MEANINGS[key].label}", rename it or add --column "{handle}={key}".'
    elif ambiguity.candidates:
        text = f"It may mean: {meanings}. Rename it, or say so with --column, as NAME=MEANING."
    else:
        text = "Convert and rename it, or say what it is with --column, as NAME=MEANING."
    return f"{text} The meaning {KEEP} is for what has no bearing on the key."


def refuse_ambiguous_columns(columns: Sequence[TableColumn]) -> None:
    """Refuse a doubtful column, and say how to settle it."""
    doubtful = [(place, c, c.ambiguity) for place, c in enumerate(columns, 1) if c.ambiguity]
    if not doubtful:
        return
    place, column, ambiguity = doubtful[-1] if "competes" in doubtful[0][2].reason else doubtful[0]
    headers = [each.header for each in columns]
    is_plain = headers.count(column.header) == 1 and not set(column.header) & set('"$`\\!')
    text = f"{ambiguity.reason}. {_advice(column.header if is_plain else str(place), ambiguity)}"
    if headers.count(column.header) > 1:
        text += f" Its name for that is its number, {place}."
    if others := [other.title for at, other, _ in doubtful if at != place]:
        text += f" Also in ambiguity: {', '.join(others)}."
    if any(words_of(header) == ["excess", "noise", "bob"] for header in headers):
        text += _QOSST
    raise InputError(f"{'setting' if column.place else 'column'} {column.title}", text)
