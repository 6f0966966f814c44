"""Following a folder, counting each block once, and the log."""

import json
import os
import shutil
import time
from dataclasses import replace
from pathlib import Path

import pytest

from engine.lab.monitor import folders, watch
from engine.lab.monitor.history import BlockHistory
from engine.lab.monitor.log import open_log
from engine.lab.monitor.rows import BlockRow, FileState
from engine.lab.monitor.simulation import LinkChange
from engine.lab.monitor.watch import CaughtUp, SizedBlock, open_monitor
from engine.model.errors import InputError, RefusedError
from engine.model.notices import Notice


def look(export, folder, log=None):
    """The monitor after one look, and the names of the files that it sized."""
    with open_monitor(export, [folder], log) as monitor:
        return monitor, [s.row.name for s in monitor.run() if isinstance(s, SizedBlock)]


def statuses(monitor):
    return [(entry.row.name, entry.status) for entry in monitor.history.entries()]


class Clock:
    """Stands in for the module `time`, so that waiting takes none."""

    def __init__(self):
        self.now = 0.0
        self.time = time.time

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def following(day_export, folder, monkeypatch):
    """A monitor that follows the folder, and a function that lets it poll for some seconds."""
    clock = Clock()
    for module in (watch, folders):
        monkeypatch.setattr(module, "time", clock)
    with open_monitor(day_export, [folder]) as monitor:
        events = monitor.run(follow=True)

        def wait(seconds):
            until = clock.now + seconds
            return next(e for e in events if isinstance(e, CaughtUp) and clock.now >= until)

        yield monitor, wait


def test_a_file_that_is_being_written_is_waited_for(following, write_block, folder):
    monitor, wait = following
    whole = json.dumps(write_block("a.json", 1))
    for size in (0, 100, 400):
        (folder / "a.json").write_text(whole[:size])
        assert (wait(6).waiting, statuses(monitor)) == (1, [])
    (folder / "a.json").write_text(whole)
    write_block("b.json.tmp", 2)
    assert (wait(3).waiting, statuses(monitor)) == (0, [("a.json", "ok")])
    (folder / "b.json.tmp").rename(folder / "b.json")
    wait(3)
    assert monitor.history.blocks == 2


def test_a_file_that_stays_damaged_is_a_row_until_it_is_mended(following, write_block, folder):
    monitor, wait = following
    (folder / "a.json").write_text('{"cells": [1, 2')
    wait(15)
    assert statuses(monitor) == [("a.json", "damaged")]
    write_block("a.json", 1, leak_bits=None)
    wait(3)
    assert (statuses(monitor), monitor.history.total_bits) == ([("a.json", "no leak")], 0)
    assert monitor.history.rows[0].xi.low < monitor.history.rows[0].xi.high
    write_block("a.json", 1)
    wait(3)
    assert statuses(monitor) == [("a.json", "ok")]
    assert monitor.history.total_bits == monitor.history.rows[0].key_length


def test_a_share_that_goes_away_and_comes_back_loses_nothing(following, write_block, folder):
    monitor, wait = following
    write_block("a.json", 1)
    wait(3)
    away = folder.rename(folder.with_name("away"))
    assert [notice.code for notice in wait(3).notices] == ["folder-unreachable"]
    away.rename(folder)
    write_block("b.json", 2)
    assert wait(3).notices == ()
    assert statuses(monitor) == [("a.json", "ok"), ("b.json", "ok")]


def test_a_file_that_was_locked_is_tried_again(following, write_block, monkeypatch):
    monitor, wait = following
    write_block("a.json", 1)

    def locked(*_):
        raise InputError.of("cannot-read", "is in use", "counts")

    with monkeypatch.context() as patch:
        patch.setattr(watch, "read_counts", locked)
        wait(15)
    assert statuses(monitor) == [("a.json", "damaged")]
    wait(60)
    assert statuses(monitor) == [("a.json", "ok")]


def test_a_rewritten_file_is_a_new_block_only_with_a_new_time(following, write_block):
    monitor, wait = following
    for seed, keys, blocks in (
        (1, {}, 1),
        (2, {}, 2),
        (3, {"time": "2026-03-02T00:02:00+00:00"}, 2),
        (4, {"time": None}, 2),
    ):
        write_block("latest.json", seed, padding=" " * seed, **keys)
        wait(3)
        assert monitor.history.blocks == len(monitor.history.rows) == blocks


def test_the_same_counts_add_once_and_with_their_shortest_key(day_export, write_block, folder):
    leak = write_block("a.json", 1)["leak_bits"]
    alone = look(day_export, folder)[0].history.total_bits
    write_block("0.json", 1, leak_bits=None)
    write_block("b.json", 1, leak_bits=leak + 1000, time="2026-03-02T09:00:00Z")
    write_block("c.json", 1, leak_bits=0)
    monitor, _ = look(day_export, folder)
    assert dict(statuses(monitor)) == {
        "0.json": "repeat",
        "a.json": "repeat",
        "b.json": "ok",
        "c.json": "refused",
    }
    history = monitor.history
    assert (history.total_bits, history.total_epsilon) == (alone - 1000, 1e-10)
    assert sum(entry.key_length or 0 for entry in history.entries()) == history.total_bits


@pytest.mark.parametrize(("keys", "status"), [({}, "refused"), ({"leak_bits": None}, "no leak")])
def test_a_copy_without_the_vacuum_cannot_hide_that_it_fell(
    day_export, write_block, folder, keys, status
):
    fallen = LinkChange(vacuum_level=0.998, vacuum_samples=10**9)
    write_block("a.json", 1, fallen, vacuum_variance=None, vacuum_samples=None)
    assert look(day_export, folder)[0].history.total_bits > 0
    write_block("b.json", 1, fallen, **keys)
    monitor, _ = look(day_export, folder)
    assert statuses(monitor) == [("a.json", "repeat"), ("b.json", status)]
    assert (monitor.history.total_bits, monitor.history.total_epsilon) == (0, 1e-10)


