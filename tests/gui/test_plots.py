import cmath
import csv
import math
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import resvg_py
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QImage

from engine.lab.project import Calibration, Inputs, read_project
from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.proofs.inputs import outcome_distribution, pass_rate
from qkdgui.plots import regions
from qkdgui.plots.base import Plot
from qkdgui.plots.convergence import ConvergencePlot
from qkdgui.plots.phase_space import PhaseSpace, picture_of
from qkdgui.plots.rates import drawn, series_of
from qkdgui.plots.series import GREY, Series
from qkdgui.plots.settings import SettingsPlot
from qkdgui.plots.studies import show_runs, study_plot
from qkdgui.state.document import thinned
from qkdgui.studies.cases import CENTRAL
from qkdgui.studies.catalogue import STUDIES
from qkdgui.window.project_files import EXAMPLE


@pytest.fixture
def show(qtbot):
    def shown(plot):
        qtbot.addWidget(plot)
        plot.resize(600, 400)
        plot.show()
        qtbot.wait(1)
        return plot

    return shown


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.reader(stream))


def difference_in_resvg(svg, png):
    """The share of the picture in which resvg's drawing of an SVG is plainly not Qt's PNG.

    Text is left out of the one and blurred in the other, since the two choose their own fonts.
    """

    def blurred(image):
        small = image.convertToFormat(QImage.Format.Format_RGB32).scaled(
            60, 40, mode=Qt.TransformationMode.SmoothTransformation
        )
        return np.array(small.constBits()).reshape(-1, 4)[:, :3].astype(int)

    text = svg.read_text(encoding="utf-8")
    assert "vector-effect" not in text
    assert all(fonts.endswith("sans-serif") for fonts in re.findall('font-family="(.*?)"', text))
    drawing = QImage.fromData(bytes(resvg_py.svg_to_bytes(text, dpi=96, skip_system_fonts=True)))
    ours, theirs = blurred(QImage(str(png))), blurred(drawing)
    colour = np.ptp(ours, axis=1), np.ptp(theirs, axis=1)
    return np.mean((abs(colour[0] - colour[1]) > 12) | (abs(ours - theirs).max(axis=1) > 110))


def test_empty_state_read_out_and_csv_on_a_log_axis(show, tmp_path):
    plot = show(Plot("Rate", "L (km)", "Rate", "Press Run.", log_y=True))
    assert plot.empty.isVisible()
    plot.set_series([Series("=run", [0, 50, 100], [0.1, 1e-3, -1e-5], extra={"α": [1, 2, 3]})])
    plot.view.grab()
    assert not plot.empty.isVisible()
    assert plot.describe(QPointF(50.5, -3)) == "=run\nL (km): 50\nRate: 0.001\nα 2"
    assert plot.axes.getAxis("left").tickStrings([-3], 1, 1) == ["0.001"]
    plot.save(tmp_path / "rate.csv")
    header, *rows = rows_of(tmp_path / "rate.csv")
    assert header == ["Series", "L (km)", "Rate", "α"]
    assert [float(row[2]) for row in rows] == [0.1, 1e-3, -1e-5]
    assert not rows[0][0].startswith("=")
    with pytest.raises(InputError) as refused:
        plot.save(tmp_path / "rate.bmp")
    assert (refused.value.notice.code, refused.value.field) == ("unknown-ending", "rate.bmp")


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.key)
def test_every_study_plot_reads_out_and_exports(show, tmp_path, study):
    run = next(run for run in read_project(EXAMPLE).runs if run.study == study.key)
    plot = show(study_plot(study))
    show_runs(plot, study, [drawn(run)])
    for suffix in ("png", "svg", "csv"):
        plot.save(tmp_path / f"plot.{suffix}")
    assert QImage(str(tmp_path / "plot.png")).width() == 2 * plot.view.width()
    words = "".join(ElementTree.parse(tmp_path / "plot.svg").getroot().itertext())
    assert plot.series[0].name in words
    assert plot.x_label.split()[0] in words
    header, *rows = rows_of(tmp_path / "plot.csv")
    assert len(rows) == sum(len(curve.points) for curve in run.curves)
    assert {len(row) for row in rows} == {len(header)}
    assert plot.x_label in plot.describe(plot.box.viewRect().center())
    assert {row[header.index("input xi")] for row in rows} == {"0.01"}
    (case,) = {row[header.index("case")] for row in rows}
    is_central = study.key not in ("improve", "tolerances")
    assert (case == CENTRAL, case in words) == (is_central, True)
    assert ("input xi ±" in header) != is_central
    assert "ξ\N{NO-BREAK SPACE}0.01" in words
    assert "ξ\N{NO-BREAK SPACE}0.01" in QImage(str(tmp_path / "plot.png")).text("Comment")
    assert difference_in_resvg(tmp_path / "plot.svg", tmp_path / "plot.png") < 0.01


