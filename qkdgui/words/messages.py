"""The engine's warnings and errors as sentences, with each input named by its label."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from engine.model.accountings import PAPER_ACCOUNTING
from engine.model.errors import QkdError, with_field
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS

Message = Notice | QkdError | str
#: The captions of the form's fields.
LABELS = {name: parameter.label for name, parameter in PARAMETERS.items()} | {
    "strategy": "Strategy",
    "fixed": "Hold",
    "max_p_pass": "Highest pass rate",
    "decoder_rate": "Decoder throughput",
    "code_rates": "Your code rates",
    "shot_sigma": "Shot noise",
    "phase_offset": "Phase offset",
    "pm": "±",
}
#: The entries of the form's lists that are not the values themselves.
CHOICE_TEXTS = {
    4: "4 (QPSK)",
    8: "8 (8PSK)",
    PAPER_ACCOUNTING: f"{PAPER_ACCOUNTING} (no bound)",
    "each-block": "for each block",
    "newton": "Newton",
    "frank-wolfe": "Frank-Wolfe",
}


def sentence(message: Message, labels: Mapping[str, str] | None = None) -> str:
    """A message as the window shows it. Bad input begins with the label of its field.

    `labels` adds a dialog's own captions to the form's. A field that has no label is a file or a
    column, and keeps its spelling.
    """
    if isinstance(message, str):
        return _with_full_stop(_capitalised(message))
    notice = with_field(message) if isinstance(message, QkdError) else message
    known = {**LABELS, **(labels or {})}
    if notice.field in known and notice.values.get("input") == notice.field:
        notice = replace(notice, values={**notice.values, "input": known[notice.field]})
    parameter, value = PARAMETERS.get(notice.field or ""), notice.values.get("value")
    if parameter and isinstance(value, str) and value in parameter.choices:
        entry = CHOICE_TEXTS.get(value, value)
        notice = replace(notice, values={**notice.values, "value": f"“{entry}”"})
    # A value at the start may be a file's name, so the capital goes into the template.
    notice = replace(notice, template=_capitalised(notice.template))
    text = notice.render(lambda name: f"“{known.get(name, name.replace('_', ' '))}”")
    return _with_full_stop(text)


def saved_text(path: Path, notices: Iterable[Notice]) -> str:
    """What to tell the user once a file is written, with any notice of a backup."""
    return " ".join((f"Saved {path}.", *map(sentence, notices)))


def _capitalised(text: str) -> str:
    """`text` with a capital first letter, unless that is a Greek symbol."""
    return text[0].upper() + text[1:] if "a" <= text[:1] <= "z" else text


def _with_full_stop(text: str) -> str:
    return text if not text or text.endswith((".", "?", "!", "…")) else f"{text}."
