import csv
import json
import shutil
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QPointF, Qt

from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.export import read_document
from engine.lab.monitor import watch
from engine.lab.monitor.history import BlockHistory
from engine.lab.monitor.rows import BlockRow, FileState
from engine.model.resources import resource_path
from qkdgui.monitor.charts import chart_series
from qkdgui.monitor.tab import MonitorTab
from qkdgui.monitor.time_plot import extremes

DAY = resource_path("examples", "simulated-day")
verify_once = cache(VerifiedExport.open)


@pytest.fixture
def tab(qtbot, host, monkeypatch):
    monkeypatch.setattr(VerifiedExport, "open", lambda path, _: verify_once(Path(path)))
    widget = MonitorTab(host)
    qtbot.addWidget(widget)
    widget.resize(1000, 520)
    widget.show()
    yield widget
    widget.stop()


def test_the_example_day_from_its_plots_to_the_form(tab, host, user, qtbot, tmp_path, state_folder):
    with qtbot.assertNotEmitted(tab.source_changed):
        tab.show_example()
        user.until(lambda: not tab.is_running)
    assert tab.summary.badge.isVisible() and not state_folder.exists()
    assert tab.list.model().rowCount() == 37
    plots = tab.charts.plots
    assert not any(plot.is_empty for plot in plots.values())
    assert plots["total"].series[0].y[-1] == sum(plots["key"].series[0].y) == tab.history.total_bits

    phase = plots["phase_error"]
    series = phase.series[0]
    worst = int(np.argmax(series.y))
    assert series.y[worst] == pytest.approx(12, abs=1)
    place = phase.view.mapFromScene(
        phase.box.mapViewToScene(QPointF(series.x[worst], series.y[worst]))
    )
    qtbot.mouseClick(phase.view.viewport(), Qt.MouseButton.LeftButton, pos=place)
    user.until(lambda: tab.block_view and tab.block_view.key)
    assert tab.block_view.key.cause.code == "phase-error"
    assert tab.block_view.key.key_length == tab.history.rows[series.extra["row"][worst]].key_length

    assert tab.advice.gain.values["new_bits"] > tab.advice.gain.values["bits"]
    tab.summary.use_button.click()
    assert host.scenario.loss_db == pytest.approx(4.2, abs=0.02)
    assert host.scenario.xi == pytest.approx(0.025, abs=tab.advice.recent.xi_pm)
    assert "xi" in host.simulated

    tab.save_log(tmp_path / "day.csv")
    user.until(lambda: (tmp_path / "day.csv").exists())
    with (tmp_path / "day.csv").open(encoding="utf-8-sig", newline="") as stream:
        assert int([*csv.DictReader(stream)][-1]["total_key_length"]) == tab.history.total_bits
    for suffix in ("png", "svg", "csv"):
        plots["xi"].save(tmp_path / f"xi.{suffix}")
    assert "simulated" in (tmp_path / "xi.svg").read_text(encoding="utf-8")


def test_it_follows_a_folder_and_resumes_from_its_log(tab, user, tmp_path, monkeypatch):
    monkeypatch.setattr(watch, "POLL_SECONDS", 0.02)
    monkeypatch.setattr(watch, "SETTLE_SECONDS", 0.05)
    (folder := tmp_path / "blocks").mkdir()
    chosen = []
    tab.source_changed.connect(lambda *paths: chosen.append(paths))
    user.type(tab.export.edit, str(DAY / "export.json"))
    user.type(tab.folder.edit, f'"{folder}"')
    assert chosen[-1] == (folder, DAY / "export.json")
    tab.watch_button.click()
    for count in (1, 2):
        shutil.copy(DAY / "blocks" / f"block-0{count}.json", folder)
        user.until(lambda count=count: tab.list.model().rowCount() == count)
    total = tab.history.total_bits
    tab.watch_button.click()
    assert not tab.is_running

    moved = json.loads((folder / "block-01.json").read_text(encoding="utf-8"))
    (folder / "block-01.json").unlink()
    tab.watch_button.click()
    user.until(lambda: tab.history.rows)
    assert (tab.history.blocks, tab.history.total_bits) == (2, total)
    tab.open_block(0)
    user.until(lambda: tab.block_view.key)
    assert list(tab.block_view.key.counts.cells) == moved["cells"]

    tab.show_source(None, None)
    assert not (tab.is_running or tab.history.rows or tab.save_button.isEnabled())


def test_a_bad_source_is_said_in_the_tab(tab, user, tmp_path):
    tab.watch_button.click()
    assert tab.export.edit.property("role") == "error" and not tab.is_running
    tab.show_source(tmp_path, tmp_path / "missing.json")
    tab.start()
    user.until(lambda: not tab.is_running)
    assert (
        tab.summary.status.property("role") == "error"
        and "missing.json" in tab.summary.status.text()
    )


def test_thinning_keeps_every_outlier_and_all_of_a_close_view():
    x, y = np.arange(10_000.0), np.random.default_rng(0).normal(size=10_000)
    y[[17, 5000, 9999]], y[7000], y[3] = -50, 50, np.nan
    kept = extremes(x, y, 0, 9999)
    assert len(kept) < 320 and {17, 5000, 7000, 9999} <= set(kept) and 3 not in kept
    assert extremes(x, y, 99.5, 200.5).tolist() == list(range(99, 202))


def test_the_planned_key_carries_the_worst_case_and_the_link_its_central_values():
    document = read_document(Path(__file__).parents[1] / "data" / "export-2-block.json")
    row = BlockRow(0, "a.json", "a.json", FileState(1, 1), 0.0, digest="a", key_length=5)
    series = chart_series(list(BlockHistory(1e-10, [row]).entries()), document)
    key, xi = series["key"][1], series["xi"][1]
    assert (key.y[0], key.inputs.tolerances["xi"]) == (document.result.key_length, 0.001)
    assert (xi.y[0], xi.inputs.tolerances) == (0.01, {})


def test_the_tab_is_built_after_the_first_solve_has_made_its_imports(open_window, user):
    window = open_window()
    page = window.tabs.monitor
    window.tabs.setCurrentWidget(page)
    assert window.session.live.is_pending and page.widget() is None
    user.until(page.widget)
    assert page.tab.watch_button.isVisible()