@pytest.mark.parametrize("odd", ["\x00", "\x07", "\x1b", "\x0c", "\r", "\ufffe", "]]>&<"])
def test_any_character_in_a_runs_name_can_be_saved(show, tmp_path, odd):
    plot, name = show(Plot("Rate", "x", "y", "")), f"Spool{odd}7"
    inputs = Inputs(scenario=Scenario(length_km=20, xi=0.01))
    plot.set_series([Series(name, [0, 1], [1, 2], labels=[name] * 2, run=name, inputs=inputs)])
    for suffix in ("png", "svg", "csv"):
        plot.save(tmp_path / f"plot.{suffix}")
    written = name if "<" in odd else "Spool\ufffd7"
    assert f"{written}: central values" in "".join(
        ElementTree.parse(tmp_path / "plot.svg").getroot().itertext()
    )
    assert QImage(str(tmp_path / "plot.png")).text("Comment").startswith(written)
    assert [row[:2] for row in rows_of(tmp_path / "plot.csv")[1:]] == [[written] * 2] * 2


def test_runs_of_the_same_name_keep_their_own_inputs_in_a_table(show, tmp_path):
    links = [Inputs(scenario=Scenario(length_km=length, xi=0.01)) for length in (20, 80)]
    plot = show(Plot("Rate", "x", "y", ""))
    plot.set_series([Series("Spool", [0, 1], [1, 2], run="Spool", inputs=link) for link in links])
    plot.save(tmp_path / "plot.csv")
    header, *rows = rows_of(tmp_path / "plot.csv")
    assert [float(row[header.index("input length_km")]) for row in rows] == [20, 20, 80, 80]


def test_the_overviews_plots_look_the_same_in_another_renderer(show, tmp_path):
    run = read_project(EXAMPLE).runs[0]
    plots = show(PhaseSpace(run.recommended)), show(ConvergencePlot()), show(SettingsPlot())
    plots[0].show_errors.setChecked(True)
    plots[0].show_picture(picture_of(run.recommended))
    plots[1].show_iterations(drawn(run), True)
    plots[2].show_runs([drawn(run)], (run.recommended.scenario, 0.02))
    for plot in plots:
        for suffix in ("png", "svg"):
            plot.save(tmp_path / f"plot.{suffix}")
        assert difference_in_resvg(tmp_path / "plot.svg", tmp_path / "plot.png") < 0.01


@pytest.mark.parametrize("suffix", ["png", "svg", "csv"])
def test_only_a_file_that_is_no_earlier_plot_is_backed_up(show, tmp_path, suffix):
    plot, path = show(Plot("Rate", "x", "y", "")), tmp_path / f"plot.{suffix}"
    path.write_text("my notes", encoding="utf-8")
    plot.set_series([Series("a", [0, 1], [1, 2])])
    assert f"{path.name}.bak" in plot.save(path)[0].text
    plot.set_series([Series("a", [0, 1], [2, 1])])
    assert plot.save(path) == ()
    assert [each.read_text(encoding="utf-8") for each in tmp_path.glob("*.bak")] == ["my notes"]


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.key)
def test_new_points_change_neither_the_zoom_nor_the_colours(show, study):
    run = next(run for run in read_project(EXAMPLE).runs if run.study == study.key)
    plot = show(study_plot(study))
    show_runs(plot, study, [drawn(run)])
    colors = {series.name: series.color for series in plot.series}
    plot.view.grab()
    whole = plot.box.viewRange()
    plot.box.scaleBy((0.5, 0.5))
    plot.box.sigRangeChangedManually.emit([True, True])
    zoomed = plot.box.viewRange()
    for start in reversed(range(len(run.curves))):
        show_runs(plot, study, [drawn(run.replace(curves=run.curves[start:]))])
        plot.view.grab()
        assert plot.box.viewRange() == zoomed != whole
        assert all(series.color == colors[series.name] for series in plot.series)
    plot.fit()
    plot.view.grab()
    assert np.allclose(plot.box.viewRange(), whole, rtol=0.05)


