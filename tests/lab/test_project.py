import contextlib
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.lab.project import Calibration, parse_project, project_text, read_project, write_project
from engine.lab.project import file as projects
from engine.model.errors import InputError, RefusedError
from engine.proofs.rate import key_rate

SAMPLE = Path(__file__).parents[1] / "data" / "project-v1.qkdproj"
SAMPLE_2 = SAMPLE.with_name("project-v2.qkdproj")
TEXT = SAMPLE_2.read_text(encoding="utf-8")
FUZZ = settings(derandomize=True, max_examples=300, deadline=None, database=None)


def places(value, path=()):
    """The path of every value in a JSON document."""
    if path:
        yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 2)):
            yield from places(value[key], (*path, key))


def changed(path, value):
    """The sample with one value replaced, or removed if `value` is `...`."""
    content = parent = json.loads(TEXT)
    for key in path[:-1]:
        parent = parent[key]
    if value is ...:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return json.dumps(content).encode()


def assert_contains(whole, part):
    if isinstance(part, dict):
        for key, value in part.items():
            assert_contains(whole[key], value)
    elif isinstance(part, list):
        for pair in zip(whole, part, strict=True):
            assert_contains(*pair)
    else:
        assert whole == part


def test_the_first_version_opens_whole():
    project, content = read_project(SAMPLE), json.loads(SAMPLE.read_bytes())
    assert_contains(project.model_dump(), {key: content[key] for key in ("inputs", "runs")})
    assert project.inputs.conventions == {"xi": "msnu"}
    assert project.runs[0].recommended.scenario.delta_r == project.runs[0].settings["delta_r"] > 0
    assert project.runs[0].result.certificate is None


def test_the_first_version_has_infinite_blocks_and_keeps_its_numbers(tmp_path):
    project = read_project(SAMPLE)
    scenario = project.inputs.scenario
    assert (scenario.block_length, scenario.frame_error_rate, scenario.pilot_fraction) == (
        None,
        0,
        0,
    )
    assert (project.inputs.calibration, project.inputs.is_simulated) == (Calibration(), False)
    then = project.runs[0].result
    assert key_rate(then.scenario).lower_bound == pytest.approx(then.lower_bound, abs=1e-8)
    write_project(tmp_path / "saved.qkdproj", project)
    assert json.loads((tmp_path / "saved.qkdproj").read_bytes())["version"] == 3
    assert read_project(tmp_path / "saved.qkdproj") == project


def test_the_second_version_opens_whole():
    project, content = read_project(SAMPLE_2), json.loads(TEXT)
    assert_contains(project.model_dump(), {k: content[k] for k in ("inputs", "runs", "samples")})
    assert project.inputs.scenario.block_length == 10**9
    assert project.inputs.calibration.shot_sigma == 412.5


def test_a_value_stays_marked_as_simulated_until_it_is_replaced():
    inputs = read_project(SAMPLE).inputs.with_values({"xi": 0.02, "nu_el": 0.1}, simulated=True)
    assert inputs.with_values({"alpha": 0.6}).simulated == ("xi", "nu_el")
    assert inputs.with_values({"xi": 0.01}).simulated == ("nu_el",)
    assert not inputs.with_values({"xi": 0.01, "nu_el": 0.1}).is_simulated


def test_brackets_in_a_note_are_not_nesting():
    note = '\\"' + "[{" * 100
    assert parse_project(changed(("runs", 0, "note"), note)).runs[0].note == note


def test_what_is_written_reads_back(tmp_path):
    project = read_project(SAMPLE_2)
    run = project.runs[0].replace(name='"ξ"\n\\ </script>', note="\0 😀")
    write_project(tmp_path / "copy.qkdproj", project.replace(runs=(run,)))
    assert read_project(tmp_path / "copy.qkdproj") == project.replace(runs=(run,))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_files_as_windows_editors_save_them(encoding):
    assert parse_project(TEXT.replace("\n", "\r\n").encode(encoding)) == read_project(SAMPLE_2)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "is empty"),
        (b"[1]", "not a qkdgui project"),
        (b"[" * 100_000, "over 16 levels deep"),
        (b"[" + b"0," * 5_000_000 + b"0]", "over 5,000,000 values"),
        (changed(("inputs",), dict.fromkeys(map(str, range(1001)))), "over 1000 members"),
        (changed(("samples",), [[0, 0]] * 3001), "samples"),
        (changed(("inputs", "calibration", "shot_sigma"), 0), "shot_sigma"),
        (changed(("inputs", "simulated"), ["sigma"]), "no field"),
        (b"\x80\x04\x95pickle", "not UTF-8"),
        (TEXT[:200].encode(), "line"),
        (changed(("version",), 4), "newer qkdgui"),
        (changed(("version",), True), "version"),
        (changed(("inputs", "scenario", "xi"), float("nan")), "xi"),
        (changed(("inputs", "scenario", "eta_d"), ...), "eta_d: a value is required"),
        (changed(("inputs", "scenario", "etad"), 0.5), "etad: is not a known name"),
        (changed(("inputs", "tolerances", "xi"), -1), "xi"),
        (changed(("inputs", "tolerances", "states"), 1), "cannot carry"),
        (changed(("runs", 0, "settings", "alpha"), 99), "alpha"),
        (TEXT.replace('"xi":', '"xi": 0.5, "xi":', 1).encode(), "xi: is given twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, data, reason):
    path = tmp_path / "bad.qkdproj"
    path.write_bytes(data)
    with pytest.raises(InputError, match=reason) as caught:
        read_project(path)
    assert caught.value.field == "bad.qkdproj"


def test_a_folder_or_a_missing_file_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "missing.qkdproj"):
        with pytest.raises(InputError, match="cannot be read"):
            read_project(path)


def test_nothing_is_written_that_would_be_too_large_to_read(tmp_path, monkeypatch):
    project = read_project(SAMPLE)
    monkeypatch.setattr(projects, "MAX_BYTES", 100)
    with pytest.raises(RefusedError, match="delete some entries"):
        write_project(tmp_path / "large.qkdproj", project)
    with pytest.raises(InputError, match="larger than"):
        read_project(SAMPLE)


def opens_whole_or_is_refused(data):
    project = None
    with contextlib.suppress(InputError):
        project = parse_project(data)
    assert project is None or parse_project(project_text(project).encode()) == project


any_text = st.text(st.characters(codec=None), max_size=8)
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.just(10**400) | st.floats() | any_text,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(any_text, inner, max_size=3),
    max_leaves=5,
)


@FUZZ
@given(st.sampled_from(list(places(json.loads(TEXT)))), json_values | st.just(...))
def test_fuzzed_values(path, value):
    opens_whole_or_is_refused(changed(path, value))


@FUZZ
@given(st.integers(0, len(TEXT)), st.integers(0, 40), st.binary(max_size=8))
def test_fuzzed_bytes(start, length, patch):
    data = TEXT.encode()
    opens_whole_or_is_refused(data[:start] + patch + data[start + length :])
