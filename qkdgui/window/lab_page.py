"""A run on one A4 page, for the lab book."""

import html
from collections.abc import Iterable
from dataclasses import replace

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt
from PySide6.QtGui import QFont, QPageSize, QPainter, QPdfWriter, QTextDocument

from engine.lab.project import RunRecord
from engine.model.result import KeyRate
from engine.version import __version__
from qkdgui.panels.shown import drawn
from qkdgui.panels.study_page import show_runs, study_plot
from qkdgui.plots import export
from qkdgui.plots.base import Plot
from qkdgui.plots.convergence import ConvergencePlot
from qkdgui.plots.phase_space import PhaseSpace, Picture
from qkdgui.plots.settings import SettingsPlot
from qkdgui.studies.catalogue import STUDIES
from qkdgui.widgets import theme
from qkdgui.words import wording
from qkdgui.words.headline import calibration_text, settings_lines
from qkdgui.words.text import number, percent

_DPI = 96
_MAX_TEXT = 700
#: The text is shrunk if it would take more of the page's height than this.
_TEXT_SHARE = 0.6


def lab_page(run: RunRecord, result: KeyRate | None, picture: Picture, *, stored: bool) -> bytes:
    """The PDF file. `result` is the run's result, which must have been solved and not read."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(40, 36, 40, 36), writer.pageLayout().Unit.PlotPoint)
    writer.setResolution(_DPI)
    writer.setTitle(run.name)
    writer.setCreator(f"qkdgui {__version__}")
    width, height = writer.width(), writer.height()
    document = QTextDocument()
    font = QFont(document.defaultFont())
    font.setPixelSize(11)
    document.setDefaultFont(font)
    document.setHtml(_text(run, result, stored))
    document.setTextWidth(width)
    scale = min(1, _TEXT_SHARE * height / document.size().height())
    top = scale * document.size().height() + 10
    with QPainter(writer) as painter:
        painter.save()
        painter.scale(scale, scale)
        document.drawContents(painter)
        painter.restore()
        _paint_plots(painter, _plots(run, result, picture), QRectF(0, top, width, height - top))
    return bytes(buffer.data().data())


def _paragraph(text: str, tag: str = "p") -> str:
    short = text if len(text) <= _MAX_TEXT else text[:_MAX_TEXT] + "…"
    return f"<{tag} style='margin: 4px 0'>{html.escape(short)}</{tag}>" if text else ""


def _text(run: RunRecord, result: KeyRate | None, stored: bool) -> str:
    parts = [
        _paragraph(run.name[:100], "h1"),
        _paragraph(f"{run.created[:40]} · {run.state} · qkdgui {__version__}"),
        _paragraph(run.note and f"Note: {run.note}"),
        _paragraph("Findings, as saved and not checked again" if stored else "Findings", "h3"),
        _paragraph(run.summary or "None yet."),
    ]
    if result is not None:
        headline = wording.rate_text(result)
        if result.has_secure_key:
            headline += f" · {wording.throughput_text(result)}"
        assumptions = "Assumptions: " + "; ".join(a.rstrip(".") for a in result.assumptions)
        parts += [
            _paragraph(headline, "h2"),
            _paragraph(
                f"{wording.link_text(run.inputs.scenario)} · keeps "
                f"{percent(result.p_pass)} · {result.solver}, gap {number(result.gap, 1)}"
            ),
            _paragraph(f"{wording.verdict(result)} {_case(run, result)}"),
            _paragraph("; ".join(settings_lines(run.recommended, result.test_fraction))),
            _paragraph(calibration_text(run.inputs)),
            f"<p>{html.escape(assumptions)}</p>",
            *(_paragraph(f"Warning: {warning}") for warning in result.warnings),
        ]
        if result.weight is not None and result.scenario.block_length is None:
            parts.append(_paragraph(wording.cutoff_free_text(result, None)))
    parts += [_paragraph("Inputs and settings", "h3"), _table(_inputs(run))]
    return f"<body style='color: black'>{''.join(parts)}</body>"


def _inputs(run: RunRecord) -> Iterable[tuple[str, str]]:
    inputs = run.recommended
    for name, text in wording.stated_inputs(inputs).items():
        yield wording.axis_label(name), text + " (simulated)" * (name in inputs.simulated)


def _case(run: RunRecord, result: KeyRate) -> str:
    """Whether a rate allows for the run's ±."""
    inputs = run.recommended
    if not inputs.tolerances:
        return ""
    if not wording.is_worst_case(result, inputs):
        return "This is the rate of the central values, without the ±."
    corner = wording.corner_text(result.scenario, inputs.tolerances)
    return f"This is the worst case within the ±, at {corner}."


def _table(pairs: Iterable[tuple[str, str]]) -> str:
    cells = [f"<td>{html.escape(a)}</td><td><b>{html.escape(b)}</b></td>" for a, b in pairs]
    half = (len(cells) + 1) // 2
    rows = ("<tr>" + "".join(cells[row::half]) + "</tr>" for row in range(half))
    return f"<table width='100%' cellpadding='1'>{''.join(rows)}</table>"


def _plots(run: RunRecord, result: KeyRate | None, picture: Picture) -> list[Plot]:
    for study in STUDIES:
        if study.key == run.study:
            plot = study_plot(study)
            show_runs(plot, study, [drawn(run)])
            return [plot]
    phase_space, convergence, rates = PhaseSpace(run.recommended), ConvergencePlot(), SettingsPlot()
    phase_space.show_picture(picture)
    convergence.show_iterations(drawn(run), result is not None and result.is_secure_bound)
    rates.show_runs([drawn(run)], None)
    return [phase_space, convergence, rates]


def _paint_plots(painter: QPainter, plots: list[Plot], area: QRectF) -> None:
    plots = [plot for plot in plots if not plot.is_empty]
    columns = 2 if len(plots) > 1 else 1
    width = area.width() / columns
    height = min(area.height() / max(-(-len(plots) // columns), 1), width)
    for index, plot in enumerate(plots):
        plot.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        plot.set_colors(replace(theme.LIGHT, stroke=export.PNG_SCALE))
        plot.resize(int(width), int(height) + 20)
        plot.show()
        image = export.image(export.Sheet(plot.view, theme.LIGHT, plot.small_font))
        row, column = divmod(index, columns)
        corner = area.left() + column * width, area.top() + row * height
        painter.drawImage(QRectF(*corner, plot.view.width(), plot.view.height()), image)
        plot.close()
        plot.deleteLater()
