"""`verify` on the files that reach the hardware."""

import json
import re
from unittest.mock import ANY

import pytest

from engine.lab.export import (
    Hardware,
    NotVerifiedError,
    certify,
    checking,
    read_document,
    read_qosst,
    read_start,
    render,
    verify,
    verify_files,
)
from engine.lab.export.qosst_notes import NO_POSTSELECTION, SYMBOL_RATE, VARIANCE
from engine.model.errors import InputError

RELEASED = ["export-1.h", "export-1.py.txt", "export-1-qosst.toml"]
DIFFERS = "qosst-setting-differs"


@pytest.fixture(scope="module")
def quick(document):
    """The closed form, which verifies in milliseconds."""
    scenario = document.inputs.replace(xi=0, states=8, delta_a=0.05)
    return certify(scenario, Hardware(shot_sigma=300, phase_offset=0))


@pytest.fixture
def write(tmp_path, data):
    def run(document, file_format, old="", new="", photons=1.0):
        config = read_qosst(data / "qosst-config.toml", photons)
        text = render(document, file_format, config).text
        assert old in text
        path = tmp_path / f"{file_format}.txt"
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        return path

    return run


@pytest.fixture
def verified_once(monkeypatch):
    """Each document is proved once, however many files hold it."""
    known = {}

    def cached(document, progress):
        key = document.model_dump_json()
        known[key] = known.get(key) or verify(document)
        return known[key]

    monkeypatch.setattr(checking, "verify", cached)


@pytest.mark.parametrize("file_format", ["c", "python", "qosst"])
def test_a_hardware_file_verifies_alone_and_shows_its_settings(
    qkdplan, write, document, file_format
):
    on_axes = certify(document.inputs, Hardware(shot_sigma=400, phase_offset=0))
    path = write(on_axes, file_format)
    assert read_document(path) == on_axes
    done = qkdplan("verify", path)
    assert done.status == 0
    for shown in ("25 km", "0.01 SNU", "0.72", "0.04 SNU", "0.5625 photons", "311.127 counts"):
        assert shown in done.out


def test_the_json_report_holds_what_was_certified(qkdplan, write, quick):
    report = json.loads(qkdplan("verify", write(quick, "c"), "--json").out)
    assert report["inputs"]["length_km"] == 25
    assert report["thresholds"]["delta_a"] == quick.inputs.delta_a
    assert (report["shot_sigma"], report["simulated"]) == (300, False)


@pytest.mark.parametrize("name", ["c", "python", *RELEASED[:2]])
@pytest.mark.slow(keep_every=4)
def test_no_line_of_a_key_map_can_change(tmp_path, data, quick, verified_once, name):
    released = name in RELEASED
    text = (data / name).read_text(encoding="ascii") if released else render(quick, name).text
    lines, path = text.split("\n"), tmp_path / "map.txt"
    paths = [path, data / "export-1.json"] if released else [path]
    last = next((k for k, line in enumerate(lines) if "BEGIN QKDGUI" in line), len(lines))
    passed = []
    for k, line in enumerate(lines[:last]):
        is_vector = re.fullmatch(r"\s+[({][-\d, ]+[)}],", line)
        if not line.strip() or (is_vector and k % 16):
            continue
        raised = re.sub(r"\d", lambda digit: str((int(digit[0]) + 1) % 10), line, count=1)
        changed = line.replace("<", ">", 1) if "<" in line else raised
        lines[k] = changed if changed != line else line + "x"
        path.write_text("\n".join(lines), encoding="ascii")
        lines[k] = line
        try:
            verify_files(paths)
            passed.append(line)
        except (NotVerifiedError, InputError):
            pass
    free_text = ("export format 1", "solver: ", "method: ", "sdp_solver: ") if released else ()
    assert [line for line in passed if not any(part in line for part in free_text)] == []


@pytest.fixture
def cause_of_failure(qkdplan, write, quick):
    """The cause that `verify` reports for a file in which `old` has become `new`."""

    def run(file_format, old, new):
        done = qkdplan("verify", write(quick, file_format, old, new), "--json")
        report = json.loads(done.out)
        assert (done.status, report["verified"]) == (1, False)
        assert report["cause"]["text"] in done.err
        return report["cause"]

    return run


@pytest.mark.parametrize(
    ("file_format", "old", "new", "found", "expected"),
    [
        ("c", "SQUARED 54450", "SQUARED 54451", "SQUARED 54451", "SQUARED 54450"),
        ("c", "(v >= u &&", "(v > u &&", "(v > u &&", "(v >= u &&"),
        ("c", "<stdint.h>\n", "<stdint.h>\n#define int64_t int\n", "int64_t", "#define QKD_"),
        ("c", "END QKDGUI EXPORT\n */", "END QKDGUI EXPORT\n */\nint x;", "int x;", None),
        ("python", "GUARD_SLOPE = 3280", "GUARD_SLOPE = 0", "SLOPE = 0", "SLOPE = 3280"),
        ("python", "\nDISCARD", "\n DISCARD", "DISCARD", "DISCARD"),
    ],
)
def test_a_changed_key_map_fails_at_its_line(
    cause_of_failure, tmp_path, file_format, old, new, found, expected
):
    cause = cause_of_failure(file_format, old, new)
    values, lines = cause["values"], (tmp_path / f"{file_format}.txt").read_text().split("\n")
    assert cause["code"] == "key-map-changed"
    assert found in values["found"] == lines[values["line"] - 1].strip()
    assert expected in values["expected"] if expected else values["expected"] is None


