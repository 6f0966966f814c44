"""A document as source code: a C99 header, or a Python module that needs only NumPy."""

import re
import textwrap
import unicodedata
from string import Template
from typing import Any

from engine.lab.export.data_files import plain
from engine.verify.document import Document, Receiver
from resources import resource_path

_SPELLED = str.maketrans(
    {"α": "alpha", "β": "beta", "ξ": "xi", "η": "eta", "ν": "nu", "κ": "kappa", "σ": "sigma"}
    | {"Δ": "delta_", "π": "pi", "−": "-", "–": "-", "≤": "<=", "≥": ">=", "²": "^2", "⁴": "^4"}
)
_RECORDED = ("result", "assumptions", "not_modelled", "warnings", "inputs", "thresholds")


def c_header(document: Document) -> str:
    """Offers `int qkd_key_symbol(int32_t i, int32_t q)`."""
    return _fill("key_map.h.in", document, comment=" * ", row="    {{{}, {}, {}}},")


def python_module(document: Document) -> str:
    """Offers `key_symbols(i, q)` for arrays."""
    return _fill("key_map.py.in", document, comment="# ", row="    ({}, {}, {}),")


def _fill(template: str, document: Document, *, comment: str, row: str) -> str:
    receiver = document.receiver
    assert receiver is not None  # `render` has asked for the shot sigma.
    text = resource_path("templates", template).read_text(encoding="utf-8")
    return Template(text).substitute(
        {name: getattr(receiver, name) for name in Receiver.model_fields},
        record="\n".join((comment + line).rstrip() for line in _record(document, receiver)),
        states=document.inputs.states,
        phase_offset=document.constellation.phase_offset,
        key_rate=document.result.key_rate,
        p_pass=document.result.p_pass,
        gray=", ".join(str(int(bits, 2)) for bits in document.constellation.bits),
        test_vectors="\n".join(row.format(*vector) for vector in receiver.test_vectors),
    )


def _record(document: Document, receiver: Receiver) -> list[str]:
    """Everything but the certificate, as lines for a comment."""
    data = plain(document)
    sections = {name: data[name] for name in (*_RECORDED, "constellation", "conventions")}
    lines = [f"{document.software}, export format {document.format_version}, {document.created}"]
    for title, content in (sections | {"rule": list(receiver.rule)}).items():
        if content:
            lines += ["", title.replace("_", " ").capitalize()]
            for entry in _entries(content):
                lines += textwrap.wrap(entry, 88, initial_indent="  ", subsequent_indent="      ")
    return [_harmless(line) for line in lines]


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


def _harmless(line: str) -> str:
    """Printable ASCII that can neither end a comment nor continue it on the next line."""
    line = unicodedata.normalize("NFKD", line.translate(_SPELLED))
    return re.sub(r"[^ -~]|\\|(?<=\*)/|(?<=/)\*|(?<=\?)\?", " ", line)