@pytest.mark.parametrize("code", ["vacuum-far-from-export", "no-table-for-vacuum"])
def test_of_two_vacuum_measurements_the_one_without_key_counts(code):
    with_key = BlockRow(0, "a.json", "a.json", FileState(1, 1), 0, digest="same", key_length=9)
    refused = replace(with_key, number=1, key_length=None, error=Notice.of(code, ""))
    history = BlockHistory(1e-10, [with_key, refused])
    assert (history.total_bits, history.blocks) == (0, 1)


def test_every_block_adds_its_epsilon_and_other_files_are_none(
    day_export, write_block, folder, example
):
    write_block("a.json", 1)
    write_block("b.json", 2, leak_bits=0)
    write_block("c.json", 3, export="another")
    (folder / "d.csv").write_bytes(b"\0\1\2")
    shutil.copy(example / "export.json", folder)
    for name in (".hidden.json", "~$day.xlsx", "notes.md"):
        (folder / name).write_text("no block")
    (folder / "older.json").mkdir()
    monitor, names = look(day_export, folder)
    assert names == ["a.json", "b.json", "c.json", "d.csv"]
    errors = [row.error and row.error.code for row in monitor.history.rows.values()]
    assert errors[:3] == [None, "leak-too-small", "other-export"]
    assert [status for _, status in statuses(monitor)] == ["ok", "refused", "refused", "damaged"]
    assert monitor.history.total_epsilon == 4e-10
    assert monitor.history.total_bits == monitor.history.rows[0].key_length


def test_a_log_cut_anywhere_resumes_to_the_same_rows(day_export, write_block, folder, tmp_path):
    for seed in range(3):
        write_block(f"{seed}.json", seed)
    write_block("copy.json", 1)
    (folder / "damaged.json").write_text("{")
    log = tmp_path / "day.qkdlog"
    first, _ = look(day_export, folder, log)
    whole = log.read_bytes()
    assert look(day_export, folder, log)[1] == [] and log.read_bytes() == whole
    for size in (0, *range(whole.index(b"\n"), len(whole), 701), len(whole) - 1):
        log.write_bytes(whole[:size])
        look(day_export, folder, log)
        again, names = look(day_export, folder, log)
        assert (names, again.history.rows) == ([], first.history.rows)
        assert again.history.total_bits == first.history.total_bits


def test_a_changed_line_is_not_believed(day_export, write_block, folder, tmp_path):
    write_block("a.json", 1)
    log = tmp_path / "day.qkdlog"
    bits = look(day_export, folder, log)[0].history.total_bits
    log.write_text(log.read_text().replace(f'"key_length": {bits}', f'"key_length": 9{bits}'))
    monitor, names = look(day_export, folder, log)
    assert (names, monitor.history.total_bits) == (["a.json"], bits)
    assert monitor.notices[-1].code == "log-lines-damaged"


def test_moved_and_touched_files_count_once(day_export, write_block, folder, tmp_path):
    for seed in range(3):
        write_block(f"{seed}.json", seed)
    log = tmp_path / "day.qkdlog"
    before = look(day_export, folder, log)[0].history
    (folder / "0.json").unlink()
    (folder / "1.json").rename(folder / "renamed.json")
    os.utime(folder / "2.json", (1e9, 1e9))
    monitor, _ = look(day_export, folder, log)
    assert (monitor.history.total_bits, monitor.history.blocks) == (before.total_bits, 3)
    assert monitor.key_of(monitor.history.rows[0]).key_length == before.rows[0].key_length


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("my notes", "not-a-monitor-log"),
        ("[" * 10**5, "not-a-monitor-log"),
        ('{"format": "qkdgui-monitor-log", "format_version": 2}', "newer-format"),
        ('{"format": "qkdgui-monitor-log", "format_version": 1}', "log-of-other-export"),
    ],
    ids=range(4),
)
def test_a_foreign_log_is_left_alone(tmp_path, text, code):
    (log := tmp_path / "day.qkdlog").write_text(text)
    with pytest.raises(InputError) as refusal, open_log(log, "this export"):
        pass
    assert (refusal.value.notice.code, log.read_text()) == (code, text)


def test_two_monitors_do_not_share_a_log(tmp_path):
    log = tmp_path / "day.qkdlog"
    with open_log(log, "export"), pytest.raises(RefusedError) as refusal, open_log(log, "export"):
        pass
    assert refusal.value.notice.code == "output-in-use"


def test_a_log_of_format_1_still_reads(tmp_path):
    log = Path(shutil.copy(Path(__file__).parents[2] / "data" / "monitor-1.qkdlog", tmp_path))
    fingerprint = json.loads(log.read_text().splitlines()[0])["export"]
    with open_log(log, fingerprint) as opened:
        noisy, damaged = opened.rows
    assert (opened.notices, noisy.key_length, noisy.cause.code) == ((), 0, "noise-rose")
    assert noisy.xi.low < 0.06 < noisy.xi.high
    assert (damaged.name, damaged.error.field) == ("block-20.json", "counts")


def test_a_block_without_key_or_cause_is_put_down_to_chance(day_export, write_block, folder):
    write_block("a.json", 1)
    history = look(day_export, folder)[0].history
    assert history.entry(history.rows[0]).remarks == ()
    history.put(unlucky := replace(history.rows[0], key_length=0))
    assert [notice.code for notice in history.entry(unlucky).remarks] == ["no-key-by-chance"]
    assert history.total_bits == 0
