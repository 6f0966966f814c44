"""How long `qkdplan verify` takes to recheck an export: python benchmarks/verify.py"""

import time

from engine.lab.export import Hardware, certify
from engine.lab.export.vacuum import for_vacuum
from engine.model.scenario import Scenario
from engine.verify.check import verify

LINK = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.75, delta_r=0.55)
BLOCK = {"block_length": 10**9}
SOFT = {"decisions": "soft", "delta_r": 0.25}
#: Verifying a soft block may take this many times as long as a hard one.
MAX_RATIO = 10
#: The changes to the link, and the counts per σ. 16384 is the finest grid that is summed.
CASES = {
    "QPSK, closed form": ({"xi": 0}, 400),
    "QPSK": ({}, 400),
    "QPSK, cutoff-free": ({"accounting": "cutoff-free"}, 400),
    "QPSK, cutoff-free, cross": ({"accounting": "cutoff-free", "delta_r": 0, "delta_c": 0.1}, 400),
    "QPSK, largest cutoff": ({"cutoff": 40}, 400),
    "QPSK, soft": (SOFT, 400),
    "8PSK": ({"states": 8}, 400),
    "8PSK, cutoff-free": ({"states": 8, "accounting": "cutoff-free"}, 400),
    "QPSK, block": (BLOCK, 4096),
    "QPSK, block, all at its slowest": (
        BLOCK | {"cutoff": 40, "delta_r": 0, "delta_c": 0.1},
        16384,
    ),
    "8PSK, block": (BLOCK | {"states": 8}, 4096),
    "8PSK, block, all at its slowest": (
        BLOCK | {"states": 8, "cutoff": 32, "delta_a": 0.02},
        16384,
    ),
}


def seconds(work, *arguments):
    """The CPU time of one call."""
    started = time.process_time()
    work(*arguments)
    return time.process_time() - started


def soft_over_hard(states, sigma):
    """The best of three each, taken in turns. Without a σ there is no grid to sum."""
    link = LINK.replace(**BLOCK, states=states)
    documents = [certify(s, Hardware(shot_sigma=sigma)) for s in (link, link.replace(**SOFT))]
    turns = [[seconds(verify, document) for document in documents] for _ in range(3)]
    hard, soft = map(min, zip(*turns, strict=True))
    name = f"{link.constellation} block, {'with' if sigma else 'without'} a grid"
    print(f"{name:32}{hard:7.2f}{soft:7.2f}{soft / hard:7.1f}")


def one_blocks_vacuum(changes):
    """Fitting the scores again and proving them, for an oscillator that has fallen by 1 %."""
    scenario = LINK.replace(**BLOCK, **changes, calibration="each-block")
    document = certify(scenario, Hardware(shot_sigma=8192))
    taken = seconds(for_vacuum, document, 8192**2 * (0.99 + LINK.nu_el), 2 * 10**9)
    print(f"A table for one block's vacuum, QPSK, {scenario.decisions}: {taken:.2f} CPU seconds")


if __name__ == "__main__":
    print(f"{f'CPU seconds; at most {MAX_RATIO} times':32}{'hard':>7}{'soft':>7}{'ratio':>7}")
    for states in (4, 8):
        for sigma in (None, 4096):
            soft_over_hard(states, sigma)
    for changes in ({}, SOFT):
        one_blocks_vacuum(changes)
    print(f"\n{'case':32}{'cutoff':>7}{'CPU seconds':>13}{'proved - stated':>17}")
    for name, (changes, sigma) in CASES.items():
        document = certify(LINK.replace(**changes), Hardware(shot_sigma=sigma))
        started = time.process_time()
        checked = verify(document)
        taken, spare = time.process_time() - started, checked.proved_rate - checked.stated_rate
        print(f"{name:32}{document.result.cutoff or '-':>7}{taken:13.2f}{spare:17.1e}")
