"""The requirements on the user's system, as a checklist."""

import html
from itertools import groupby

from PySide6.QtWidgets import QWidget

from engine.model.requirements import Requirement, claim_of, requirements_of
from engine.model.scenario import Scenario
from qkdgui.dialogs.page import PageDialog
from qkdgui.widgets import theme


def _row(requirement: Requirement) -> str:
    colors = theme.current.colors
    color, check = colors.warning, "The program cannot check this."
    if requirement.checked:
        color, check = colors.accent, f"What the program checks: {requirement.checked}"
    return (
        f"<tr><td>☐</td><td>{html.escape(requirement.text)}<br>"
        f"<span style='color: {color}'>{html.escape(check)}</span></td></tr>"
    )


def _markup(scenario: Scenario) -> str:
    parts = (
        f"<h3>{html.escape(part)}</h3><table cellpadding='3'>{''.join(map(_row, rows))}</table>"
        for part, rows in groupby(requirements_of(scenario), lambda each: each.part)
    )
    return f"<p>{html.escape(claim_of(scenario))}</p>{''.join(parts)}"


class ChecklistDialog(PageDialog):
    def __init__(self, scenario: Scenario, parent: QWidget) -> None:
        super().__init__("Requirements on your system", _markup(scenario), parent)
        self._scenario = scenario
        theme.current.changed.connect(self._recolour)

    def _recolour(self) -> None:
        self.browser.setHtml(_markup(self._scenario))
