"""One point by us and by two peers, on one thread: python benchmarks/peers.py

Needs the `bench` extra. Exits with 1 if we miss a multiple of `qkd`'s speed, or a gap of 1e-8.
`--no-qics` leaves out the slower peer.
"""

import json
import math
import subprocess
import sys
import time
from collections import defaultdict

import numpy as np
import qkd
from threadpoolctl import threadpool_limits

from engine import Scenario, key_rate
from engine.model.progress import silent
from engine.physics.regions import region_operator
from engine.proofs.inputs import protocol_of
from engine.proofs.rate import Path, key_rate_along

POINT = Scenario(alpha=0.7, length_km=50, xi=0.01, cutoff=12)
#: The least that `qkd`'s time may be, over ours.
TARGETS = {"cold": 450, "first of a process": 250, "along a drag": 1000, "along a sweep": 1000}


def first_of_a_process():
    options = ["--alpha", "0.7", "--length-km", "50", "--xi", "0.01", "--cutoff", "12", "--json"]
    command = [sys.executable, "-m", "engine.cli", "rate", *options]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    return found["seconds"], found["lower_bound"], found["gap"]


def along(name, values):
    """The mean time of a point, the cold first ones included; the last bound; the widest gap."""
    path, started = Path(), time.perf_counter()
    found = [key_rate_along(POINT.replace(**{name: x}), path, silent) for x in values.tolist()]
    seconds = (time.perf_counter() - started) / len(found)
    return seconds, found[-1].lower_bound, max(result.gap for result in found)


def ours(scenario):
    result = key_rate(scenario)
    return result.lower_bound, result.upper_bound


def by_qkd(s):
    key, _, upper, *_ = qkd._core.dm_secure(s.states, s.alpha, s.transmittance, s.xi, s.cutoff)
    return key, upper


def full_constraints(s):
    """Alice's reduced state, and Bob's four moments for each of her states."""
    sent = s.alpha * np.exp(2j * np.pi * np.arange(s.states) / s.states)
    a, unit = np.diag(np.sqrt(np.arange(1, s.cutoff + 1)), 1), np.eye(s.states)
    for x, alpha in enumerate(sent):
        field = math.sqrt(s.transmittance) * alpha
        moments = [
            (a + a.T, 2 * field.real),
            (1j * (a.T - a), 2 * field.imag),
            (a.T @ a, abs(field) ** 2 + s.transmittance * s.xi / 2),
            (a @ a + a.T @ a.T, 2 * (field**2).real),
        ]
        for observable, value in moments:
            yield np.kron(np.diag(unit[x]), observable), value / s.states
        for y in range(x + 1):
            overlap = np.exp(sent[y].conjugate() * alpha - s.alpha**2) / s.states
            for phase in (1,) if x == y else (1, 1j):
                half = phase * np.outer(unit[y], unit[x])
                yield np.kron(half + half.conj().T, np.eye(len(a))), 2 * (phase * overlap).real


def by_qics(s):
    """The full complex problem, with no use of symmetry."""
    import qics
    from qics.vectorize import mat_to_vec

    size = s.cutoff + 1
    values, vectors = np.linalg.eigh(region_operator(protocol_of(s), size))
    root = vectors * np.sqrt(values) @ vectors.T
    turns = np.exp(2j * np.pi * np.outer(np.arange(s.states), np.arange(size)) / s.states)
    kraus = np.vstack([np.kron(np.eye(s.states), np.outer(t, t.conj()) * root) for t in turns])
    operators, b = zip(*full_constraints(s), strict=True)
    rows = np.array([[0, *mat_to_vec(operator.astype(complex)).ravel()] for operator in operators])
    model = qics.Model(
        c=np.eye(rows.shape[1], 1),
        A=rows,
        b=np.array(b)[:, None],
        cones=[qics.cones.QuantKeyDist([kraus], s.states, iscomplex=True)],
    )
    found, leakage = qics.Solver(model, verbose=0).solve(), key_rate(s).leakage
    print(f"QICS, cutoff {s.cutoff}: {found['sol_status']}, infeasibility {found['p_feas']:.0e}")
    return sorted(found[side] / math.log(2) - leakage for side in ("p_obj", "d_obj"))


def timed(solve, scenario):
    """The time, and the bounds. Nothing is kept from one solve to the next."""
    started = time.perf_counter()
    lower, upper = solve(scenario)
    return time.perf_counter() - started, lower, upper - lower


def main():
    runs = defaultdict(list)
    for _ in range(5):  # In turns, so that a machine's changing speed falls on all alike.
        # `qkd`'s time is a mean over ten seconds, so ours are means over seconds too.
        runs["cold"].append(np.mean([timed(ours, POINT) for _ in range(150)], axis=0))
        runs["first of a process"].append(np.mean([first_of_a_process() for _ in range(7)], axis=0))
        runs["along a drag"].append(along("delta_r", np.linspace(0.3, 0.9, 100)))
        runs["along a sweep"].append(along("length_km", np.linspace(25, 50, 100)))
        runs["8PSK at 14, cold"].append(timed(ours, POINT.replace(states=8, cutoff=14)))
        runs["qkd"].append(timed(by_qkd, POINT))
    if "--no-qics" not in sys.argv:
        by_qics(POINT.replace(cutoff=3))  # It compiles on first use, which is not counted.
        runs["QICS"].append(timed(by_qics, POINT))
    found, missed = {name: np.median(each, axis=0) for name, each in runs.items()}, False
    print(f"{'':20}{'seconds':>10}{'lower bound':>15}{'gap':>10}{'qkd over it':>13}")
    for name, (seconds, lower, gap) in found.items():
        ratio = found["qkd"][0] / seconds
        is_missed = name in TARGETS and (ratio < TARGETS[name] or gap > 1e-8)
        verdict = "   missed" if is_missed else ""
        print(f"{name:20}{seconds:10.4f}{lower:15.10f}{gap:10.1e}{ratio:13.4g}{verdict}")
        missed |= bool(is_missed)
    return missed


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
