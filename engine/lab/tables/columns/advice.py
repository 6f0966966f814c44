"""The message that an ambiguous column stops the run with."""

from collections.abc import Sequence

from engine.lab.tables.columns.assignment import COMPETING_COLUMNS
from engine.lab.tables.columns.column import TableColumn
from engine.lab.tables.columns.qosst_logs import is_noise_at_bob
from engine.lab.tables.names.meanings import KEEP, MEANINGS
from engine.model.errors import InputError

_QOSST_ADVICE = (
    " In a log of QOSST, excess_noise_bob is xi.quadrature, and transmittance is "
    "length_km.detected, which needs eta_d too."
)


def refuse_ambiguous_columns(columns: Sequence[TableColumn]) -> None:
    """Refuse an ambiguous column, and say how to settle it.

    A ready-made `choice` is offered only where one meaning alone fits name, unit and values.
    """
    unclear = [(place, c, c.ambiguity) for place, c in enumerate(columns, 1) if c.ambiguity]
    if not unclear:
        return
    place, column, ambiguity = unclear[-1 if unclear[0][2].reason.code == COMPETING_COLUMNS else 0]
    keys, headers, choice = ambiguity.candidates[:6], [each.header for each in columns], None
    is_repeated = headers.count(column.header) > 1
    if len(keys) == 1 and ambiguity.is_complete:
        is_plain = not (is_repeated or set(column.header) & set('"$`\\!'))
        choice = f"{column.header if is_plain else place}={keys[0]}"
        advice = 'If it is "{labels[0]}", rename it or add {@column} "{choice}".'
    elif keys:
        advice = "It may mean: {meanings}. Rename it, or say so with {@column}, as NAME=MEANING."
    else:
        advice = "Convert and rename it, or say what it is with {@column}, as NAME=MEANING."
    others = [other.title for at, other, _ in unclear if at != place]
    raise InputError.of(
        ambiguity.reason.code,
        f"{{cause}}. {advice} The meaning {KEEP} is for what has no bearing on the key."
        + " Its name for that is its number, {place}." * is_repeated
        + " Also unclear: {others}." * bool(others)
        + _QOSST_ADVICE * any(map(is_noise_at_bob, headers)),
        f"{'setting' if column.place else 'column'} {column.title}",
        cause=ambiguity.reason,
        candidates=keys,
        labels=[MEANINGS[key].label for key in keys],
        meanings="; ".join(f"{key} ({MEANINGS[key].label})" for key in keys),
        choice=choice,
        place=place,
        others=others,
    )
