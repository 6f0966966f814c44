"""An 8-bit converter with and without dither, on simulated samples: python benchmarks/dither.py

Every sample is scored both as a test and as a key symbol, which lowers the statistical error.
"""

import math

import numpy as np
from scipy.special import ndtr

from engine.lab.export import Hardware, certify
from engine.model.scenario import COUNTS_PER_STEP, DITHER_STEPS, Scenario
from engine.verify.charges import charges
from engine.verify.rule import cell_indices, key_symbols

CHUNK, CHUNKS = 10**5, 1000
LINK = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.73, delta_r=0.6)
GAIN = LINK.transmittance * LINK.eta_d
#: Of Bob's I and Q for state 0, in units of σ.
MEAN = np.array([[math.sqrt(2 * GAIN) * LINK.alpha], [0]])
SPREAD = math.sqrt(1 + LINK.nu_el + GAIN * LINK.xi / 2)


def exported(steps, dithers):
    """ν_el is measured through the converter, so it holds the rounding, which is not trusted."""
    rounding = 1 / (12 * steps**2)
    receiver = {"adc_sigma": steps} if dithers else {"nu_el_pm": rounding}
    scenario = LINK.replace(block_length=10**9, nu_el=LINK.nu_el + rounding, **receiver)
    return certify(scenario, Hardware(shot_sigma=steps * COUNTS_PER_STEP, phase_offset=0))


def rates(document, i, q):
    """The key rate of a block that scored as each of these samples does."""
    block, receiver = document.block, document.receiver
    kept = key_symbols(receiver, 4, i, q) >= 0
    key = np.where(kept, block.kept_score - document.result.leakage, block.discarded_score)
    tests = np.take(block.scores, cell_indices(receiver, 4, i, q, 0))
    charged = sum(charges(document)) / block.length
    return block.test_fraction * tests + (1 - block.test_fraction) * key - charged


def undithered(steps):
    """The planned rate, and the exact mean over all pairs of codes."""
    document, codes = exported(steps, dithers=False), COUNTS_PER_STEP * np.arange(-128, 128)
    edges = np.r_[-np.inf, np.arange(-127.5, 127), np.inf] / steps
    along, across = np.diff(ndtr((edges - MEAN) / SPREAD))
    scored = along @ rates(document, *np.meshgrid(codes, codes, indexing="ij")) @ across
    return document.result.key_rate, scored


def dithered(steps):
    """The planned rate, the mean over the samples, and its standard error."""
    document, rng, means = exported(steps, dithers=True), np.random.default_rng(1), []
    for _ in range(CHUNKS):
        codes = np.rint(steps * rng.normal(MEAN, SPREAD, (2, CHUNK))).clip(-128, 127)
        means.append(
            rates(document, *np.rint(COUNTS_PER_STEP * rng.normal(codes, DITHER_STEPS))).mean()
        )
    return document.result.key_rate, np.mean(means), np.std(means) / math.sqrt(CHUNKS)


if __name__ == "__main__":
    for steps in (17, 18, 19, 20):
        print(
            f"{steps} steps per σ:",
            "without dither planned {:.4f}, scored {:.4f};".format(*undithered(steps)),
            "with dither planned {:.4f}, scored {:.4f} ± {:.4f}".format(*dithered(steps)),
            flush=True,
        )
