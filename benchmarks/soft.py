"""A soft QPSK point over a hard one, on one thread: python benchmarks/soft.py

Exits with 1 if a ratio is above 5.
"""

import sys
import time

import numpy as np

from engine import Scenario, key_rate

LINK = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.73)
#: Near the best threshold for each.
PAIR = LINK.replace(delta_r=0.55), LINK.replace(delta_r=0.2, decisions="soft")
TARGET = 5


def seconds(scenario):
    started = time.process_time()
    key_rate(scenario)
    return time.process_time() - started


def main():
    missed = False
    for name, length in (("infinite blocks", None), ("blocks of 1e9", 1e9)):
        in_turns = [
            [seconds(each.replace(block_length=length)) for each in PAIR] for _ in range(21)
        ]
        hard, soft = np.median(in_turns, axis=0)
        print(f"{name}: hard {hard:.3f} s, soft {soft:.3f} s, ratio {soft / hard:.2f}")
        missed |= bool(soft / hard > TARGET)
    return missed


if __name__ == "__main__":
    sys.exit(main())
