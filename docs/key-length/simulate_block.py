"""Simulate one block of an export, and write its traces into the current folder.

They are alice.u8, bob.ci32 and tests.u8, and vacuum.ci32 if the export calibrates the vacuum for
each block. The generator is seeded, so nothing here is secret.
"""

import argparse
import contextlib
import math
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from engine.lab.export import read_document
from engine.model.scenario import COUNTS_PER_STEP, DITHER_STEPS

NAMES = ("alice.u8", "bob.ci32", "tests.u8")
VACUUM = "vacuum.ci32"
PIECE = 1_000_000


def noise(rng, variance: float, size: int) -> np.ndarray:
    """Complex, with E|z|² = `variance`. The vacuum has 1."""
    return rng.normal(0, math.sqrt(variance / 2), 2 * size).view(complex)


def detected(document, rng, field: np.ndarray, oscillator: float = 1.0) -> np.ndarray:
    """I and Q in the export's counts. `oscillator` is its power, over that at the calibration."""
    link = document.nominal
    # A converter's rounding is part of the electronic noise that was measured through it.
    variance = oscillator + max(link.nu_el - link.rounding_noise, 0)
    y = math.sqrt(oscillator * link.eta_d) * field + noise(rng, variance, len(field))
    counts = math.sqrt(2) * document.receiver.shot_sigma * y.view(float)
    if link.adc_sigma:
        codes = np.rint(counts / COUNTS_PER_STEP)
        counts = COUNTS_PER_STEP * (codes + rng.normal(0, DITHER_STEPS, len(codes)))
    return np.rint(counts).astype("<i4").reshape(-1, 2)


def _sizes(length: int) -> Iterator[int]:
    return (min(PIECE, length - start) for start in range(0, length, PIECE))


def pieces(document, seed: int, attack: bool = False, oscillator: float = 1.0) -> Iterator[tuple]:
    """Alice's symbols, Bob's samples, and the test flags."""
    link, block, rng = document.nominal, document.block, np.random.default_rng(seed)
    states = link.alpha * np.exp(1j * np.array(document.constellation.angles))
    for size in _sizes(block.length):
        alice = rng.integers(link.states, size=size, dtype=np.uint8)
        # An attacker measures both quadratures, and sends the coherent state that she saw.
        field = states[alice] + noise(rng, link.xi / 2 + attack, size)
        bob = detected(document, rng, math.sqrt(link.transmittance) * field, oscillator)
        yield alice, bob, (rng.random(size) < block.test_fraction).astype(np.uint8)


def vacuum_pieces(document, seed: int, oscillator: float = 1.0) -> Iterator[tuple]:
    """Bob's samples with the signal port closed, as many as the export plans for."""
    rng = np.random.default_rng([seed, 1])
    for size in _sizes(document.nominal.calibration_samples // 2):
        yield (detected(document, rng, np.zeros(size), oscillator),)


def _write(folder: Path, names: Iterable[str], rows: Iterable[tuple]) -> None:
    with contextlib.ExitStack() as stack:
        files = [stack.enter_context((folder / name).open("wb")) for name in names]
        for row in rows:
            for file, values in zip(files, row, strict=True):
                file.write(values.tobytes())


def write_block(
    document, folder: Path, seed: int, attack: bool = False, oscillator: float = 1.0
) -> None:
    _write(folder, NAMES, pieces(document, seed, attack, oscillator))
    if document.nominal.calibration == "each-block":
        _write(folder, [VACUUM], vacuum_pieces(document, seed, oscillator))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("export")
    parser.add_argument("seed", nargs="?", type=int, default=0)
    parser.add_argument("--attack", action="store_true", help="Eve intercepts and resends")
    parser.add_argument(
        "--oscillator", type=float, default=1.0, help="its power, over that at the calibration"
    )
    given = parser.parse_intermixed_args()
    write_block(read_document(given.export), Path(), given.seed, given.attack, given.oscillator)
