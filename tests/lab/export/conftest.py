from pathlib import Path

import pytest

from engine.lab.export import Hardware, certify
from engine.model.notices import Notice
from engine.model.scenario import Scenario


@pytest.fixture
def qkdplan(qkdplan, monkeypatch):
    """The shared fixture, and as `shown` the notices whose sentences reached stderr, by code."""
    rendered, render = [], Notice.render

    def recorded(notice, *arguments):
        text = render(notice, *arguments)
        rendered.append((notice, text))
        return text

    def call(*arguments):
        rendered.clear()
        done = qkdplan(*arguments)
        done.shown = {notice.code: notice for notice, text in rendered if text in done.err}
        return done

    monkeypatch.setattr(Notice, "render", recorded)
    return call


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parents[2] / "data"


@pytest.fixture(scope="session")
def document():
    scenario = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.75, delta_r=0.55)
    return certify(scenario, Hardware(shot_sigma=400))
