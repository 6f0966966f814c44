"""Writing: the check beforehand, the backups, and what the operating system may refuse."""

import contextlib
import errno
import os
import sys

import openpyxl
import pytest

from engine.lab import files
from engine.lab.files import check_writable, write_atomic, write_output
from engine.lab.recognisers import first_row, marked, table_headed
from engine.model.errors import InputError, RefusedError

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks open files")


def has_key_rate(path):
    return "key_rate" in first_row(path)


def overwrite(path):
    """Write over a file that is not recognised as an earlier output."""
    return write_output(path, "new", lambda _: False)


def obstacle(attempt, path):
    """The values of the refusal to write `path`."""
    with pytest.raises(RefusedError) as caught:
        attempt(path)
    notice = caught.value.notice
    assert (notice.code, notice.values["path"]) == ("cannot-write", str(path))
    return notice.values


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "Messung ä.csv"
    path.write_bytes(b"theirs")
    return path


@contextlib.contextmanager
def held_as_by_excel(path):
    """Open for reading and writing, letting others only read."""
    import ctypes
    from ctypes import wintypes

    kernel = ctypes.WinDLL("kernel32")
    kernel.CreateFileW.restype = wintypes.HANDLE
    read_write, share_read, existing = wintypes.DWORD(0xC0000000), 1, 3
    handle = kernel.CreateFileW(str(path), read_write, share_read, None, existing, 0, None)
    assert handle != wintypes.HANDLE(-1).value
    try:
        yield
    finally:
        kernel.CloseHandle(wintypes.HANDLE(handle))


def test_the_check_leaves_no_trace(tmp_path, old):
    assert check_writable(old) == check_writable(tmp_path / "new.csv") == ()
    assert contents(tmp_path) == {old.name: b"theirs"}


def test_the_check_names_the_obstacle(tmp_path, old):
    for folder in (tmp_path / "absent", old):
        with pytest.raises(InputError) as caught:
            check_writable(folder / "new.csv", "saved")
        notice = caught.value.notice
        assert (notice.code, notice.field) == ("folder-missing", "saved")
        assert notice.values["folder"] == str(folder.resolve())
    for name, code in (("", "not-a-file"), ("x" * 300, "name-too-long"), ("a\0b", "null-in-name")):
        assert obstacle(check_writable, tmp_path / name)["cause"].code == code


def test_a_read_only_file_is_respected(old):
    old.chmod(0o444)
    if os.access(old, os.W_OK):
        pytest.skip("root may write anything")
    for attempt in (check_writable, overwrite):
        assert obstacle(attempt, old)["cause"].code == "read-only"


@pytest.mark.parametrize(("lock", "program"), [("~${}", "Excel"), (".~lock.{}#", "LibreOffice")])
def test_a_lock_file_warns_but_may_be_stale(old, lock, program):
    old.with_name(lock.format(old.name)).touch()
    (note,) = check_writable(old)
    assert (note.code, note.values["program"]) == ("open-elsewhere", program)
    write_atomic(old, "new")
    assert old.read_bytes() == b"new"


@on_windows
@pytest.mark.parametrize("hold", [held_as_by_excel, lambda path: path.open("rb")])
def test_a_file_held_open_is_refused_with_the_hint_to_close_it(tmp_path, old, hold):
    with hold(old):
        for attempt in (check_writable, overwrite):
            cause = obstacle(attempt, old)["cause"]
            assert (cause.code, cause.values["program"]) == ("held-open", None)
    assert contents(tmp_path) == {old.name: b"theirs"}
    assert check_writable(old) == ()


@on_windows
def test_a_colon_makes_no_hidden_stream(tmp_path):
    cause = obstacle(check_writable, tmp_path / "run 12:30.csv")["cause"]
    assert (cause.code, cause.values["characters"]) == ("barred-in-name", [":"])


def test_backups_never_replace_each_other(tmp_path, old):
    (note,) = write_output(old, "key_rate\n1\n", has_key_rate)
    assert (note.code, note.values["backup"]) == ("backup-made", f"{old}.bak")
    assert write_output(old, "key_rate\n2\n", has_key_rate) == ()
    old.write_bytes(b"theirs again")
    (note,) = write_output(old, "key_rate\n3\n", has_key_rate)
    assert note.values["backup"] == f"{old}.2.bak"
    assert contents(tmp_path) == {
        old.name: b"key_rate\n3\n",
        f"{old.name}.bak": b"theirs",
        f"{old.name}.2.bak": b"theirs again",
    }


@pytest.mark.parametrize("before", [b"", b"new"])
def test_nothing_is_kept_when_nothing_would_be_lost(tmp_path, old, before):
    old.write_bytes(before)
    assert overwrite(old) == ()
    assert contents(tmp_path) == {old.name: b"new"}


def test_a_file_that_upsets_the_recogniser_is_kept(tmp_path, old):
    old.write_bytes(b"PK\x03\x04 and no workbook")
    assert write_output(old, "new", has_key_rate)
    assert contents(tmp_path)[f"{old.name}.bak"] == b"PK\x03\x04 and no workbook"


@pytest.mark.skipif(sys.platform == "win32", reason="needs links and POSIX modes")
def test_a_link_stays_a_link_and_a_private_file_private(tmp_path, old):
    link = tmp_path / "latest.csv"
    link.symlink_to(old)
    old.chmod(0o640)
    (note,) = overwrite(link)
    assert note.values["backup"].endswith(f"{old.name}.bak")
    assert link.is_symlink()
    assert {path.stat().st_mode & 0o777 for path in tmp_path.iterdir()} == {0o640}


@pytest.mark.parametrize("step", ["draft", "backup", "move"])
def test_a_full_disk_at_any_step_changes_nothing(tmp_path, old, monkeypatch, step):
    steps = iter(["draft", "backup", "move"])

    def fill(*_):
        if next(steps) == step:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fill)
    monkeypatch.setattr(files, "_move", fill)
    values = obstacle(overwrite, old)
    assert (values["errno"], values["cause"]) == (errno.ENOSPC, "No space left on device")
    assert contents(tmp_path) == {old.name: b"theirs"}


@pytest.mark.parametrize(
    ("recognise", "ours", "theirs"),
    [
        (table_headed(["a", "b\nc"]), 'a,"b\nc"\n1,2', 'a,"b\nc",my note\n1,2,3'),
        (marked("/*", b"qkdgui"), "/* by qkdgui */", "// by qkdgui"),
        (marked("/*", b"qkdgui"), "/* by qkdgui */", "/* by hand */"),
    ],
)
def test_recognisers(old, recognise, ours, theirs):
    for text, expected in ((ours, True), (theirs, False)):
        old.write_bytes(text.encode())
        assert recognise(old) is expected


def test_a_workbook_is_ours_until_it_gains_a_sheet(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "rates.xlsx"
    book.active.append(["xi", "key_rate"])
    book.save(path)
    assert has_key_rate(path)
    book.create_sheet("My plots")
    book.save(path)
    assert not has_key_rate(path)
