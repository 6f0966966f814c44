"""The two printed pages: one entry of the logbook, and the report on what would help."""

import html
from collections.abc import Sequence

from engine.lab.project import Inputs, RunRecord
from engine.model.result import KeyRate
from engine.version import __version__
from qkdgui.plots.base import Plot
from qkdgui.plots.convergence import ConvergencePlot
from qkdgui.plots.phase_space import PhaseSpace, Picture
from qkdgui.plots.rates import drawn
from qkdgui.plots.settings import SettingsPlot
from qkdgui.plots.studies import show_runs, study_plot
from qkdgui.state.history import BENCH_TITLES, Entry
from qkdgui.studies.cases import (
    CENTRAL,
    WORST,
    case_of,
    case_of_curves,
    is_central,
    omits_tolerances,
)
from qkdgui.studies.catalogue import OPTIMISE, STUDIES, study_of
from qkdgui.studies.facts import date_text, search_facts, warnings_of
from qkdgui.studies.ranking import gain_text, key_text
from qkdgui.window.pdf import one_page, paragraph, table
from qkdgui.words import wording
from qkdgui.words.headline import calibration_text, settings_lines
from qkdgui.words.messages import sentence
from qkdgui.words.text import number, percent

_AS_SAVED = "as saved, and not checked again"


def lab_page(entry: Entry, result: KeyRate | None, picture: Picture) -> bytes:
    """The PDF file of an entry. `result` must have been solved, and not read from a file."""
    run = entry.run
    plots = [plot] if (plot := _study_plot(run)) else []
    if study_of(run) in (None, OPTIMISE) and run.study not in BENCH_TITLES:
        plots = _overview_plots(run, result, picture)
    return one_page(run.name, lab_page_text(entry, result), plots)


def lab_page_text(entry: Entry, result: KeyRate | None) -> str:
    """The page's text, as HTML."""
    run = entry.run
    warnings = warnings_of(run.replace(result=result))
    return "".join(
        (
            paragraph(run.name[:100], "h1"),
            paragraph(f"{date_text(run)} · {run.state} · qkdgui {__version__}"),
            paragraph(run.note and f"Note: {run.note}"),
            paragraph(f"Findings, {_AS_SAVED}" if entry.stored else "Findings", "h3"),
            _case(run),
            paragraph(run.summary or "None yet."),
            *(paragraph(f"{label}: {text}") for label, text in run.details.items()),
            _ranking(run),
            _result(run, result) if result else "",
            *(paragraph(f"Warning: {text}") for text in warnings),
            paragraph("Inputs and settings", "h3"),
            _inputs(run, run.recommended),
        )
    )


def report_page(ranking: Entry, ticked: Sequence[Entry]) -> bytes:
    """The PDF file with the inputs, the key budget, the ranking and the runs that are ticked."""
    plots = []
    for run in (entry.run for entry in (ranking, *ticked)):
        if plot := _study_plot(run):
            title = plot.title if run is ranking.run else run.name[:60]
            plot.title = f"{title}: {case_of_curves(run)}"
            plots.append(plot)
    return one_page("What would help", report_text(ranking, ticked), plots)


def report_text(ranking: Entry, ticked: Sequence[Entry]) -> str:
    """The report's text, as HTML."""
    run = ranking.run
    state = "complete" if ranking.state == "done" else "incomplete"
    parts = [
        paragraph("What would help", "h1"),
        paragraph(
            f"{date_text(run)} · {_AS_SAVED if ranking.stored else state} · qkdgui {__version__}"
        ),
        _case(run),
        paragraph(run.summary),
        _ranking(run),
        paragraph(wording.verdict(run.result) if run.result and not ranking.stored else ""),
        *(paragraph(f"Warning: {text}") for text in warnings_of(run)),
        paragraph("Inputs, with today's best settings", "h3"),
        _inputs(run, run.recommended),
    ]
    return "".join([*parts, *(_ticked_run(entry, run) for entry in ticked)])


def _ticked_run(entry: Entry, ranking: RunRecord) -> str:
    """A further run of a report, with the warnings and the inputs that the ranking lacks."""
    run, already_printed = entry.run, warnings_of(ranking)
    heading = f"{run.name[:100]}, {date_text(run)}"
    differences = wording.differences_text(run.inputs, ranking.recommended)
    return "".join(
        (
            paragraph(f"{heading}, {_AS_SAVED}" if entry.stored else heading, "h3"),
            _case(run),
            paragraph(" ".join(filter(None, (run.summary, run.note and f"Note: {run.note}")))),
            *(paragraph(f"Warning: {t}") for t in warnings_of(run) if t not in already_printed),
            paragraph(differences and f"Its inputs differ: {differences}"),
        )
    )


def _case(run: RunRecord) -> str:
    case = case_of(run)
    return f"<p style='margin: 4px 0'><b>Case: {html.escape(case)}.</b></p>" if case else ""


def _ranking(run: RunRecord) -> str:
    keys = ((key_text(row) or "not computed", gain_text(row, run.rows)) for row in run.rows)
    texts = (f"{key}, {gain}" if gain else key for key, gain in keys)
    references = (row for row in run.rows if row.role == "reference")
    return table(zip((row.change.title for row in run.rows), texts, strict=True)) + "".join(
        paragraph(sentence(notice)) for row in references for notice in row.notices
    )


def _result(run: RunRecord, result: KeyRate) -> str:
    inputs, scenario = run.recommended, result.scenario
    headline = wording.rate_text(result)
    if result.has_secure_key:
        headline += f" · {wording.throughput_text(result)}"
    case = ""
    if inputs.tolerances and is_central(run):
        case = f"This is the rate of the {CENTRAL}."
    elif inputs.tolerances:
        case = f"This is the {WORST}, at {wording.corner_text(scenario, inputs.tolerances)}."
    assumptions = "; ".join(each.rstrip(".") for each in result.assumptions)
    is_cutoff_free = result.weight is not None and scenario.block_length is None
    return "".join(
        (
            paragraph(headline, "h2"),
            paragraph(
                f"{wording.link_text(run.inputs.scenario)} · keeps {percent(result.p_pass)} · "
                f"{result.solver}, gap {number(result.gap, 1)}"
            ),
            paragraph(f"{wording.verdict(result)} {case}"),
            paragraph("; ".join(settings_lines(inputs, result.test_fraction))),
            paragraph(calibration_text(run.inputs)),
            f"<p>Assumptions: {html.escape(assumptions)}</p>",
            paragraph(wording.cutoff_free_text(result, None) if is_cutoff_free else ""),
        )
    )


def _inputs(run: RunRecord, inputs: Inputs) -> str:
    """A ± that no figure of the run allows for is not printed among its inputs."""
    if omits_tolerances(run):
        inputs = inputs.replace(tolerances={})
    stated = {
        wording.axis_label(name): f"{text} (simulated)" if name in inputs.simulated else text
        for name, text in wording.stated_inputs(inputs).items()
    }
    return table((stated | search_facts(inputs.search)).items())


def _study_plot(run: RunRecord) -> Plot | None:
    if (study := study_of(run)) is None or study not in STUDIES:
        return None
    plot = study_plot(study)
    show_runs(plot, study, [drawn(run)])
    return plot


def _overview_plots(run: RunRecord, result: KeyRate | None, picture: Picture) -> list[Plot]:
    phase_space, convergence, rates = PhaseSpace(run.recommended), ConvergencePlot(), SettingsPlot()
    phase_space.show_picture(picture)
    convergence.show_iterations(drawn(run), result is not None and result.is_secure_bound)
    rates.show_runs([drawn(run)], None)
    return [phase_space, convergence, rates]
