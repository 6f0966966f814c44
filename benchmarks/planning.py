"""How long the studies take, against their targets: python benchmarks/planning.py

The exit status is 1 if a target is missed.
"""

import sys
import time
from functools import partial

import numpy as np

from engine import Scenario, Search, improve, key_rate, limit, optimize, shortest_block, sweep
from engine.planning.remedies import ways_to_key

LINK = Scenario(length_km=50, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.7, delta_r=0.55)


def timed(work, *arguments, **options):
    started = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - started


def in_turns(first, second, rounds=5):
    """The median seconds of each, and of their ratio, which a machine's changing speed spares."""
    times = np.array([[timed(first)[1], timed(second)[1]] for _ in range(rounds)])
    return *np.median(times, axis=0), np.median(times[:, 0] / times[:, 1])


def swept(values, search=None, workers=0):
    outcomes = sweep(LINK, "length_km", values, search, workers=workers)
    return [outcome.result.lower_bound for outcome in sorted(outcomes, key=lambda o: o.index)]


def measurements():
    """Each as its name, its value, and the range that is the target."""
    best_at = {km: partial(optimize, LINK.replace(length_km=km)) for km in (0, 25, 50, 150)}
    *seconds, ratio = in_turns(best_at[0], best_at[25], 21)
    for length, each in zip(
        best_at, [*seconds, *in_turns(best_at[50], best_at[150])], strict=False
    ):
        yield f"QPSK best at {length} km, s", each, (0, 5)
    yield "0 km over 25 km", ratio, (0, 1.5)
    for states, alpha in ((4, 0.75), (8, 0.95)):
        infinite = LINK.replace(length_km=25, states=states, alpha=alpha)
        block = infinite.replace(block_length=10**9)
        for work, most in ((key_rate, 6), (optimize, 10)):
            slow, _, ratio = in_turns(partial(work, block), partial(work, infinite))
            yield f"{block.constellation} {work.__name__}, n = 1e9, s", slow, None
            yield "  over infinite blocks", ratio, (0, most)
        soft = block.replace(decisions="soft")
        slow, _, ratio = in_turns(partial(optimize, soft), partial(optimize, block))
        yield f"{block.constellation} optimize, soft, n = 1e9, s", slow, None
        yield "  over hard decisions", ratio, (0, 3)
    no_key = key_rate(LINK.replace(block_length=10**9, nu_el_pm=0.005))
    yield "first cause of no key, n = 1e9, s", timed(next, ways_to_key(no_key))[1], None
    seconds = timed(improve, LINK.replace(length_km=25, block_length=10**9), workers=2)[1]
    yield "improve, n = 1e9, two workers, s", seconds, None
    seconds = timed(shortest_block, LINK.replace(length_km=25), Search())[1]
    yield "shortest block, optimised, s", seconds, None
    yield "8PSK best at 50 km, s", timed(optimize, LINK.replace(states=8))[1], None
    for name in ("length_km", "xi"):
        yield f"limit of {name}, optimised, s", timed(limit, LINK, name, Search())[1], None
    seconds = timed(swept, np.linspace(10, 200, 20), Search(), 2)[1]
    yield "20 optimised distances, two workers, s", seconds, (0, 20)

    lengths = np.linspace(10, 200, 96)
    cold = [LINK.replace(length_km=length) for length in lengths]
    ratio = in_turns(lambda: list(map(key_rate, cold)), partial(swept, lengths), 3)[2]
    yield "cold over warm, 96 distances", ratio, (2, np.inf)

    lengths = np.linspace(10, 200, 1000)
    (one, slow), (two, fast) = (timed(swept, lengths, workers=count) for count in (1, 2))
    yield "1,000 distances, one worker, s", slow, None
    yield "one worker over two", slow / fast, (1.6, np.inf)
    yield "largest difference between them", np.abs(np.subtract(one, two)).max(), (0, 0)


if __name__ == "__main__":
    missed = False
    for name, value, target in measurements():
        met = target is None or target[0] <= value <= target[1]
        print(f"{name:42}{value:8.3g}{'' if met else '   missed'}", flush=True)
        missed |= not met
    sys.exit(missed)
