"""`verify` on the files that reach the hardware."""

import json
import re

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
from engine.model.errors import InputError

RELEASED = ["export-1.h", "export-1.py.txt", "export-1-qosst.toml"]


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


@pytest.mark.parametrize(
    ("file_format", "old", "new", "reason"),
    [
        ("c", "SQUARED 54450", "SQUARED 54451", "line 1"),
        ("c", "(v >= u &&", "(v > u &&", "certified key map has 'symbol = 2"),
        ("c", "#include <stdint.h>\n", "#include <stdint.h>\n#define int64_t int\n", "int64_t"),
        ("c", " * END QKDGUI EXPORT\n */", " * END QKDGUI EXPORT\n */\nint x;", "map ends"),
        ("c", '"beta": 0.95', '"beta": 0.96', "result.leakage"),
        ("c", "BEGIN QKDGUI", "BEGIN", "export at the end of the key map is missing"),
        ("python", "GUARD_SLOPE = 3280", "GUARD_SLOPE = 0", "GUARD_SLOPE = 3280"),
        ("python", "\nDISCARD", "\n DISCARD", "DISCARD"),
        ("qosst", "eta = 0.72  #", "eta = 0.9  #", "bob.eta is 0.9"),
        ("qosst", "modulation_size = 8", "modulation_size = 4", "modulation_size"),
        ("qosst", "modulation.PSK", "modulation.Gaussian", "modulation_type"),
        ("qosst", "symbol_rate = 100000000.0", "symbol_rate = 5e7", "symbol_rate"),
        ("qosst", "variance =  0.005625", "variance =  0.0057", "needs 0.005625"),
        ("qosst", "# Baud", "pulsed = true", "pulses"),
        ("qosst", "[frame]", "[alice.signal_generation]\nload_symbols = true\n[frame]", "stored"),
        ("qosst", "[qkdgui.measured]", "[other]", "qkdgui.measured"),
        ("qosst", "QOSST has no postselection", "QOSST has postselection", "notes"),
    ],
)
def test_a_changed_hardware_file_fails(qkdplan, write, quick, file_format, old, new, reason):
    done = qkdplan("verify", write(quick, file_format, old, new), "--json")
    assert (done.status, json.loads(done.out)["verified"]) == (1, False)
    assert reason in done.err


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
    assert "Alice sends 0.5625 photons" in verify_files([path]).warnings[0]


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_file_verifies_beside_its_export_and_opens(qkdplan, data, name):
    assert qkdplan("verify", data / name, data / "export-1.json").status == 0
    alone = qkdplan("verify", data / name)
    assert (alone.status, "together with its JSON" in alone.err) == (2, True)
    other = qkdplan("verify", data / "export-1.toml", data / name)
    assert (other.status, "inputs.delta_r is not that of" in other.err) == (1, True)
    start = read_start(data / name)
    assert start.scenario == read_document(data / "export-1.json").inputs
    assert start.hardware.shot_sigma == 400


def test_a_released_copy_with_another_variance_fails(qkdplan, data, tmp_path):
    text = (data / RELEASED[2]).read_text(encoding="utf-8")
    (tmp_path / "copy.toml").write_text(text.replace("=  0.0049", "=  0.0148"), encoding="utf-8")
    done = qkdplan("verify", tmp_path / "copy.toml", data / "export-1.json")
    assert (done.status, "frame.quantum.variance is 0.0148" in done.err) == (1, True)


def test_files_for_different_receivers_do_not_pass_together(write, quick):
    turned = certify(quick.inputs, Hardware(shot_sigma=300))
    with pytest.raises(NotVerifiedError) as failure:
        verify_files([write(quick, "qosst"), write(turned, "python")])
    assert failure.value.notice.code == "files-differ"
    assert verify_files([write(quick, "qosst"), write(quick, "python"), write(quick, "json")])