@pytest.mark.parametrize(
    ("file_format", "old", "new", "code", "field", "values"),
    [
        ("c", '"beta": 0.95', '"beta": 0.96', "inconsistent-file", "result.leakage", {}),
        ("c", "BEGIN QKDGUI", "BEGIN", "file-damaged", ANY, {"missing": "BEGIN QKDGUI EXPORT"}),
        ("qosst", "eta = 0.72  #", "eta = 0.9  #", DIFFERS, "bob.eta", {"found": 0.9}),
        ("qosst", "size = 8", "size = 4", DIFFERS, "frame.quantum.modulation_size", {"found": 4}),
        ("qosst", "ion.PSK", "ion.Gaussian", DIFFERS, "frame.quantum.modulation_type", {}),
        ("qosst", "rate = 100000000.0", "rate = 5e7", DIFFERS, SYMBOL_RATE, {"found": 5e7}),
        (
            *("qosst", "variance =  0.005625", "variance =  0.0057", "qosst-variance-differs"),
            *(VARIANCE, {"found": 0.0057, "expected": pytest.approx(0.005625)}),
        ),
        ("qosst", "# Baud", "pulsed = true", "qosst-pulses-differ", "qkdgui.measured", {}),
        (
            *("qosst", "[frame]", "[alice.signal_generation]\nload_symbols = true\n[frame]"),
            *("qosst-stored-symbols", None, {}),
        ),
        ("qosst", "[qkdgui.measured]", "[other]", "qosst-no-measurement", "qkdgui.measured", {}),
        ("qosst", NO_POSTSELECTION.text, "All is well.", "qosst-note-missing", "qkdgui.notes", {}),
    ],
    ids=range(11),
)
def test_a_changed_hardware_file_fails(
    cause_of_failure, file_format, old, new, code, field, values
):
    cause = cause_of_failure(file_format, old, new)
    assert (cause["code"], cause["field"]) == (code, field)
    assert {name: cause["values"][name] for name in values} == values


def test_a_key_map_is_never_run(qkdplan, write, quick, tmp_path):
    trace = tmp_path / "ran"
    path = write(quick, "python", "import numpy", f"open({str(trace)!r}, 'w')\nimport numpy")
    assert (qkdplan("verify", path).status, trace.exists()) == (1, False)


def test_toml_under_a_headers_name_is_no_header(qkdplan, write, quick):
    path = write(quick, "toml")
    assert qkdplan("verify", path.rename(path.with_suffix(".h"))).status == 2


@pytest.mark.parametrize("file_format", ["c", "python"])
def test_line_ends_and_any_warning_leave_a_key_map_valid(tmp_path, quick, file_format):
    hostile = quick.replace(warnings=("*/ x /*/ ???/", "ends in \\", "ξ\nEND QKDGUI EXPORT"))
    path = tmp_path / "map.txt"
    path.write_text(render(hostile, file_format).text, encoding="utf-8-sig", newline="\r\n")
    assert verify_files([path]).document == hostile


def test_an_unscaled_variance_is_the_users_to_set(write, quick):
    path = write(quick, "qosst", "variance =  0.01", "variance =  0.007", photons=None)
    notice = verify_files([path]).notices[0]
    assert (notice.code, notice.values["photons"]) == ("qosst-variance-unchecked", 0.5625)


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_file_verifies_beside_its_export_and_opens(qkdplan, data, name):
    assert qkdplan("verify", data / name, data / "export-1.json").status == 0
    alone = qkdplan("verify", data / name)
    assert (alone.status, alone.notices["needs-data-file"].field) == (2, str(data / name))
    other = qkdplan("verify", data / "export-1.toml", data / name)
    assert (other.status, other.notices["files-differ"].field) == (1, "inputs.delta_r")
    start = read_start(data / name)
    assert start.scenario == read_document(data / "export-1.json").inputs
    assert start.hardware.shot_sigma == 400


def test_a_released_copy_with_another_variance_fails(qkdplan, data, tmp_path):
    text = (data / RELEASED[2]).read_text(encoding="utf-8")
    (tmp_path / "copy.toml").write_text(text.replace("=  0.0049", "=  0.0148"), encoding="utf-8")
    done = qkdplan("verify", tmp_path / "copy.toml", data / "export-1.json")
    cause = done.notices["qosst-variance-differs"].values["cause"]
    assert (done.status, cause.field, cause.values["found"]) == (1, VARIANCE, 0.0148)


def test_files_for_different_receivers_do_not_pass_together(write, quick):
    turned = certify(quick.inputs, Hardware(shot_sigma=300))
    with pytest.raises(NotVerifiedError) as failure:
        verify_files([write(quick, "qosst"), write(turned, "python")])
    notice = failure.value.notice
    assert (notice.code, notice.field) == ("files-differ", "constellation.phase_offset")
    assert verify_files([write(quick, "qosst"), write(quick, "python"), write(quick, "json")])
