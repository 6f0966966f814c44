import functools
import math
import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from engine.lab.blocks import verified_export
from engine.lab.blocks.counts import Counts, RecordedBlock
from engine.lab.blocks.link_model import GaussianOutcome, announcements_of, outcome_on
from engine.lab.blocks.request import block_key
from engine.lab.export import Hardware, certify, render
from engine.model.scenario import THRESHOLDS, Scenario

TUTORIAL = Path(__file__).parents[3] / "docs" / "key-length"
DATA = Path(__file__).parents[2] / "data"
LINK = Scenario(
    length_km=1, xi=0.01, eta_d=0.9, nu_el=0.02, alpha=1, delta_r=0.5, block_length=3e5, cutoff=12
)
_verified = functools.cache(lambda path, verify=verified_export.verify_files: verify([path]))


def _opened(path):
    with pytest.MonkeyPatch.context() as patch:
        _verify_once(patch)
        return verified_export.VerifiedExport.open(path)


def _verify_once(patch):
    patch.setattr(verified_export, "verify_files", lambda files, **_: _verified(str(files[0])))


@pytest.fixture(autouse=True)
def verify_each_export_once(monkeypatch):
    _verify_once(monkeypatch)


@pytest.fixture(scope="session")
def tutorial():
    """The manual's own simulator, and the source of its counter."""
    script = runpy.run_path(str(TUTORIAL / "simulate_block.py"))
    return SimpleNamespace(**script, counter=TUTORIAL / "count_block.c")


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """An export of `LINK` with some changes, and the leak that it plans for."""

    @functools.cache
    def make(simulated=False, xi_pm=0, **changes):
        document = certify(
            LINK.replace(**changes),
            Hardware(shot_sigma=None if "adc_sigma" in changes else 4096, phase_offset=0.3),
            simulated=simulated,
            tolerances={"xi": xi_pm} if xi_pm else None,
        )
        path = tmp_path_factory.mktemp("export") / "link.json"
        path.write_text(render(document, "json").text, encoding="utf-8")
        block, result = document.block, document.result
        leak = round(block.length * (1 - block.test_fraction) * result.p_pass * result.leakage)
        return SimpleNamespace(
            path=path, document=document, block=block, leak=leak, verified=_opened(path)
        )

    return make


@pytest.fixture(scope="session")
def export(exported):
    return exported()


@pytest.fixture(scope="session")
def block(export, tutorial):
    """A simulated block's three traces."""
    traces = map(np.concatenate, zip(*tutorial.pieces(export.document, 1), strict=True))
    return dict(zip(("alice", "bob", "tests"), traces, strict=True))


@pytest.fixture(scope="session")
def score(export, block):
    """Score the block with some traces replaced, each by an array or a list of sources."""

    def run(leak=export.leak, **changes):
        traces = {role: t if isinstance(t, list) else [t] for role, t in (block | changes).items()}
        return block_key(export.verified, leak, **traces)

    return run


@pytest.fixture(scope="session")
def honest(score):
    return score()


@pytest.fixture(scope="session")
def short_block():
    """5 km and 2e6 symbols, in format 2."""
    return _opened(DATA / "counts" / "block.json")


@pytest.fixture(scope="session")
def long_block():
    """25 km and 1e9 symbols, in format 2."""
    return _opened(DATA / "export-2-block.json")


@pytest.fixture(scope="session")
def soft(exported):
    """Soft decisions on a dithered converter, for a code of rate 0.4."""
    link = {"length_km": 0, "alpha": 1.15, "block_length": 1e6, "adc_sigma": 40}
    return exported(decisions="soft", beta=0.75, code_rate=0.4, **link)


@pytest.fixture(scope="session")
def draw_block():
    """Counts from the exact chances of some equally long stretches, each with its own link.

    The leak is that of a code that follows the link, at Shannon's limit or at the planned `beta`.
    """

    def draw(export, stretches=({},), seed=0, ideal_code=False):
        plan, block, rng = export.document.nominal, export.block, np.random.default_rng(seed)
        size, drawn, leak = len(block.cells), 0, 0.0
        for stretch in map(dict, stretches):
            gain, phase = stretch.pop("gain", 1), math.radians(stretch.pop("degrees", 0))
            vacuum, link = stretch.pop("vacuum", None), plan.replace(**stretch)
            along, across, variance = outcome_on(link, vacuum, phase)
            outcome = GaussianOutcome(gain * along, gain**2 * across, gain**2 * variance)
            rule = plan.replace(**{name: getattr(link, name) for name in THRESHOLDS})
            model = announcements_of(block.cells, rule)
            shares = model.block_shares(outcome, block.test_fraction)
            part = rng.multinomial(block.length // len(stretches), shares / shares.sum())
            per_symbol = model.equivocation if ideal_code else model.planned_leak
            drawn, leak = drawn + part, leak + part[size + 1 :].sum() * per_symbol(outcome)
        cells, (discarded, *kept) = drawn[:size].tolist(), drawn[size:].tolist()
        counts = Counts(tuple(cells), discarded, tuple(kept), plan.is_soft)
        return RecordedBlock(counts, leak_bits=math.ceil(leak))

    return draw
