import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from engine.lab.blocks.verified_export import VerifiedExport
from engine.lab.monitor.simulation import LinkChange, simulate_block
from engine.model.resources import resource_path


@pytest.fixture(scope="session")
def example():
    return resource_path("examples", "simulated-day")


@pytest.fixture(scope="session")
def day_export(example):
    return VerifiedExport.open(example / "export.json")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "blocks").mkdir()
    return tmp_path / "blocks"


@pytest.fixture
def write_block(day_export, folder):
    """Write a simulated block. The same seed gives the same counts; None removes a key."""

    def write(name, seed, change=None, **keys):
        time = datetime(2026, 3, 2, tzinfo=UTC) + timedelta(minutes=seed)
        rng = np.random.default_rng(seed)
        block = simulate_block(day_export.document, change or LinkChange(), rng, time)
        content = {k: v for k, v in (block.summary() | keys).items() if v is not None}
        (folder / name).write_text(json.dumps(content), encoding="utf-8")
        return content

    return write
