"""`qkdplan` as a process: its streams, the system's errors, and the spelling of choices."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from engine import Notice
from engine.cli.common import warn

CURVES = ["curves", "--xi", "0.01", "--points", "60"]


def program(*arguments, **streams):
    command = [sys.executable, "-m", "engine.cli", *map(str, arguments)]
    streams.setdefault("stderr", subprocess.PIPE)
    return subprocess.run(command, cwd=Path(__file__).parents[2], timeout=120, **streams)


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_a_closed_pipe_is_quiet_and_the_file_is_written(tmp_path, closed_pipe):
    done = program(*CURVES, "--json", "-o", tmp_path / "c.csv", stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (0, b"")
    assert len((tmp_path / "c.csv").read_bytes().splitlines()) == 61


def test_the_status_survives_the_loss_of_both_streams(closed_pipe):
    assert program("rate", stdout=closed_pipe, stderr=closed_pipe).returncode == 2


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_a_full_disk_behind_standard_output_is_not_our_fault(tmp_path):
    with Path("/dev/full").open("wb") as full:
        done = program(*CURVES, "--json", "-o", tmp_path / "c.csv", stdout=full)
    assert done.returncode == 1
    (line,) = done.stderr.decode().splitlines()
    assert line.startswith("error: ") and line.endswith(os.strerror(errno.ENOSPC))
    assert (tmp_path / "c.csv").exists()


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (OSError(errno.EIO, "Input/output error", "x.csv"), "x.csv: Input/output error"),
        (MemoryError(), "this computer has too little free memory"),
    ],
)
@pytest.mark.wording
def test_the_systems_errors_are_plain_messages(qkdplan, monkeypatch, error, message):
    def fail():
        raise error

    monkeypatch.setattr("engine.cli.curves.command", fail)
    run = qkdplan("curves")
    assert (run.status, run.err) == (1, f"error: {message}\n")


def test_a_warning_from_a_file_cannot_steer_the_terminal(capsys):
    warn(Notice.plain("ξ\x1b[2J\nVerified"))
    assert capsys.readouterr().err == "warning: ξ [2J Verified\n"


def test_choices_may_be_in_any_case(qkdplan):
    link = ["--length-km", 50, "--xi", 0.01, "--alpha", 0.7, "--cutoff", 8]
    run = qkdplan("Compare", "DETECTOR", *link, "--strategy", "None")
    assert run.status == 0, run.err
    assert "untrusted" in run.out


def test_the_program_starts_blas_on_one_thread():
    script = (
        "import atexit, engine.cli; from threadpoolctl import threadpool_info\n"
        "atexit.register(lambda: print({pool['num_threads'] for pool in threadpool_info()}))\n"
        "engine.cli.main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, *CURVES[:-1], "2"],
        cwd=Path(__file__).parents[2],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "2"},
        capture_output=True,
    )
    assert done.stdout.splitlines()[-1] in (b"{1}", b"set()")  # Apple's BLAS is not listed.
