from pathlib import Path

import pytest

from engine.lab.export import Hardware, certify
from engine.model.scenario import Scenario


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parents[2] / "data"


@pytest.fixture(scope="session")
def document():
    scenario = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.75, delta_r=0.55)
    return certify(scenario, Hardware(shot_sigma=400))
