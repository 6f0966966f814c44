"""Time and peak memory of `qkdplan estimate` on simulated recordings, and its statistics.

Run from the project's root: python benchmarks/estimate.py
Each time is that of a fresh process, start-up included. All four traces have the stated length.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import scipy.io

from engine.lab.recordings.estimator import estimate
from engine.lab.recordings.fourth_moment import measure_fourth_moment
from engine.lab.recordings.inspection import TraceInspection, inspect_trace
from engine.lab.recordings.noise import about_mean, measure_noise
from engine.lab.recordings.simulation import simulate_recording
from engine.model.scenario import Scenario

LINK = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04, alpha=0.7)
CASES = [(".npy", n) for n in (1_000_000, 2_500_000, 5_000_000, 10_000_000)]
CASES += [(suffix, 10_000_000) for suffix in (".npz", ".h5", ".mat")] + [(".csv", 1_000_000)]
#: Recordings, symbols, the share of bursts, and their extra noise.
BURSTS = [(4000, 4000, 0, 0), (1000, 100_000, 0, 0), (1000, 100_000, 1e-3, 5)]
BURSTS += [(1000, 100_000, 1e-3, 30), (2000, 4000, 1e-3, 30)]
#: Linux's ru_maxrss would include this script's own memory, which the child starts out with.
CHILD = """
import pathlib, sys
from engine.cli import run
code, status = run(sys.argv[1:]), pathlib.Path("/proc/self/status")
if status.exists():
    print(1024 * int(status.read_text().split("VmHWM:")[1].split()[0]), file=sys.stderr)
else:
    print("nan", file=sys.stderr)
sys.exit(code)
"""


def save(path: Path, trace: np.ndarray) -> None:
    if path.suffix == ".h5":
        with h5py.File(path, "w") as file:
            file["trace"] = trace
    elif path.suffix == ".mat":
        scipy.io.savemat(path, {"trace": trace})
    elif path.suffix == ".csv":
        np.savetxt(path, trace.view(float).reshape(-1, 2), "%.4f", ",")
    else:
        (np.save if path.suffix == ".npy" else np.savez)(path, trace)


def measure(suffix: str, symbols: int) -> None:
    recording = simulate_recording(LINK, symbols, seed=0, shot_sigma=100)
    recording["alice"] = np.exp(0.5j * np.pi * recording["alice"])  # The costlier form.
    with tempfile.TemporaryDirectory() as folder:
        options = ["--alpha", str(LINK.alpha), "--eta-d", str(LINK.eta_d), "--json"]
        for role in list(recording):
            save(Path(folder, role + suffix), recording.pop(role))
            options += [f"--{role}", str(Path(folder, role + suffix))]
        start = time.perf_counter()
        command = [sys.executable, "-c", CHILD, "estimate", *options]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
        seconds = time.perf_counter() - start
    low, high = json.loads(done.stdout)["xi_interval"]
    peak = float(done.stderr.split()[-1]) / 1e6
    print(f"{suffix:<6}{symbols:>12,}{seconds:>9.2f}{peak:>9.0f}   {low:.4f} to {high:.4f}")


def coverage(recordings: int, symbols: int) -> None:
    hits = 0
    for seed in range(recordings):
        traces = simulate_recording(LINK, symbols, seed=seed)
        xi = estimate(**traces, alpha=LINK.alpha, eta_d=LINK.eta_d).xi
        hits += xi.low <= LINK.xi <= xi.high
    print(f"95 % interval of xi, {symbols:,} symbols: covers in {hits} of {recordings} recordings")


def fourth_moment(recordings: int, symbols: int, share: float, extra: float) -> None:
    """`share` of the symbols have 1 + `extra` times the noise of the others."""
    truth = 2 * (1 - share + share * (1 + extra) ** 2) / (1 + share * extra) ** 2
    rng, above, below, flagged = np.random.default_rng(0), 0, 0, 0
    for _ in range(recordings):
        z = rng.normal(size=2 * symbols).view(complex)
        z *= np.sqrt(1 + extra * (rng.random(symbols) < share))
        result = measure_fourth_moment(z.__getitem__, symbols, np.mean(np.abs(z) ** 2))
        low, high = result.limits(1.96)
        above, below, flagged = (
            above + (truth > high),
            below + (truth < low),
            flagged + result.is_heavy,
        )
    print(
        f"kappa {truth:.3f}, {symbols:,} symbols, {recordings} recordings: above the 95 % interval "
        f"in {above}, below it in {below}, heavy tails in {flagged}"
    )


def inspected(vacuum: np.ndarray) -> TraceInspection:
    deviation = about_mean(vacuum)
    noise = measure_noise(deviation, len(vacuum), 2, 1)
    return inspect_trace("vacuum", vacuum, deviation, noise, 1.96)


def vacuum_level(recordings: int = 100, samples: int = 1 << 18, white_ones: int = 5000) -> None:
    """How often ripple and drift are found, and how often the margin covers their depth."""
    rng = np.random.default_rng(0)
    found = (inspected(rng.normal(size=8000).view(complex)) for _ in range(white_ones))
    alarms = sum(t.spectrum.ripple.is_significant or t.drift.is_significant for t in found)
    print(f"white noise, 4,000 samples: ripple or drift in {alarms} of {white_ones} recordings")
    frequency, flat = np.fft.fftfreq(samples), np.ones(samples)
    for name, spectrum, level in (
        ("cosine ripple", 1 + 0.02 * np.cos(2 * np.pi * frequency), flat),
        ("roll-off", 1 / (1 + (frequency / 0.7) ** 4), flat),
        ("steady drift", flat, np.linspace(1.03, 0.97, samples)),
    ):
        depth, margins = 1 - (spectrum * level).min() / (spectrum * level).mean(), []
        for _ in range(recordings):
            noise = np.fft.ifft(rng.normal(size=2 * samples).view(complex) * np.sqrt(spectrum))
            trace = inspected(noise * np.sqrt(level))
            if margin := trace.spectrum.ripple.margin + trace.drift.margin:
                margins.append(margin)
        print(
            f"{name} of depth {depth:.3f}, {samples:,} samples: found in {len(margins)} of "
            f"{recordings}, covered in {sum(m >= depth for m in margins)}, median margin "
            f"{np.median(margins):.3f}"
        )


if __name__ == "__main__":
    print(f"format     symbols  seconds  peak MB   interval of xi (truth {LINK.xi})")
    for case in CASES:
        measure(*case)
    coverage(200, 50_000)
    coverage(2000, 5_000)
    for case in BURSTS:
        fourth_moment(*case)
    vacuum_level()
