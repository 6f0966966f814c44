"""Where the key goes, and which changes would give more."""

from collections.abc import Sequence

from engine.lab.project import Inputs, PlotPoint, RankedChange
from engine.model.changes import Change, Improvement, Improvements
from engine.model.result import KeyRate
from engine.model.studies import KeyBudget, loss_label
from engine.planning.stages import between
from qkdgui.jobs import Report
from qkdgui.studies.curve_names import BAR_START_COLUMN, CurveName
from qkdgui.studies.events import Findings, NewPoint, StudyRequest, curve_of, settings_of
from qkdgui.studies.ranking import key_text, row_of
from qkdgui.words.wording import blocks_text

_TODAY = Change(label="Today, at its best settings", code="today")
_GAUSSIAN = Change(label="Gaussian modulation, for comparison only", code="gaussian")


def what_would_help(request: StudyRequest, report: Report) -> None:
    """Rank the suggested changes and the user's own. A row that is known is not computed again."""
    from engine.planning.improve import improve
    from engine.planning.suggestions import suggested_changes

    inputs = request.inputs
    edited = {change.code for change in request.changes}
    suggested = suggested_changes(inputs.scenario, inputs.tolerances)
    changes = [*request.changes, *(change for change in suggested if change.code not in edited)]
    known = [row for row in request.known_rows if row.change in changes and row.rate is not None]
    wanted = [change for change in changes if all(row.change != change for row in known)]
    report(Findings("", rows=[*known, *(RankedChange(change=change) for change in wanted)]))
    found = improve(
        inputs.scenario,
        inputs.tolerances,
        inputs.search,
        wanted,
        workers=request.workers,
        progress=between(report, 0, 1),
        on_update=lambda so_far: report(_findings(inputs, known, so_far)),
    )
    report(_findings(inputs, known, found))


def _findings(inputs: Inputs, known: Sequence[RankedChange], found: Improvements) -> Findings:
    best = found.baseline
    baseline = Improvement(
        change=_TODAY, result=best.result, settings=best.settings, tolerances=inputs.tolerances
    )
    today = row_of(baseline, inputs.scenario).replace(role="baseline")
    rows = [today, *known, *(row_of(each, inputs.scenario) for each in found.changes)]
    rows.sort(key=_rank)
    rows += [RankedChange(change=change) for change in found.pending]
    rows.append(
        RankedChange(
            change=_GAUSSIAN,
            role="reference",
            rate=found.gaussian_rate,
            bits_per_second=found.gaussian_bits_per_second,
            notices=(found.gaussian_notice,),
        )
    )
    case = " in the worst case within the ±" if inputs.tolerances else ""
    summary = f"Today: {key_text(today)} for {blocks_text(inputs.scenario)}{case}."
    if rows[0] is not today and rows[0].bits_per_second > 0:
        summary += f" Best change: {rows[0].change.title}, with {key_text(rows[0])}."
    elif not found.pending:
        summary += " None of these changes gives more key alone; try combining some."
    bars = _budget_bars(found.budget, best.result) if found.budget else []
    return Findings(summary, best.result, settings_of(best.settings), bars, rows)


def _rank(row: RankedChange) -> tuple[bool, bool, float, float]:
    """The order of `engine.model.changes.ranked`, for rows: today's and the known ones too."""
    has_key = row.is_secure_bound and row.bits_per_second > 0
    return row.rate is None, not has_key, -row.bits_per_second, -(row.rate or 0)


def _budget_bars(budget: KeyBudget, result: KeyRate) -> list[NewPoint]:
    # Each bar has a curve, a label, a start and a length.
    bars = [(CurveName.BUDGET_START, "Ideal reconciliation", 0.0, budget.ideal)]
    left = budget.ideal
    for cause, loss in budget.losses.items():
        left -= loss
        bars.append((CurveName.BUDGET_LOSS, loss_label(cause), left, loss))
    if budget.net > 0:
        bars.append((CurveName.BUDGET_KEY, "Left as key", 0.0, budget.net))
    else:
        bars.append((CurveName.BUDGET_SHORTFALL, "No key", 0.0, budget.net))
    return [
        NewPoint(
            "budget",
            *curve_of(result, curve, "value"),
            PlotPoint(x=row, y=length, label=label, extra={BAR_START_COLUMN: start}),
        )
        for row, (curve, label, start, length) in enumerate(bars)
    ]
