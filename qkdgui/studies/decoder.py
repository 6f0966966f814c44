"""The code that a link needs, the key from each code at hand, and the load on the decoder."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from engine.lab.project import Inputs, Role
from engine.model.changes import DecoderStudy
from engine.model.progress import Progress
from engine.model.result import KeyRate
from engine.model.scenario import Scenario
from engine.model.studies import PassRateCurve
from qkdgui.jobs import Report
from qkdgui.studies.curve_names import LOAD_COLUMN, STRATEGY_CURVES, CurveName
from qkdgui.studies.events import Findings, NewPoint, StudyRequest, rate_point, settings_of
from qkdgui.studies.overlay import report_with_overlay
from qkdgui.studies.ranking import key_text, row_of
from qkdgui.words.text import at_most, number, per_second, percent
from qkdgui.words.wording import rate_text, settings_text, worst_case_suffix


def decoder(request: StudyRequest, report: Report) -> None:
    from engine.planning.decoder import decoder_study

    inputs, options = request.inputs, request.options

    def compute(
        scenario: Scenario, progress: Progress, on_update: Callable[[DecoderStudy], None]
    ) -> DecoderStudy:
        return decoder_study(
            scenario,
            inputs.tolerances,
            inputs.search,
            strategy=options["strategy"],
            chosen_p_pass=options["chosen"] / 100 if "chosen" in options else None,
            workers=request.workers,
            progress=progress,
            on_update=on_update,
        )

    curve_name = STRATEGY_CURVES[options["strategy"]]
    report_with_overlay(request, report, compute, partial(_findings, inputs, curve_name))


def _findings(inputs: Inputs, curve_name: str, study: DecoderStudy) -> Findings:
    rows = [row_of(code, inputs.scenario) for code in study.codes]
    if study.any_code is not None:
        rows.append(row_of(study.any_code, inputs.scenario).replace(role="baseline"))
    found = Findings(
        _codes_text(study, inputs),
        points=[],
        rows=rows,
        details=_needed_code(study, inputs),
        notices=study.result.notices,
    )
    if (curve := study.curve) is None:
        return found
    points = [_point(curve_name, result, "bound") for result in curve.points]
    points += [_point(name, mark, "landmark") for name, mark in _landmarks(curve).items()]
    return replace(
        found,
        summary=f"{found.summary} {_curve_text(curve, inputs)}".strip(),
        result=curve.chosen,
        settings=settings_of(curve.chosen.scenario),
        points=points,
    )


def _load(result: KeyRate) -> float:
    """Kept symbols per second. As in the search, a block's test symbols are not subtracted."""
    scenario = result.scenario
    return result.p_pass * scenario.sent_per_second * (1 - scenario.pilot_fraction)


def _needed_code(study: DecoderStudy, inputs: Inputs) -> dict[str, str]:
    result, code = study.result, study.result.decoder
    assert code is not None
    scenario, limit = result.scenario, study.highest_pass_rate
    highest = study.highest_code_rate
    rate = f"at most {at_most(highest)}{worst_case_suffix(inputs)}"
    if scenario.code_rate is not None:
        verdict = "decodes" if scenario.code_rate <= highest else "cannot decode"
        rate += f"; yours, {number(code.code_rate)}, {verdict}"
    kept = percent(result.p_pass)
    if limit < 1:
        verdict = "keeps up" if result.p_pass <= limit else "cannot keep up"
        kept += f"; your decoder takes {percent(limit)}, and {verdict}"
    decibels = f" ({number(code.snr_db, 3)} dB)" if code.snr > 0 else ""
    return {
        "Code rate": rate,
        "Capacity": f"{number(code.capacity)} per raw bit, with {scenario.decisions} decisions",
        "Bit-error rate": percent(code.bit_error_rate),
        "Equivalent SNR": number(code.snr, 3) + decibels,
        "Raw key": per_second(code.raw_bits_per_second),
        "Symbols kept": kept,
    }


def _codes_text(study: DecoderStudy, inputs: Inputs) -> str:
    case = worst_case_suffix(inputs)
    if (best := study.best_code) is not None:
        key = key_text(row_of(best, inputs.scenario))
        return f"Your best code has the rate {best.change.values['code_rate']}: {key}{case}."
    return f"None of your codes gives key{case}." if study.codes and study.curve else ""


def _landmarks(curve: PassRateCurve) -> dict[str, KeyRate]:
    marks = {
        "Maximum": curve.maximum,
        CurveName.BREAK_EVEN: curve.break_even,
        CurveName.CHOSEN_PASS_RATE: curve.chosen,
    }
    return {name: mark for name, mark in marks.items() if mark is not None}


def _curve_text(curve: PassRateCurve, inputs: Inputs) -> str:
    sentences = ["The curve is for the central values."] if inputs.tolerances else []
    sentences += [
        f"{name}: {rate_text(mark)} keeping {percent(mark.p_pass)}."
        for name, mark in _landmarks(curve).items()
    ]
    settings, load = settings_text(curve.chosen.scenario), per_second(_load(curve.chosen), "Bd")
    return " ".join([*sentences, f"The chosen point needs {settings}, and a decoder for {load}."])


def _point(name: str, result: KeyRate, role: Role) -> NewPoint:
    found = rate_point("pass-rate", name, 100 * result.p_pass, result, role)
    extra = {**found.point.extra, LOAD_COLUMN: _load(result) / 1e6}
    return replace(found, point=found.point.replace(extra=extra))
