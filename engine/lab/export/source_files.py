"""A document as source code: a C99 header, or a Python module that needs only NumPy.

`verify` compares a key map with what is written here, so each format version's text is frozen.
"""

import re
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from string import Template
from typing import Any

from engine.lab.export.data_files import json_text, plain
from engine.model.resources import resource_path
from engine.verify.document import Block, CellRule, DecoderTable, Document, GradeRule, Receiver

#: From format 2 on, a key map ends with the whole JSON export, in a comment between these lines.
BEGIN, END = "BEGIN QKDGUI EXPORT", "END QKDGUI EXPORT"
#: The C header's LLRs are whole multiples of one over this.
LLR_SCALE = 2**16
_PURPOSE = "`qkdplan verify` checks this file against the export below. Do not edit either."
_DITHER_REQUIRED = (
    "DITHER IS REQUIRED. The key is not secure if the converter's codes are decided on as they are."
    " Pass the I code and the Q code of every symbol through {dither}, and give only its results"
    " to the other functions. You must supply the randomness: two independent standard normal"
    " numbers for each symbol, exact to 16 binary places and out to at least 6 standard deviations."
    " Take them from a true or cryptographic generator that Eve cannot predict. Never reuse or"
    " disclose them."
)
_VACUUM_REQUIRED = (
    "A VACUUM MEASUREMENT IS REQUIRED beside each block, through the same processing. Give its"
    " variance per quadrature, in counts squared, to `qkdplan key-length`."
)
_IN_ASCII = str.maketrans(
    {"α": "alpha", "β": "beta", "ξ": "xi", "η": "eta", "ν": "nu", "κ": "kappa", "σ": "sigma"}
    | {"Δ": "delta_", "π": "pi", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "²": "^2", "⁴": "^4"}
    | {"±": "+-", "γ": "gamma", "ε": "epsilon"}
)
_COMMENT_SECTIONS = (
    *("result", "assumptions", "not_modelled", "requirements", "warnings", "inputs", "worst_case"),
    *("alice", "thresholds", "constellation", "conventions"),
)


@dataclass(frozen=True)
class Language:
    """How a key map is spelled."""

    suffix: str
    #: What each line of a comment begins with, and what goes around the comment.
    comment: str
    long_comment: str
    row: str
    #: A constant from its name and value, and with a remark behind it.
    constant: str
    remark: str
    #: The call that counts the failures of one part's test vectors.
    failures: str
    dither: str
    llr: Callable[[float], object]


C = Language(
    suffix="h",
    comment=" * ",
    long_comment="\n\n/*\n{}\n */",
    row="{{{}}},",
    constant="#define QKD_{} {}",
    remark=" /* {} */\n",
    failures=" + qkd_{}_failures()",
    dither="qkd_dither()",
    llr=lambda value: round(value * LLR_SCALE),
)
PYTHON = Language(
    suffix="py",
    comment="# ",
    long_comment="\n\n{}",
    row="({}),",
    constant="{} = {}",
    remark="  # {}\n",
    failures=" + _{}_failures()",
    dither="dither()",
    llr=float,
)


def source_text(document: Document, language: Language) -> str:
    """The key map: the symbols, and whichever of dither, grades and test cells the export has."""
    receiver, block, inputs = document.receiver, document.block, document.inputs
    assert receiver is not None  # `render` has asked for the shot sigma.
    parts = {}
    if inputs.adc_sigma:
        parts["dither"] = _template("dither", language).substitute(adc_sigma=inputs.adc_sigma)
    if receiver.grades and document.decoder:
        parts["grade"] = _grades(receiver.grades, document.decoder, inputs.is_soft, language)
    if block and receiver.cells:
        parts["cell"] = _cells(block, receiver.cells, language)
    return _template("key_map", language).substitute(
        dict(receiver),
        record=_commented(
            _required_steps(document, language) + _record(document, receiver), language
        ),
        states=inputs.states,
        phase_offset=document.constellation.phase_offset,
        key_rate=document.result.key_rate,
        p_pass=document.result.p_pass,
        constants=_constants(document, language),
        gray=", ".join(str(int(bits, 2)) for bits in document.constellation.bits),
        test_vectors=_rows(receiver.test_vectors, language),
        parts="".join(parts.values()),
        more_failures="".join(map(language.failures.format, parts)),
        more_vectors="".join(f" + len({n.upper()}_VECTORS)" for n in parts if n != "dither"),
        export=_export(document, language) if document.format_version > 1 else "",
    )


def comment_safe(line: str) -> str:
    """Printable ASCII that can neither end a comment nor continue it on the next line."""
    line = unicodedata.normalize("NFKD", line.translate(_IN_ASCII))
    return re.sub(r"[^ -~]|\\|(?<=\*)/|(?<=/)\*|(?<=\?)\?", " ", line)


