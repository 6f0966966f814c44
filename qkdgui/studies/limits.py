"""The longest link, the highest excess noise, and the frontier between them."""

from engine.lab.project import PlotPoint, Role
from engine.model.result import KeyRate
from engine.model.studies import Limit, LimitStudy
from engine.planning.stages import between
from qkdgui.jobs import Report
from qkdgui.studies.curve_names import RATE_COLUMN, CurveName
from qkdgui.studies.events import Findings, NewPoint, StudyRequest, curve_of
from qkdgui.words.text import per_second
from qkdgui.words.wording import SYMBOLS, limit_text, value_text


def limits(request: StudyRequest, report: Report) -> None:
    from engine.planning.limits import limit_study

    scenario = request.inputs.scenario
    study = limit_study(
        scenario,
        request.search,
        wanted_rate=1e3 * request.options["wanted"] / scenario.sent_per_second,
        points=request.options["points"],
        progress=between(report, 0, 1),
        on_update=lambda so_far: report(_findings(request, so_far)),
    )
    report(_findings(request, study))


def _findings(request: StudyRequest, study: LimitStudy) -> Findings:
    scenario, wanted = request.inputs.scenario, request.options["wanted"]
    goal = per_second(1e3 * wanted) if wanted else "key"
    own_link = PlotPoint(x=scenario.length_km, y=scenario.xi)
    points = [NewPoint("limits", CurveName.YOUR_LINK, "landmark", own_link)]
    points += [_point(result, "Frontier", "bound") for result in study.frontier]
    sentences = []
    for limit, held in ((study.noisiest, "length_km"), (study.longest, "xi")):
        if limit is None:
            continue
        answer = f"{limit_text(limit)} gives {goal}"
        if limit.value is None:
            answer = f"not even {SYMBOLS[limit.parameter]} = 0 gives {goal}"
        sentences.append(f"At {value_text(scenario, held)}, {answer}.")
        if limit.result is not None:
            points.append(_point(limit.result, _title(limit), "landmark"))
    return Findings(" ".join(sentences), points=points)


def _title(limit: Limit) -> str:
    if limit.parameter == "xi":
        return CurveName.HIGHEST_XI
    return "Longest searched" if limit.open_ended else "Longest"


def _point(result: KeyRate, name: str, role: Role) -> NewPoint:
    scenario, extra = result.scenario, {RATE_COLUMN: result.lower_bound}
    place = PlotPoint(x=scenario.length_km, y=scenario.xi, extra=extra)
    return NewPoint("limits", *curve_of(result, name, role), place)
