"""Time and peak memory against the cutoff, each in a fresh process: python benchmarks/cutoff.py"""

import multiprocessing
import resource
import sys

from engine import Scenario, key_rate
from engine.model.scenario import MAX_CUTOFF

LINK = Scenario(alpha=0.7, length_km=50, xi=0.01, delta_r=0.55)
CASES = [LINK.replace(cutoff=cutoff) for cutoff in (8, 12, 16, 20, 30, MAX_CUTOFF[4])]
CASES += [LINK.replace(states=8, cutoff=cutoff) for cutoff in (10, 14, 20, 24, MAX_CUTOFF[8])]
CASES += [LINK.replace(accounting="cutoff-free", cutoff=20)]


def measure(scenario):
    result, peak = key_rate(scenario), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    name = f"{scenario.constellation}, {scenario.accounting}"
    return f"{name:20}{result.cutoff:7}{result.seconds:9.3f}{megabytes:9.0f}{result.gap:9.0e}"


if __name__ == "__main__":
    print(f"{'':20}{'cutoff':>7}{'seconds':>9}{'peak MB':>9}{'gap':>9}")
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for line in pool.imap(measure, CASES):
            print(line, flush=True)
