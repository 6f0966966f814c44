"""Follows a study's record as it grows, and adds the `published` overlay where it is wanted."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from engine.model.accountings import PAPER_ACCOUNTING
from engine.model.errors import InputError
from engine.model.progress import Progress
from engine.model.scenario import Scenario
from engine.planning.stages import between
from qkdgui.jobs import Report
from qkdgui.studies.events import Findings, StudyRequest
from qkdgui.words.messages import sentence

_Record = TypeVar("_Record")


def report_with_overlay(
    request: StudyRequest,
    report: Report,
    compute: Callable[[Scenario, Progress, Callable[[_Record], None]], _Record],
    draw: Callable[[_Record], Findings],
) -> None:
    """`compute(scenario, progress, on_update)` gives the record, and `draw` its findings."""
    scenario = request.inputs.scenario
    wants_overlay = request.options.get("published") and scenario.traits.is_secure
    overlay_start = 0.5 if wants_overlay else 1
    found = draw(
        compute(scenario, between(report, 0, overlay_start), lambda so_far: report(draw(so_far)))
    )
    report(found)
    if not wants_overlay:
        return

    def add_overlay(so_far: _Record) -> None:
        dashed = [point for point in draw(so_far).points or () if point.role == "unproved"]
        report(replace(found, points=[*(found.points or ()), *dashed]))

    try:
        published = scenario.replace(block_length=None, accounting=PAPER_ACCOUNTING)
        add_overlay(compute(published, between(report, overlay_start, 1), add_overlay))
    except InputError as error:
        report(replace(found, summary=f"{found.summary} There is no overlay. {sentence(error)}"))