@pytest.mark.parametrize(
    "settings",
    [
        {"delta_r": 0.6},
        {"delta_c": 0.3},
        {"delta_r": 0.5, "delta_a": 0.2},
        {"states": 8, "delta_r": 0.4, "delta_a": 0.1},
    ],
)
def test_the_drawn_regions_keep_the_engines_pass_rate(settings):
    scenario = Scenario(length_km=20, xi=0.01, **settings)
    mean, variance = outcome_distribution(scenario)
    noise = np.random.default_rng(1).normal(0, math.sqrt(variance / 2), (20_000, 2))
    discarded = regions.discarded_path(scenario)
    lost = np.mean([discarded.contains(QPointF(abs(mean) + x, y)) for x, y in noise.tolist()])
    assert 1 - lost == pytest.approx(pass_rate(scenario), abs=0.012)


@pytest.mark.parametrize(("offset", "angle"), [(None, math.pi / 4), (0, 0), (-2, -2)])
def test_phase_space_is_turned_as_the_export_is(show, tmp_path, offset, angle):
    scenario = Scenario(length_km=20, xi=0.01, delta_r=0.5, delta_a=0.2)
    inputs = Inputs(scenario=scenario, calibration=Calibration(phase_offset=offset))
    plot = show(PhaseSpace(inputs))
    plot.show_picture(picture_of(inputs))
    for turn, radius, words in (
        (0, 0.4, "Discarded"),
        (0.7, 1, "Discarded"),
        (0.5, 1, "Kept as symbol 0"),
        (1.5, 1, "Kept as symbol 1"),
    ):
        place = regions.point(cmath.rect(radius, angle + turn))
        assert plot.describe(place).startswith(words)
        grey = plot._discarded
        assert grey.path().contains(grey.mapFromParent(place)) == (words == "Discarded")
    plot.show_inputs(inputs, thinned(np.full(100_000, 2 + 0j)))
    states, samples = plot.series
    for series in (states, samples):
        assert math.atan2(series.y[0], series.x[0]) == pytest.approx(angle)
    assert (samples.name, 1000 < len(samples.x) <= 3000) == ("Samples", True)
    assert not plot.show_errors.isChecked()
    plot.show_errors.click()
    plot.save(tmp_path / "phase.csv")
    assert {row[0] for row in rows_of(tmp_path / "phase.csv")} >= {"States", "Bit errors"}


def test_the_curves_of_a_released_project_keep_their_colours():
    runs = read_project(Path(__file__).parents[1] / "data" / "project-v2-studies.qkdproj").runs
    colors = {
        curve.plot: [each.color for each in series_of([drawn(run)], curve.plot)]
        for run in runs
        for curve in run.curves
    }
    assert colors == {
        "alpha": [0, 4],
        "block": [0, 1, 4, 2],
        "bounds": [0, 1],
        "budget": [0, 1, 2],
        "compare": [0, GREY],
        "delta": [0, 1, 4],
        "distance": [0, 1, 4, 5, 6],
        "gap": [0],
        "limits": [0, 1, 2, 4],
        "map": [0, 4],
        "pass-rate": [1, 2, 3, 4],
        "sweep:xi": [0],
        "tolerances": [0, 1, 2],
    }


def test_wild_first_bounds_do_not_flatten_the_convergence_plot(show):
    plot, steps = show(ConvergencePlot()), [1, 2, 3]
    upper, lower = [40, 0.2, 0.14], [-9, 0.1, 0.13]
    plot.set_series([Series("Upper", steps, upper, 0), Series("Lower", steps, lower, 1)])
    low, high = plot.box.viewRange()[1]
    assert -1 < low < 0.1 < 0.2 < high < 1
