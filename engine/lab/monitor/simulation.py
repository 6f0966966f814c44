"""Simulated blocks for an export, drawn from the exact chances of its announcements."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from engine.lab.blocks.counts import Counts, RecordedBlock, VacuumVariance
from engine.lab.blocks.link_model import GaussianOutcome, announcements_of, outcome_on
from engine.proofs.receiver import added_noise
from engine.verify.document import Document


@dataclass(frozen=True)
class LinkChange:
    """How a simulated block's link differs from the export's central values."""

    #: Added to the loss, and to ξ.
    loss_db: float = 0.0
    xi: float = 0.0
    phase_degrees: float = 0.0
    #: For this share of the block, the noise at Bob is higher by `burst_noise`, in SNU.
    burst_share: float = 0.0
    burst_noise: float = 0.0
    #: Factors on the vacuum's variance, on the amplitude of all that Bob records, and on the leak.
    vacuum_level: float = 1.0
    gain: float = 1.0
    leak: float = 1.0
    #: The number of values in the vacuum measurement. By default, as many as the export needs.
    vacuum_samples: int | None = None


def simulate_block(
    document: Document, change: LinkChange, rng: np.random.Generator, time: datetime | None = None
) -> RecordedBlock:
    """One block with its leak, and perhaps its vacuum measurement."""
    plan, block, receiver = document.nominal, document.block, document.receiver
    assert block is not None
    link = plan.replace(extra_loss_db=plan.extra_loss_db + change.loss_db, xi=plan.xi + change.xi)
    vacuum = change.vacuum_level * (1 + added_noise(plan))
    along, across, variance = outcome_on(link, vacuum, math.radians(change.phase_degrees))
    calm = GaussianOutcome(along * change.gain, across * change.gain**2, variance * change.gain**2)
    burst = calm._replace(variance=calm.variance + change.burst_noise)
    model = announcements_of(block.cells, plan)
    shares, leak_per_symbol = np.zeros(1), 0.0
    for weight, outcome in ((1 - change.burst_share, calm), (change.burst_share, burst)):
        shares = shares + weight * model.block_shares(outcome, block.test_fraction)
        leak_per_symbol += weight * model.planned_leak(outcome)
    drawn = rng.multinomial(block.length, shares / shares.sum()).tolist()
    cells, (discarded, *kept) = drawn[: len(block.cells)], drawn[len(block.cells) :]
    measured = None
    needed = plan.calibration_samples if plan.calibration == "each-block" else None
    if receiver and (samples := change.vacuum_samples or needed):
        level = vacuum * rng.chisquare(samples - 2) / (samples - 2)
        measured = VacuumVariance(level * receiver.shot_sigma**2, samples)
    return RecordedBlock(
        Counts(tuple(cells), discarded, tuple(kept), plan.is_soft),
        export=document.fingerprint,
        time=time.isoformat() if time else None,
        leak_bits=math.ceil(change.leak * leak_per_symbol * sum(kept)),
        vacuum=measured,
        simulated=True,
    )


def write_day(
    folder: Path, document: Document, changes: Sequence[LinkChange], minutes: float, seed: int = 0
) -> list[Path]:
    """A counts file for each change, `minutes` apart."""
    rng, start = np.random.default_rng(seed), datetime(2026, 3, 2, 8, tzinfo=UTC)
    paths = [folder / f"block-{index + 1:02d}.json" for index in range(len(changes))]
    for index, (path, change) in enumerate(zip(paths, changes, strict=True)):
        block = simulate_block(document, change, rng, start + timedelta(minutes=minutes * index))
        path.write_text(json.dumps(block.summary()) + "\n", encoding="utf-8")
    return paths
