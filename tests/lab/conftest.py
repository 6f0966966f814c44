import pytest

from engine.lab.recordings.simulation import simulate_recording
from engine.lab.tables.batch_plan import plan_batch
from engine.lab.tables.columns.assignment import assign_columns
from engine.lab.tables.layout.opening import read_table
from engine.model.notices import Notice
from engine.model.scenario import Scenario


@pytest.fixture
def plan(tmp_path):
    """Save a table, given as text or bytes, and plan it."""

    def call(content, given={}, choices={}, search=None, **options):  # noqa: B006
        path = tmp_path / "links.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        table = read_table(path)
        return plan_batch(table, assign_columns(table, choices, given), given, search, **options)

    return call


@pytest.fixture
def link():
    return Scenario(length_km=5, xi=0.05, eta_d=0.72, nu_el=0.04, alpha=0.7)


@pytest.fixture
def recording(link):
    return simulate_recording(link, 20_000, seed=5, phase=0.3, shot_sigma=100)


@pytest.fixture
def qkdplan(qkdplan, monkeypatch):
    """Adds `notices` to a command's outcome: those that it printed on standard error, by code.

    Where a notice only adds a row or a point to its cause, the cause is listed.
    """
    rendered, render = [], Notice.render

    def record(notice, *arguments):
        text = render(notice, *arguments)
        if notice.values.keys().isdisjoint(("row", "point")):
            rendered.append((notice, text))
        return text

    def call(*arguments):
        rendered.clear()
        done = qkdplan(*arguments)
        done.notices = {notice.code: notice for notice, text in rendered if text in done.err}
        return done

    monkeypatch.setattr(Notice, "render", record)
    return call
