"""The error for an ambiguous column, with advice on how to say what the column holds."""

from collections.abc import Sequence

from engine.lab.tables.columns.assignment import COMPETING_COLUMNS
from engine.lab.tables.columns.column import TableColumn
from engine.lab.tables.columns.qosst_logs import is_noise_at_bob
from engine.lab.tables.names.meanings import KEEP, MEANINGS
from engine.model.errors import InputError
from engine.model.notices import Notice

_QOSST_ADVICE = Notice.of(
    "qosst-log",
    "In a log of QOSST, excess_noise_bob is {excess_noise_bob}, and transmittance is "
    "{transmittance}, which needs eta_d too.",
    excess_noise_bob="xi.quadrature",
    transmittance="length_km.detected",
)
_MAX_CANDIDATES = 6
#: A shell would change a header with one of these, even in double quotes.
_SHELL_CHARACTERS = frozenset('"$`\\!')


def refuse_ambiguous_columns(columns: Sequence[TableColumn]) -> None:
    """Raise an `InputError` if a column is ambiguous.

    Its value `choice` is an argument for `--column`. To rule out misleading advice, it is None
    unless exactly one meaning fits the column's name, unit and cells.
    """
    ambiguous = [(i, column.ambiguity) for i, column in enumerate(columns) if column.ambiguity]
    if not ambiguous:
        return
    # Of two columns for one parameter, the later one is more likely to mean something else.
    index, ambiguity = ambiguous[-1 if ambiguous[0][1].reason.code == COMPETING_COLUMNS else 0]
    column, keys = columns[index], ambiguity.candidates[:_MAX_CANDIDATES]
    headers = [each.header for each in columns]
    is_repeated = headers.count(column.header) > 1
    others = [columns[i].title for i, _ in ambiguous if i != index]
    qosst_advice = _QOSST_ADVICE if any(map(is_noise_at_bob, headers)) else None

    template, choice = "{cause}. ", None
    if len(keys) == 1 and ambiguity.is_complete:
        needs_number = is_repeated or not _SHELL_CHARACTERS.isdisjoint(column.header)
        choice = f"{index + 1 if needs_number else column.header}={keys[0]}"
        template += 'If it is "{labels[0]}", rename it or add {@column} "{choice}".'
    elif keys:
        template += "It may mean: {meanings}. Rename it, or say so with {@column}, as NAME=MEANING."
    else:
        template += "Convert and rename it, or say what it is with {@column}, as NAME=MEANING."
    template += " If it does not affect the key, give it the meaning {keep}."
    if is_repeated:
        template += " Its header is not unique, so use its number, {number}, in place of the name."
    if others:
        template += " Also ambiguous: {others}."
    if qosst_advice:
        template += " {qosst_advice}"
    raise InputError.of(
        ambiguity.reason.code,
        template,
        f"{'setting' if column.is_setting else 'column'} {column.title}",
        cause=ambiguity.reason,
        header=column.header,
        number=index + 1,
        place=column.place,
        candidates=keys,
        labels=[MEANINGS[key].label for key in keys],
        meanings="; ".join(f"{key} ({MEANINGS[key].label})" for key in keys),
        choice=choice,
        keep=KEEP,
        others=others,
        qosst_advice=qosst_advice,
    )
