"""The result in full, with its warnings, assumptions and inputs, ready to copy."""

import html
from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from engine.lab.project import Inputs
from engine.model.defaults import lacks_vacuum_margin, no_vacuum_margin
from engine.model.result import KeyRate
from qkdgui.dialogs.page import PageDialog
from qkdgui.state.notes import Note, code_needed
from qkdgui.words import wording
from qkdgui.words.messages import sentence
from qkdgui.words.text import number

_CENTRAL_COUNTS = (
    "The key is secret for any calibration within its errors. Its length is planned for the counts"
    " that the central calibration gives, so a detector that is in fact worse gives less key."
)


def _section(title: str, lines: Sequence[str]) -> str:
    items = "".join(f"<li>{html.escape(line)}</li>" for line in lines if line)
    if not items:
        return ""
    return f"<h3>{title}</h3><ul style='margin: 0 0 0 16px; -qt-list-indent: 0'>{items}</ul>"


class DetailsDialog(PageDialog):
    def __init__(
        self, result: KeyRate, inputs: Inputs, notes: Sequence[Note], parent: QWidget
    ) -> None:
        scenario = result.scenario
        corner = wording.corner_text(scenario, inputs.tolerances)
        findings = [
            wording.verdict(result),
            f"This is the worst case within your ±, at {corner}."
            if corner
            else "This is for the central values, since no ± was entered.",
            _CENTRAL_COUNTS if wording.has_calibration_errors(scenario) else "",
            code_needed(result, inputs),
            *(note.text for note in notes if not note.role),
            f"The two bounds of {result.solver} differ by {number(result.gap, 1)} bit/symbol.",
        ]
        margin = [sentence(no_vacuum_margin(scenario))] if lacks_vacuum_margin(scenario) else []
        markup = (
            _section("Result", list(dict.fromkeys(findings)))
            + _section("Warnings", [note.text for note in notes if note.role])
            + _section("Assumptions", [*map(sentence, result.assumptions), *margin])
            + _section("Inputs", [wording.inputs_text(inputs)])
        )
        super().__init__("What this rate assumes", markup, parent)
