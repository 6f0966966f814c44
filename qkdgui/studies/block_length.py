"""The rate against the block length, with its limit and the shortest block that gives key."""

import numpy as np

from engine.model.result import KeyRate
from engine.model.studies import BlockStudy
from engine.planning.stages import between
from qkdgui.jobs import Report
from qkdgui.studies.curve_names import CurveName
from qkdgui.studies.events import Findings, StudyRequest, failures_text, rate_point
from qkdgui.words.messages import sentence
from qkdgui.words.text import number, percent
from qkdgui.words.wording import blocks_text, rate_text


def rate_against_length(request: StudyRequest, report: Report) -> None:
    from engine.planning.blocks import block_study

    options = request.options
    spaced = np.geomspace(options["from"], options["to"], options["points"])
    lengths = sorted({round(float(number(length, 3))) for length in spaced})
    study = block_study(
        request.inputs.scenario,
        request.search,
        lengths,
        workers=request.workers,
        progress=between(report, 0, 1),
        on_update=lambda so_far: report(_findings(request, so_far)),
    )
    report(_findings(request, study))


def _findings(request: StudyRequest, study: BlockStudy) -> Findings:
    scenario, options, sentences = request.inputs.scenario, request.options, []
    results = {each.values["block_length"]: each.result for each in study.points if each.result}
    points = [rate_point("block", request.curve_name, n, result) for n, result in results.items()]
    if infinite := study.infinite.result if study.infinite else None:
        ends = options["from"], options["to"]
        points += [
            rate_point("block", CurveName.INFINITE_BLOCKS, n, infinite, "reference") for n in ends
        ]
        sentences.append(f"Infinite blocks: {rate_text(infinite)}.")
    if scenario.block_length and (yours := results.get(scenario.block_length)):
        points.append(
            rate_point("block", CurveName.YOUR_BLOCK, scenario.block_length, yours, "landmark")
        )
        sentences.append(f"Your {blocks_text(scenario)}: {_with_share(yours, infinite)}.")
    if (shortest := study.shortest) is not None:
        sentences.append(sentence(shortest.notice))
        if shortest.result is not None and (length := shortest.block_length):
            points.append(
                rate_point("block", "Shortest block", length, shortest.result, "landmark")
            )
    outcomes = [*study.points, study.infinite] if study.infinite else study.points
    return Findings((" ".join(sentences) + failures_text(outcomes)).strip(), points=points)


def _with_share(result: KeyRate, infinite: KeyRate | None) -> str:
    if infinite is None or min(result.lower_bound, infinite.lower_bound) <= 0:
        return rate_text(result)
    share = percent(result.lower_bound / infinite.lower_bound)
    return f"{rate_text(result)}, or {share} of the rate of infinite blocks"
