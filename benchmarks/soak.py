"""Seeded random scenarios over the whole working range.

    python benchmarks/soak.py [COUNT] [COUNT OF FINITE BLOCKS]

Exits with 1 if any breaks a promise, or if one of infinite blocks misses a gap of 1e-8.
"""

import math
import multiprocessing
import sys
import time
from collections import Counter

import numpy as np

from engine import QkdError, Scenario, key_rate
from engine.proofs.inputs import loss_only_rate


def random_scenario(seed):
    rng = np.random.default_rng(seed)
    states = int(rng.choice([4, 8]))
    radial, angular = {"delta_r": rng.uniform(0, 2)}, rng.uniform(0, 0.7 * math.pi / states)
    strategies = [{}, radial, radial | {"delta_a": angular}, {"delta_c": rng.uniform(0, 1.1)}]
    return Scenario(
        states=states,
        length_km=0 if rng.random() < 0.02 else rng.uniform(0, 250),
        xi=0 if rng.random() < 0.03 else math.exp(rng.uniform(math.log(1e-6), math.log(0.2))),
        alpha=rng.uniform(0.1, 2),
        eta_d=1 if rng.random() < 0.1 else rng.uniform(0.1, 1),
        nu_el=0 if rng.random() < 0.2 else rng.uniform(0, 0.5),
        detector=str(rng.choice(["trusted", "untrusted"])),
        **strategies[rng.integers(4 if states == 4 else 3)],
    )


def random_block(seed):
    """Every other one is drawn near where there is key."""
    scenario, rng = random_scenario(seed), np.random.default_rng([seed, 1])
    if seed % 2:
        scenario = scenario.replace(
            length_km=scenario.length_km / 4,
            xi=scenario.xi / 4,
            alpha=0.5 + scenario.alpha / 3,
            nu_el=scenario.nu_el / (2 if scenario.detector == "trusted" else 200),
            **{name: getattr(scenario, name) / 2 for name in ("delta_r", "delta_a", "delta_c")},
        )
    rare = {
        "epsilon": 10 ** rng.uniform(-30, -2),
        "test_fraction": 10 ** rng.uniform(-4, -0.05),
        "renyi_s": 10 ** rng.uniform(-9, -1),
        "eta_d_pm": rng.uniform(0, 0.05),
        "nu_el_pm": 10 ** rng.uniform(-5, -2),
        "alpha_pm": rng.uniform(0, 0.05),
        "vacuum_samples": round(10 ** rng.uniform(6, 13)),
    }
    chosen = {name: value for name, value in rare.items() if rng.random() < 0.1}
    return scenario.replace(block_length=round(10 ** rng.uniform(3, 15)), **chosen)


def verdict(scenario):
    """What became of it. One that breaks a promise is in capitals."""
    try:
        result = key_rate(scenario)
    except QkdError as error:
        return "refused" if str(error).partition(":")[0] in Scenario.model_fields else "NO CAUSE"
    if scenario.block_length:  # Tests dilute a negative rate, so only a key can be too high.
        is_sound = result.lower_bound <= min(result.upper_bound, max(loss_only_rate(scenario), 0))
        return ("key" if result.key_length else "no key") if is_sound else "ABOVE A BOUND"
    if not result.lower_bound <= min(result.upper_bound, loss_only_rate(scenario)):
        return "ABOVE A BOUND"
    return "tight" if result.gap <= 1e-8 else "LOOSE"


def timed(scenario):
    started = time.process_time()
    return verdict(scenario), time.process_time() - started


def soak(draw, count):
    scenarios, verdicts, times = [draw(seed) for seed in range(count)], Counter(), []
    with multiprocessing.get_context("spawn").Pool() as pool:
        for seed, (found, seconds) in enumerate(pool.imap(timed, scenarios)):
            verdicts[found] += 1
            times.append(seconds)
            if found.isupper() or found == "refused":
                inputs = scenarios[seed].model_dump(exclude_defaults=True)
                print(f"seed {seed}: {found}: {inputs}", flush=True)
    if times:
        slowest = f"slowest {max(times):.1f} s (seed {np.argmax(times)})"
        print(f"{draw.__name__}: {dict(verdicts)}, mean {np.mean(times):.2f} s, {slowest}")
    return any(map(str.isupper, verdicts))


def main(count=2000, blocks=400):
    return soak(random_scenario, count) | soak(random_block, blocks)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
