"""Check that a bundle lacks nothing: its self-test, its commands, and every kind of file it reads.

python packaging/check_bundle.py dist/qkdgui      `install.py bundle` ends with this
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import nptdms
import numpy as np
import openpyxl
import scipy.io
import scipy.io.wavfile
from workshop import ROOT

from engine.lab.recordings.simulation import EXAMPLE, simulate_recording

LINK = ["--length-km", "10", "--xi", "0.01", "--eta-d", "0.72", "--nu-el", "0.04", "--alpha", "0.7"]
#: A simulated block, with the bits that its error correction leaked.
BLOCK, COUNTS = (ROOT / "tests/data" / f"export-2-block{end}.json" for end in ("", "-counts"))
LEAK_BITS = 1_297_398_189
FOR_TESTS_ONLY = {"ldpc", "pymatching", "sinter", "stim", "PIL", "matplotlib"}


class Bundle:
    """Runs the two programs in a folder of their own, with no Python in reach."""

    def __init__(self, programs: Path, folder: Path) -> None:
        self.programs, self.folder = programs, folder
        self.environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTHON")}
        self.environment["PATH"] = str(folder)
        if sys.platform == "linux" and not {"DISPLAY", "WAYLAND_DISPLAY"} & set(os.environ):
            self.environment["QT_QPA_PLATFORM"] = "offscreen"

    def run(self, program: str, *arguments: str) -> str:
        """What it prints. A failure ends the check."""
        done = subprocess.run(
            [self.programs / program, *arguments],
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=900,
        )
        if done.returncode:
            logs = [*self.folder.rglob("errors.log"), *self.folder.rglob("self-test.txt")]
            told = "".join(log.read_text(encoding="utf-8", errors="replace") for log in logs)
            sys.exit(f"FAILED: {program} {' '.join(arguments)}\n{done.stdout}{done.stderr}{told}")
        return done.stdout


def saved_in_every_format(pairs: np.ndarray, stem: Path) -> Iterator[Path]:
    """Files that each hold these I and Q counts."""

    def named(suffix: str) -> Path:
        return stem.with_suffix(suffix)

    np.save(named(".npy"), pairs)
    np.savez_compressed(named(".npz"), bob=pairs)
    scipy.io.savemat(named(".mat"), {"bob": pairs}, do_compression=True)
    scipy.io.wavfile.write(named(".wav"), 48000, pairs)
    np.savetxt(named(".csv"), pairs, "%d", ",", header="I,Q", comments="")
    with h5py.File(named(".h5"), "w") as file:
        file.create_dataset("bob", data=pairs, compression="gzip")
    with nptdms.TdmsWriter(named(".tdms")) as file:
        columns = zip("IQ", pairs.T.copy(), strict=True)
        file.write_segment([nptdms.ChannelObject("bob", *column) for column in columns])
    book = openpyxl.Workbook()
    for row in [["I", "Q"], *pairs.tolist()]:
        book.active.append(row)
    book.save(named(".xlsx"))
    pairs.tofile(named(".ci16"))
    pairs.tofile(named(".sigmf-data"))
    meta = {"global": {"core:datatype": "ci16_le", "core:version": "1.0.0"}, "captures": []}
    named(".sigmf-meta").write_text(json.dumps(meta), encoding="ascii")
    return (path for path in sorted(stem.parent.glob(f"{stem.name}.*")) if "-data" not in path.name)


def recordings(bundle: Bundle) -> str:
    """The same simulated symbols must give the same estimate from every format."""
    traces = simulate_recording(EXAMPLE, 10_000, seed=1, shot_sigma=400)
    bob = traces.pop("bob").view(float).reshape(-1, 2).round().astype("<i2")
    options = ["--alpha", str(EXAMPLE.alpha), "--eta-d", str(EXAMPLE.eta_d), "--json"]
    for name, trace in traces.items():
        np.save(bundle.folder / f"{name}.npy", trace)
        options += [f"--{name}", f"{name}.npy"]
    found = {}
    for path in saved_in_every_format(bob, bundle.folder / "bob"):
        answer = bundle.run("qkdplan", "estimate", "--bob", path.name, *options)
        found[path.suffix] = json.loads(answer)["inputs"]["xi"]
    if not all(math.isclose(xi, found[".npy"], rel_tol=1e-6) for xi in found.values()):
        sys.exit(f"FAILED: the formats disagree on xi: {found}")
    return f"recordings as {' '.join(found)}"


def commands(bundle: Bundle) -> str:
    """The help imports every command, and the others reach the libraries that are loaded late."""
    bundle.run("qkdplan", "--help")
    table = "length_km;xi;Bemerkung\n10;0,01;Prüfstand\n20;0,01;Büro\n"
    (bundle.folder / "links.csv").write_text(table, encoding="cp1252")
    bundle.run("qkdplan", "batch", "links.csv", "--workers", "2", "-o", "rates.xlsx")
    bundle.run("qkdplan", "rate", *LINK, "--method", "frank-wolfe", "--cutoff", "8")
    bundle.run("qkdplan", "improve", *LINK, "--no-suggest", "--change", "soft-decisions")
    bundle.run("qkdplan", "decoder", *LINK, "--code-rate", "0.1", "--points", "2")
    bundle.run("qkdplan", "checklist")
    for name, more in (
        ("key_map.h", "--shot-sigma 4096"),
        ("block.toml", "--shot-sigma 4096 --block-length 1e10"),
        ("soft.py", "--adc-sigma 150 --block-length 1e10 --decisions soft"),
    ):
        bundle.run("qkdplan", "export", *LINK, "--delta-r", "0.5", *more.split(), "-o", name)
        bundle.run("qkdplan", "verify", name)
    return "qkdplan: batch on two workers, Frank-Wolfe, improve, decoder, export and verify"


def blocks(bundle: Bundle) -> str:
    """`key-length` and `monitor` must give a block the same key."""
    counts = json.loads(COUNTS.read_text(encoding="utf-8")) | {"leak_bits": LEAK_BITS}
    (bundle.folder / "day").mkdir()
    (bundle.folder / "day/1.json").write_text(json.dumps(counts), encoding="utf-8")
    alone = bundle.run("qkdplan", "key-length", str(BLOCK), "--counts", "day/1.json", "--json")
    watched = bundle.run("qkdplan", "monitor", str(BLOCK), "day", "--json", "-o", "day.xlsx")
    keys = [answer.get("key_length") for answer in (json.loads(alone), *json.loads(watched))]
    if len(keys) != 2 or not keys[0] or keys[0] != keys[1]:
        sys.exit(f"FAILED: key-length and monitor give {keys}")
    return "qkdplan: key-length and monitor"


def contents(bundle: Bundle) -> str:
    """Every shipped file is there, and no library that only the tests need."""
    inside, resources = bundle.programs / "_internal", ROOT / "resources"
    shipped = (path for path in resources.rglob("*.*") if path.suffix not in (".py", ".pyc"))
    if absent := [p for p in shipped if not (inside / "engine" / p.relative_to(ROOT)).exists()]:
        sys.exit(f"FAILED: the bundle lacks {absent[0]}")
    if strays := FOR_TESTS_ONLY & {path.name for path in inside.iterdir()}:
        sys.exit(f"FAILED: the bundle holds {', '.join(sorted(strays))}")
    return "the shipped files, and no library of the tests"


def window(bundle: Bundle) -> str:
    """`qkdgui --self-test`."""
    bundle.run("qkdgui", "--self-test", "window")
    log = (bundle.folder / "window/self-test.txt").read_text(encoding="utf-8")
    return f"qkdgui --self-test, {log.splitlines()[-1]}"


def main(programs: Path) -> None:
    """Run the checks, two at a time, and tell the size."""
    with tempfile.TemporaryDirectory(prefix="qkdgui ü ") as folder, ThreadPoolExecutor(2) as pool:
        bundle = Bundle(programs.resolve(), Path(folder))
        checks = (contents, window, commands, blocks, recordings)
        for passed in pool.map(lambda check: check(bundle), checks):
            print(f"ok: {passed}", flush=True)
    size = sum(path.lstat().st_size for path in programs.rglob("*") if not path.is_dir())
    print(f"PASSED: {programs} holds {size / 1e6:.0f} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
