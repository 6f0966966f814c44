"""Seeded random scenarios over the whole working range.

    python benchmarks/soak.py [SHARE OF THE USUAL COUNTS] [KIND ...]

The kinds are in `KINDS`. Exits with 1 if any scenario breaks a promise: a rate above a bound, a gap
above 1e-8 with infinite blocks, or a block's rate that is out of order by more than 0.5 %.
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
    length = round(10 ** rng.uniform(3, 15))
    receiver = {
        "vacuum_margin": 10 ** rng.uniform(-5, -2),
        "adc_sigma": 10 ** rng.uniform(1, 3),
        "calibration": "each-block",
    }
    chosen |= {name: value for name, value in receiver.items() if rng.random() < 0.1}
    return scenario.replace(block_length=length, **chosen)


def softened(scenario, seed):
    """With the default grades, or in one case of four with any."""
    rng = np.random.default_rng([seed, 2])
    grades = {name: int(rng.integers(1, 9)) for name in ("rings", "slices") if seed % 4 == 3}
    return scenario.replace(decisions="soft", delta_a=0, delta_c=0, **grades)


def random_working_block(seed):
    """A block that mostly has key. Its η_d is log-uniform from 0.03."""
    rng = np.random.default_rng([seed, 3])
    return Scenario(
        states=int(rng.choice([4, 4, 8])),
        length_km=rng.uniform(0, 40),
        xi=rng.uniform(0.002, 0.025),
        eta_d=10 ** rng.uniform(-1.5, 0),
        nu_el=rng.uniform(0, 0.15),
        alpha=rng.uniform(0.65, 0.95),
        delta_r=rng.uniform(0.1, 0.7),
        block_length=round(10 ** rng.uniform(9, 14.5)),
    )


def verdict(scenario):
    """What became of it. One that breaks a promise is in capitals."""
    try:
        result = key_rate(scenario)
    except QkdError as error:
        return "refused" if error.notice.field in Scenario.model_fields else "NO CAUSE"
    if scenario.block_length:  # Tests dilute a negative rate, so only a key can be too high.
        is_sound = result.lower_bound <= min(result.upper_bound, max(loss_only_rate(scenario), 0))
        return ("key" if result.key_length else "no key") if is_sound else "ABOVE A BOUND"
    if not result.lower_bound <= min(result.upper_bound, loss_only_rate(scenario)):
        return "ABOVE A BOUND"
    return "tight" if result.gap <= 1e-8 else "LOOSE"


def order_verdict(scenario):
    """Whether the rate stays in order with 2 % more noise, and with a block 1.5 times as long."""
    changes = {}, {"xi": 1.02 * scenario.xi}, {"block_length": round(1.5 * scenario.block_length)}
    result, noisier, longer = (key_rate(scenario.replace(**change)) for change in changes)
    if noisier.key_rate > 1.005 * result.key_rate or longer.key_rate < 0.995 * result.key_rate:
        return "OUT OF ORDER"
    is_loose = any(notice.code == "loose-table" for notice in result.notices)
    return "loose" if is_loose else "key" if result.key_length else "no key"


#: For each kind: how a scenario is drawn, how it is judged, and the usual count.
KINDS = {
    "hard": (random_scenario, verdict, 2000),
    "hard-block": (random_block, verdict, 400),
    "hard-order": (random_working_block, order_verdict, 60),
    "soft": (lambda seed: softened(random_scenario(seed), seed), verdict, 150),
    "soft-block": (lambda seed: softened(random_block(seed), seed), verdict, 60),
    "soft-order": (lambda seed: softened(random_working_block(seed), 0), order_verdict, 20),
}


def timed(job):
    (draw, judge, _), started = KINDS[job[0]], time.process_time()
    return judge(draw(job[1])), time.process_time() - started


def soak(kind, share):
    draw, _, usual = KINDS[kind]
    jobs, verdicts, times = [(kind, seed) for seed in range(round(share * usual))], Counter(), []
    with multiprocessing.get_context("spawn").Pool() as pool:
        for seed, (found, seconds) in enumerate(pool.imap(timed, jobs)):
            verdicts[found] += 1
            times.append(seconds)
            if found.isupper() or found == "refused":
                inputs = draw(seed).model_dump(exclude_defaults=True)
                print(f"seed {seed}: {found}: {inputs}", flush=True)
    if times:
        slowest = f"slowest {max(times):.1f} s (seed {np.argmax(times)})"
        print(f"{kind}: {dict(verdicts)}, mean {np.mean(times):.2f} s, {slowest}", flush=True)
    return any(map(str.isupper, verdicts))


def main(share=1, *kinds):
    return max(soak(kind, float(share)) for kind in kinds or KINDS)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
