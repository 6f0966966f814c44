import json
from pathlib import Path

import pytest

from engine.lab.export import read_document
from engine.verify.balls import precise
from engine.verify.cells import cell_probabilities, rings_of
from engine.verify.check import observations

DATA = Path(__file__).parents[1] / "data"


@pytest.fixture(scope="session")
def block_document():
    """QPSK over 25 km in blocks of 1e9, with calibration errors, at 2048 counts per σ."""
    return read_document(DATA / "export-2-block.json")


@pytest.fixture
def expected_shares():
    """On an export's link: each cell's share of the tests, and each ring's of the other symbols."""

    def shares(document):
        with precise():
            seen = observations(document)
            cells = cell_probabilities(seen.link, rings_of(document.block.cells))
        return cells.astype(float), seen.ring_shares.astype(float)

    return shares


@pytest.fixture
def sample():
    """A kept export, as plain data."""
    return lambda name: json.loads((DATA / name).read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def soft_document():
    """QPSK over 10 km in three rings and two slices, with dither and a vacuum for each block."""
    return read_document(DATA / "export-3-soft.json")
