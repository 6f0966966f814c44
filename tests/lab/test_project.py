import contextlib
import doctest
import inspect
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine.lab.project
from engine.lab.project import Calibration, parse_project, project_text, read_project, write_project
from engine.lab.project import file as projects
from engine.model.errors import InputError, RefusedError, with_field
from engine.model.notices import Notice
from engine.proofs.rate import key_rate

SAMPLE = Path(__file__).parents[1] / "data" / "project-v1.qkdproj"
SAMPLE_2 = SAMPLE.with_name("project-v2.qkdproj")
SAMPLE_3 = SAMPLE.with_name("project-v3.qkdproj")
TEXT = SAMPLE_3.read_text(encoding="utf-8")
FUZZ = settings(derandomize=True, max_examples=200, deadline=None, database=None)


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


@pytest.mark.parametrize("name", ["project-v2", "project-v2-studies", "project-v3"])
def test_later_versions_open_whole(name):
    path = SAMPLE.with_stem(name)
    content = json.loads(path.read_bytes())
    written = json.loads(project_text(read_project(path)))
    assert_contains(
        written, {k: v for k, v in content.items() if k not in ("version", "written_by")}
    )


@pytest.mark.parametrize(
    ("sentence", "code"),
    [
        (
            "The published accounting is no security bound: it takes the pass",
            "published-accounting",
        ),
        (
            "The rate moves with the cutoff, so this is no security bound. Use auto.",
            "cutoff-not-settled",
        ),
        ("The bound is valid but loose: the gap is 1.0e-04 bit.", "loose-bound"),
        ("The pass-rate constraint could not be resolved and was dropped.", "pass-rate-dropped"),
        ("MOSEK is not installed, so Clarabel was used.", "mosek-unavailable"),
        ("A {note} of my own.", "text"),
    ],
)
def test_a_released_warning_gets_its_code(sentence, code):
    content = json.loads(SAMPLE_2.read_bytes())
    content["runs"][0]["result"]["warnings"] = [sentence]
    (notice,) = parse_project(json.dumps(content).encode()).runs[0].result.notices
    assert (notice.code, notice.text) == (code, sentence)


def test_what_is_known_of_the_vacuum_outlasts_infinite_blocks():
    vacuum = {"vacuum_samples": 10**8, "vacuum_margin": 0.002, "calibration": "each-block"}
    infinite = read_project(SAMPLE_3).inputs
    assert infinite.kept_for_a_block == vacuum
    block = infinite.with_values({"block_length": 10**9})
    assert {name: getattr(block.scenario, name) for name in vacuum} == vacuum
    assert block.with_values({"block_length": None}) == infinite
    assert block.with_values({"vacuum_margin": 0}).block_value("vacuum_margin") == 0


def test_an_estimates_warnings_stay_until_all_its_values_are_replaced():
    drift = Notice.of("drift", "It drifts.")
    inputs = read_project(SAMPLE).inputs.with_values({"xi": 0.02, "nu_el": 0.1}, notices=[drift])
    assert inputs.with_values({"xi": 0.01, "alpha": 0.6}).estimate_notices == (drift,)
    assert not inputs.with_values({"xi": 0.01}).with_values({"nu_el": 0.05}).estimate_notices
    assert not inputs.with_values({"xi": 0.03}, notices=[]).estimate_notices


def test_a_value_stays_marked_as_simulated_until_it_is_replaced():
    inputs = read_project(SAMPLE).inputs.with_values({"xi": 0.02, "nu_el": 0.1}, simulated=True)
    assert inputs.with_values({"alpha": 0.6}).simulated == ("xi", "nu_el")
    assert inputs.with_values({"xi": 0.01}).simulated == ("nu_el",)
    assert not inputs.with_values({"xi": 0.01, "nu_el": 0.1}).is_simulated


def test_brackets_in_a_note_are_not_nesting():
    note = '\\"' + "[{" * 100
    assert parse_project(changed(("runs", 0, "note"), note)).runs[0].note == note


