import csv
import json
import shutil
import signal
import subprocess
import sys
from collections import Counter

import openpyxl
import pytest

from engine.lab.blocks import verified_export
from engine.lab.monitor.simulation import LinkChange


@pytest.fixture
def monitor(qkdplan, example, folder, day_export, monkeypatch):
    """The command on `folder`, without verifying the example's export each time."""
    monkeypatch.setattr(verified_export.VerifiedExport, "open", lambda *_: day_export)
    return lambda *options: qkdplan("monitor", example / "export.json", folder, *options)


def test_the_simulated_day_shows_it_all_with_one_verification(qkdplan, example, monkeypatch):
    calls, verify = [], verified_export.verify_files
    monkeypatch.setattr(
        verified_export, "verify_files", lambda *a, **k: calls.append(a) or verify(*a, **k)
    )
    done = qkdplan("monitor", example / "export.json", example / "blocks", "--json")
    blocks = json.loads(done.out)
    assert (done.status, len(calls), len(blocks)) == (0, 1, 37)
    statuses = Counter(block["status"] for block in blocks)
    assert [statuses[s] for s in ("no leak", "repeat", "refused", "damaged")] == [1] * 4
    assert {block["cause"]["code"] for block in blocks if block.get("cause")} == {
        *("noise-rose", "phase-error", "noise-bursts", "large-leak", "vacuum-moved", "loss-grew")
    }
    assert all(("error" in block) != ("key_length" in block) for block in blocks)
    assert all(block.get("simulated", True) for block in blocks)
    assert blocks[-1]["total_key_length"] == sum(block.get("key_length") or 0 for block in blocks)
    assert blocks[-1]["total_epsilon"] == 36e-10


def test_a_block_gets_all_that_key_length_gives_also_from_the_log(
    monitor, qkdplan, example, write_block, folder, tmp_path
):
    write_block("a.json", 1, LinkChange(xi=0.02, vacuum_samples=10**8))
    alone = qkdplan("key-length", example / "export.json", "--counts", folder / "a.json", "--json")
    expected = json.loads(alone.out)
    assert expected["key_length"] > 0 and expected["cause"]["code"] == "noise-rose"
    for _ in ("from the file", "from the log"):
        [block] = json.loads(monitor("--json", "-o", tmp_path / "day.csv").out)
        assert {key: block[key] for key in expected} == expected
        assert block["file"] == str(folder / "a.json")
        (folder / "a.json").unlink(missing_ok=True)


def test_the_tables_agree_and_are_in_order_of_time(monitor, write_block, folder):
    write_block("a.json", 2)
    write_block("b.json", 1, LinkChange(phase_degrees=9))
    shutil.copy(folder / "a.json", folder / "c.json")
    for name in ("day.csv", "day.xlsx", "day.csv"):  # In the watched folder, they are no blocks.
        assert monitor("-o", folder / name).status == 0
    with (folder / "day.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    assert [(row["code"], bool(row["key_length"])) for row in rows] == [
        ("phase-error", True),
        ("", True),
        ("repeated-block", False),
    ]
    assert int(rows[-1]["total_key_length"]) == sum(int(row["key_length"] or 0) for row in rows)
    header, *cells = openpyxl.load_workbook(folder / "day.xlsx").active.values
    assert list(header) == list(rows[0])
    assert [row[header.index("xi")] for row in cells] == [float(row["xi"]) for row in rows]


def test_bad_input_is_named(monitor, qkdplan, example, folder, tmp_path, monkeypatch):
    assert monitor("-o", tmp_path / "day.pdf").status == 2
    missing = monitor(tmp_path / "missing")
    assert missing.status == 2 and "missing" in missing.err
    empty = monitor("--json")
    assert (empty.status, json.loads(empty.out)) == (0, [])
    monkeypatch.undo()
    assert qkdplan("monitor", example / "blocks" / "block-01.json", folder).status == 2


@pytest.mark.skipif(sys.platform == "win32", reason="Sends a signal.")
def test_following_survives_a_kill_and_ends_on_ctrl_c(example, write_block, folder, tmp_path):
    command = [sys.executable, "-m", "engine.cli", "monitor", example / "export.json", folder]
    command += ["--follow", "--json", "-o", tmp_path / "day.csv"]
    for seed, stop in enumerate((signal.SIGKILL, signal.SIGINT)):
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as run:
            try:
                write_block(f"block-{seed}.json", seed)
                assert any(f"block-{seed}.json".encode() in line for line in run.stderr)
            finally:
                run.send_signal(stop)
            output = run.stdout.read()
    assert run.returncode == 0
    assert [block["status"] for block in json.loads(output)] == ["ok", "ok"]
    assert len((tmp_path / "day.csv").read_text(encoding="utf-8").splitlines()) == 3