def _template(name: str, language: Language) -> Template:
    path = resource_path("templates", f"{name}.{language.suffix}.in")
    return Template(path.read_text(encoding="utf-8"))


def _required_steps(document: Document, language: Language) -> list[str]:
    """The first lines of the opening comment: steps that the key map cannot take for its user."""
    inputs = document.inputs
    paragraphs = [_DITHER_REQUIRED.format(dither=language.dither)] * bool(inputs.adc_sigma)
    paragraphs += [_VACUUM_REQUIRED] * (inputs.calibration == "each-block")
    return [line for paragraph in paragraphs for line in (*textwrap.wrap(paragraph, 88), "")]


def _constants(document: Document, language: Language) -> str:
    inputs, rows = document.inputs, list[tuple[str, object, str]]()
    if document.alice:
        rows.append(("ALPHA", document.alice.alpha, "what Alice sets"))
    if document.format_version > 2:
        rows += [
            ("FINGERPRINT", f'"{document.fingerprint}"', 'goes into a counts file, as "export"'),
            ("DITHER_REQUIRED", int(bool(inputs.adc_sigma)), "1 or 0"),
            ("VACUUM_FOR_EACH_BLOCK", int(inputs.calibration == "each-block"), "1 or 0"),
        ]
    return "".join((language.constant + language.remark).format(*row) for row in rows)


def _grades(rule: GradeRule, decoder: DecoderTable, is_soft: bool, language: Language) -> str:
    opening, closing = language.row.format("\n").split("\n")
    tables = (_rows((list(map(language.llr, row)) for row in x), language, 8) for x in decoder.llrs)
    return _template("grades", language).substitute(
        soft=int(is_soft),
        ring_count=len(rule.ring_radii_squared),
        slices=rule.slices,
        grade_count=len(rule.ring_radii_squared) * rule.slices,
        ring_radii_squared=_listed(rule.ring_radii_squared),
        slice_edges=_rows(rule.slice_edges, language, 8),
        bits=len(decoder.llrs).bit_length() - 1,
        llr_scale=LLR_SCALE,
        llrs="\n".join(f"    {opening}\n{table}\n    {closing}" for table in tables),
        test_vectors=_rows(rule.test_vectors, language),
    )


def _cells(block: Block, rule: CellRule, language: Language) -> str:
    return _template("test_cells", language).substitute(
        length=block.length,
        test_fraction=block.test_fraction,
        cell_count=len(block.cells),
        ring_count=len(rule.ring_radii_squared),
        ring_radii_squared=_listed(rule.ring_radii_squared),
        first_cells=_listed(rule.first_cells),
        sector_edges=_rows(rule.sector_edges, language),
        test_vectors=_rows(rule.test_vectors, language),
    )


def _rows(rows: Iterable[Sequence[object]], language: Language, indent: int = 4) -> str:
    return "\n".join(" " * indent + language.row.format(", ".join(map(str, row))) for row in rows)


def _listed(numbers: Sequence[int]) -> str:
    return textwrap.indent(textwrap.fill(" ".join(f"{n}," for n in numbers), 88), " " * 8)


def _commented(lines: Iterable[str], language: Language) -> str:
    return "\n".join((language.comment + line).rstrip() for line in lines)


def _export(document: Document, language: Language) -> str:
    """The closing comment, with the whole JSON. Escapes keep its text from ending the comment."""
    text = re.sub(
        r"(?<=\*)/|/(?=\*)|(?<=\?)\?", lambda sign: f"\\u{ord(sign[0]):04x}", json_text(document)
    )
    lines = [_PURPOSE, BEGIN, *text.splitlines(), END]
    return language.long_comment.format(_commented(lines, language))


def _record(document: Document, receiver: Receiver) -> list[str]:
    """Everything but the certificate and the table, as lines for a comment."""
    data = plain(document)
    sections = {name: data.get(name) for name in _COMMENT_SECTIONS} | {
        "rule": list(receiver.rule),
        "rule_for_test_cells": receiver.cells and list(receiver.cells.rule),
        "rule_for_grades": receiver.grades and list(receiver.grades.rule),
    }
    lines = [f"{document.software}, export format {document.format_version}, {document.created}"]
    for title, content in sections.items():
        if content:
            lines += ["", title.replace("_", " ").capitalize()]
            for entry in _entries(content):
                lines += textwrap.wrap(entry, 88, initial_indent="  ", subsequent_indent="      ")
    return [comment_safe(line) for line in lines]


def _entries(content: dict[str, Any] | list[str], prefix: str = "") -> list[str]:
    if isinstance(content, list):
        return content
    entries = []
    for key, value in content.items():
        if isinstance(value, dict):
            entries += _entries(value, f"{key}.")
        else:
            entries.append(f"{prefix}{key}: {value}")
    return entries