def test_what_is_written_reads_back(tmp_path):
    project = read_project(SAMPLE_3)
    run = project.runs[0].replace(name='"ξ"\n\\ </script>', note="\0 😀")
    write_project(tmp_path / "copy.qkdproj", project.replace(runs=(run,)))
    assert read_project(tmp_path / "copy.qkdproj") == project.replace(runs=(run,))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_files_as_windows_editors_save_them(encoding):
    assert parse_project(TEXT.replace("\n", "\r\n").encode(encoding)) == read_project(SAMPLE_3)


@pytest.mark.parametrize(
    ("data", "code", "cause"),
    [
        (b"", "empty-file", None),
        (b"[1]", "not-a-project", None),
        (b"[" * 100_000, "nested-too-deeply", None),
        (b"[" + b"0," * 5_000_000 + b"0]", "too-many-values", None),
        (changed(("inputs",), dict.fromkeys(map(str, range(1001)))), "too-many-members", None),
        (changed(("samples",), [[0, 0]] * 3001), "invalid-value", "samples"),
        (changed(("inputs", "calibration", "shot_sigma"), 0), "invalid-value", "shot_sigma"),
        (changed(("inputs", "simulated"), ["sigma"]), "unknown-name", "simulated"),
        (b"\x80\x04\x95pickle", "not-unicode", None),
        (TEXT[:200].encode(), "broken-json", None),
        (changed(("version",), 4), "newer-format", None),
        (changed(("version",), True), "invalid-value", "version"),
        (changed(("inputs", "scenario", "xi"), float("nan")), "invalid-value", "xi"),
        (changed(("inputs", "scenario", "eta_d"), ...), "missing-value", "eta_d"),
        (changed(("inputs", "scenario", "etad"), 0.5), "unknown-name", "etad"),
        (changed(("inputs", "tolerances", "xi"), -1), "invalid-value", "tolerances.xi"),
        (changed(("inputs", "tolerances", "states"), 1), "cannot-carry-uncertainty", "tolerances"),
        (changed(("runs", 1, "settings", "alpha"), 99), "invalid-value", "alpha"),
        (changed(("changes", 0, "values", "etad"), 1), "unknown-name", "etad"),
        (changed(("monitor", "folder"), "a\0b"), "invalid-value", "folder"),
        (TEXT.replace('"xi":', '"xi": 0.5, "xi":', 1).encode(), "given-twice", "xi"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, data, code, cause):
    path = tmp_path / "bad.qkdproj"
    path.write_bytes(data)
    with pytest.raises(InputError) as caught:
        read_project(path)
    notice = caught.value.notice
    assert (notice.field, notice.code, notice.values.get("key")) == ("bad.qkdproj", code, cause)
    assert str(caught.value).startswith(f"bad.qkdproj: {cause or ''}")
    assert with_field(caught.value).text == str(caught.value)


def test_a_folder_or_a_missing_file_is_refused(tmp_path):
    for path in (tmp_path, tmp_path / "missing.qkdproj"):
        with pytest.raises(InputError) as caught:
            read_project(path)
        assert (caught.value.notice.code, caught.value.field) == ("cannot-read", path.name)


def test_nothing_is_written_that_would_be_too_large_to_read(tmp_path, monkeypatch):
    project = read_project(SAMPLE)
    monkeypatch.setattr(projects, "MAX_BYTES", 100)
    with pytest.raises(RefusedError) as writing:
        write_project(tmp_path / "large.qkdproj", project)
    with pytest.raises(InputError) as reading:
        read_project(SAMPLE)
    assert (writing.value.notice.code, reading.value.notice.code) == (
        "project-too-large",
        "too-large",
    )
    assert not any(tmp_path.iterdir())


def test_every_public_function_and_class_has_an_example_that_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in engine.lab.project.__all__:
        public = getattr(engine.lab.project, name)
        if inspect.isclass(public) or inspect.isfunction(public):
            (example,) = doctest.DocTestFinder(recurse=False).find(public)
            failed, attempted = doctest.DocTestRunner().run(example)
            assert (failed, attempted > 0) == (0, True), name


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
