"""Reading a key map as text. It is never compiled or run."""

import contextlib
import json
import re
from itertools import takewhile, zip_longest
from typing import Any

from engine.lab.export.source_files import BEGIN, END, Language, comment_safe, source_text
from engine.verify import wording
from engine.verify.document import (
    FORMAT,
    KEY_INTEGERS,
    Document,
    Receiver,
    StoredCertificate,
)
from engine.verify.receiver import key_vectors
from engine.verify.thresholds import symbol_layout
from engine.verify.verdict import NotVerifiedError, require

#: The longest key map has about 8,000.
MAX_LINES = 20_000


def embedded_json(text: str, language: Language) -> str | None:
    """The export at the end of a key map. Format 1 has none."""
    lines = _comment_lines(text, language)
    if BEGIN not in lines:
        return None
    return "\n".join(takewhile(END.__ne__, lines[lines.index(BEGIN) + 1 :]))


def format_1_record(text: str, language: Language) -> dict[str, Any] | None:
    """What the opening comment and the constants state, as the keys of an export.

    Only format 1 is read in this way. The layout and the titles of its comment are frozen.
    """
    lines = _comment_lines(text, language)
    titles = (re.fullmatch(r"(.{0,99}), export format (\d{1,9}), (.*)", line) for line in lines)
    if (title := next(filter(None, titles), None)) is None:
        return None
    record: dict[str, Any] = {
        "format": FORMAT,
        "format_version": int(title[2]),
        "software": title[1],
        "created": title[3],
        "assumptions": _section(lines, "Assumptions"),
        "not_modelled": (),
        "warnings": _section(lines, "Warnings"),
        "conventions": {},
        "receiver": {name: _constant(text, name) for name in ("shot_sigma", *KEY_INTEGERS)},
    }
    for name in ("result", "inputs", "thresholds"):
        record[name] = _table(_section(lines, name.capitalize()))
    offset = _constant(text, "phase_offset")
    record["constellation"] = {"states": 4, "phase_offset": offset, "angles": (), "bits": ()}
    return record


def completed_format_1(document: Document) -> Document:
    """A document from `format_1_record`, with all that follows from the rest of it."""
    receiver, inputs = document.receiver, document.inputs
    assert isinstance(receiver, Receiver)
    offset = document.constellation.phase_offset
    uses_pass_rate = wording.OBSERVES_PASS_RATE in document.assumptions
    outline = document.replace(
        certificate=StoredCertificate(pass_constraint=uses_pass_rate, multipliers=(), factors=())
    )
    return document.replace(
        assumptions=wording.assumptions(outline, 1),
        not_modelled=wording.not_modelled(document),
        conventions=wording.conventions(document),
        constellation=symbol_layout(inputs.states, offset),
        receiver=receiver.replace(
            rule=wording.RULE, test_vectors=key_vectors(receiver, inputs, offset)
        ),
    )


def require_as_written(text: str, document: Document, language: Language) -> None:
    """Constants, code and comments must be what a verified document gives, line by line."""
    require(document.receiver is not None, "the key map's export has no receiver", field="receiver")
    require(text.count("\n") < MAX_LINES, "the file is longer than any key map", limit=MAX_LINES)
    found, expected = _numbered(text), _numbered(source_text(document, language))
    if document.format_version == 1:
        found, expected = (_without_warnings(lines, language) for lines in (found, expected))
    for (number, line), (_, wanted) in zip_longest(found, expected, fillvalue=(0, "")):
        if line != wanted:
            in_file = "line {line} is {found!r:.120}" if number else "the file ends"
            certified = "has {expected!r:.120}" if wanted else "ends"
            raise NotVerifiedError.of(
                "key-map-changed",
                in_file + ", where the certified key map " + certified,
                line=number or None,
                found=line.strip() if number else None,
                expected=wanted.strip() if wanted else None,
            )


def _numbered(text: str) -> list[tuple[int, str]]:
    lines = enumerate((line.rstrip(" \t") for line in text.split("\n")), 1)
    return [(number, line) for number, line in lines if line]


def _without_warnings(lines: list[tuple[int, str]], language: Language) -> list[tuple[int, str]]:
    """Leaves out the warnings. Read back from their ASCII spelling, they would wrap differently."""
    kept, skipping = list[tuple[int, str]](), False
    for number, line in lines:
        if not (
            skipping and line.startswith(f"{language.comment}  ") and line == comment_safe(line)
        ):
            kept.append((number, line))
            skipping = line == f"{language.comment}Warnings"
    return kept


def _comment_lines(text: str, language: Language) -> list[str]:
    lines = text.split("\n", MAX_LINES)[:MAX_LINES]
    start = len(language.comment)
    return [line[start:].rstrip() for line in lines if line.startswith(language.comment.rstrip())]


def _section(lines: list[str], title: str) -> list[str]:
    """The entries under a title, each joined again from the lines that it was wrapped into."""
    below = lines[lines.index(title) + 1 :] if title in lines else []
    text = "\n".join(takewhile(lambda line: line.startswith("  "), below))
    return [entry.strip() for entry in text.replace("\n      ", " ").splitlines()]


def _table(entries: list[str]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for entry in entries:
        name, _, value = entry.partition(": ")
        group, dot, key = name.partition(".")
        if dot and isinstance(table.setdefault(group, {}), dict):
            table[group][key] = _value(value)
        else:
            table[name] = _value(value)
    return table


def _constant(text: str, name: str) -> Any:
    found = re.search(rf"^(?:#define QKD_)?{name.upper()} (?:= )?\(?([^\s)]+)", text, re.MULTILINE)
    return found and _value(found[1])


def _value(text: str) -> Any:
    if re.fullmatch(r"[-+.e\d]{1,40}", text):
        with contextlib.suppress(ValueError):
            return json.loads(text)
    return text
