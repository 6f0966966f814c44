import json
import math
import tomllib

import jsonschema
import pytest

from engine.lab.export import (
    NotVerifiedError,
    certify,
    read_document,
    read_scenario,
    render,
    verify_files,
)
from engine.lab.export.data_files import required_inputs, required_keys
from engine.lab.export.reader import open_export
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.requirements import requirements_of
from engine.model.resources import resource_path
from engine.verify import versions
from engine.verify.check import verify
from engine.verify.document import FORMAT_VERSION, Document


def schema(version):
    path = resource_path("schemas", f"export-{version}.schema.json")
    return json.loads(path.read_text(encoding="utf-8"))


SCHEMA = schema(3)


def schema_of_the_model():
    """What the newest file in resources/schemas holds."""
    schema = Document.model_json_schema()
    schema["$defs"]["Scenario"]["required"] = list(required_inputs(FORMAT_VERSION))
    schema["properties"]["format_version"] = {"const": FORMAT_VERSION, "type": "integer"}
    schema["properties"]["fingerprint"] = {"type": "string", "pattern": "^f[0-9a-f]{15}$"}
    schema["properties"]["attacks"] = {"enum": ["general", "collective"], "type": "string"}
    schema["properties"]["notices"]["items"]["required"].remove("field")  # TOML has no null.
    schema["required"] += [*required_keys(FORMAT_VERSION), "alice", "decoder"]
    schema["$schema"] = "https://json-schema.org/draft/2020-12/schema"
    return json.loads(json.dumps(schema))


def without_prose(node):
    if not isinstance(node, dict):
        return node
    return {k: without_prose(v) for k, v in node.items() if k not in ("description", "title")}


def test_the_shipped_schema_is_the_models():
    jsonschema.Draft202012Validator.check_schema(SCHEMA)
    assert without_prose(SCHEMA) == without_prose(schema_of_the_model())


def test_json_and_toml_hold_the_same_and_follow_the_schema(document):
    data = json.loads(render(document, "json").text)
    assert tomllib.loads(render(document, "toml").text) == data
    jsonschema.validate(data, SCHEMA)
    del data["inputs"]["eta_d"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(data, SCHEMA)


def test_thresholds_are_given_on_three_scales(document):
    table = document.thresholds
    assert document.receiver.min_radius_squared == 96800  # (0.55 · √2 · 400)²
    assert table.natural.delta_r == pytest.approx(0.55)
    assert table.snu.delta_r == pytest.approx(0.777817459)
    assert table.counts.delta_r == pytest.approx(311.126984)
    assert document.constellation.bits == ("00", "01", "11", "10")


def test_without_a_shot_sigma_nothing_is_rounded(document):
    scenario = document.inputs.replace(delta_r=0.123456789)
    plain = certify(scenario)
    assert (plain.inputs, plain.receiver, plain.thresholds.counts) == (scenario, None, None)
    jsonschema.validate(tomllib.loads(render(plain, "toml").text), SCHEMA)


@pytest.mark.parametrize("file_format", ["json", "toml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_a_file_opens_whole_however_it_was_saved(tmp_path, document, file_format, encoding):
    path = tmp_path / "renamed.txt"
    path.write_text(render(document, file_format).text, encoding=encoding, newline="\r\n")
    assert read_document(path) == document
    assert read_scenario(path) == document.inputs


@pytest.mark.parametrize("name", ["export-1.json", "export-1.toml"])
def test_the_kept_samples_open_and_verify(data, name):
    sample = read_document(data / name)
    assert (sample.inputs.length_km, sample.receiver.shot_sigma) == (50, 400)
    assert verify(sample).stated_rate == sample.result.key_rate


@pytest.mark.parametrize("name", ["2", "2-block", "3", "3-soft"])
def test_the_kept_samples_follow_their_schema_in_both_syntaxes(data, tmp_path, name):
    path = data / f"export-{name}.json"
    stored, sample = json.loads(path.read_text(encoding="utf-8")), read_document(path)
    jsonschema.validate(stored, schema(sample.format_version))
    assert json.loads(render(sample, "json").text) == stored
    (tmp_path / "a.toml").write_text(render(sample, "toml").text, encoding="utf-8")
    assert read_document(tmp_path / "a.toml") == sample
    if sample.block is None:  # The others are verified with their key maps.
        assert verify_files([path, tmp_path / "a.toml"]).document == sample
    released = json.loads((data / "export-1.json").read_text(encoding="utf-8"))
    for key, part in released.items():
        assert not isinstance(part, dict) or set(part) <= set(stored[key])
    assert set(released) < set(stored)


def test_the_kept_hardware_files_of_format_2_verify(data):
    paths = [data / f"export-2-block{end}" for end in (".json", ".h", ".py.txt")]
    assert verify_files(paths).document.block.cells[-1] == (4.5, None, 0, math.pi)
    assert verify_files([data / "export-2-block-qosst.toml"]).document.block.length == 10**9


def test_the_kept_key_maps_of_format_3_verify(data):
    checked = verify_files([data / f"export-3-soft{end}" for end in (".json", ".h", ".py.txt")])
    assert len(checked.document.block.ring_scores) == 3
    assert checked.document.block.kept_score is None


@pytest.mark.parametrize(
    ("name", "fingerprint"),
    [
        ("export-1", "f8d01bc1f6d1e082"),
        ("export-2-block", "faab23e0ab918b4e"),
        ("export-3-soft", "f9044e6144b04d09"),
    ],
)
def test_a_kept_exports_fingerprint_never_changes_and_is_that_of_its_key_maps(
    data, name, fingerprint
):
    paths = [data / f"{name}{end}" for end in (".json", ".h", ".py.txt")]
    assert {open_export(path).document.fingerprint for path in paths} == {fingerprint}


def test_the_fingerprint_covers_all_that_the_hardware_runs_and_the_table(data):
    sample = read_document(data / "export-3-soft.json")
    changes = {
        "receiver": {
            "shot_sigma": 999,
            "min_radius_squared": 1,
            "rotation_sin": 1,
            "guard_slope": 1,
        },
        "constellation": {"phase_offset": 0.1},
        "inputs": {"alpha": 0.5, "rings": 5, "slices": 4, "adc_sigma": 99, "calibration": "fixed"},
        "block": {
            **{"length": 10**8, "test_fraction": 0.5, "renyi_s": 1e-3, "epsilon": 1e-9},
            **{
                "scores": sample.block.scores[::-1],
                "discarded_score": 1.0,
                "ring_scores": [1.0] * 3,
            },
        },
    }
    found = [
        sample.replace(**{part: getattr(sample, part).replace(**{name: value})}).fingerprint
        for part, values in changes.items()
        for name, value in values.items()
    ]
    assert len({sample.fingerprint, *found}) == len(found) + 1
    assert sample.replace(created="later", warnings=["x"]).fingerprint == sample.fingerprint


def test_a_simulated_file_of_format_2_verifies_whatever_todays_warning_says(data, monkeypatch):
    reworded = Notice.of(versions.SIMULATED.code, "These values are made up.", "simulated")
    monkeypatch.setattr(versions, "SIMULATED", reworded)
    checked = verify_files([data / "export-2.json"])
    assert [(n.code, n.field) for n in checked.notices] == [("simulated", "simulated")]
    assert checked.warnings == checked.document.warnings


def test_format_2_takes_only_the_whole_warning_of_simulated_data(data, tmp_path):
    stored = json.loads((data / "export-2.json").read_text(encoding="utf-8"))
    stored["warnings"][0] += " That is no longer so."
    (tmp_path / "a.json").write_text(json.dumps(stored), encoding="utf-8")
    with pytest.raises(NotVerifiedError) as failure:
        verify_files([tmp_path / "a.json"])
    assert failure.value.notice.field == "simulated"


@pytest.mark.parametrize("change", [{"decisions": "soft"}, {"vacuum_margin": 1e-15}])
def test_format_2_takes_no_newer_input(data, tmp_path, change):
    stored = json.loads((data / "export-2-block.json").read_text(encoding="utf-8"))
    stored["inputs"] |= change
    (tmp_path / "a.json").write_text(json.dumps(stored), encoding="utf-8")
    with pytest.raises(NotVerifiedError) as failure:
        verify_files([tmp_path / "a.json"])
    notice = failure.value.notice
    assert (notice.code, notice.field) == ("unknown-name", f"inputs.{next(iter(change))}")


@pytest.mark.parametrize(
    ("name", "attacks"), [("export-2.json", "collective"), ("export-2-block.json", "general")]
)
def test_a_block_of_format_2_holds_against_general_attacks(qkdplan, data, name, attacks):
    report = json.loads(qkdplan("verify", data / name, "--json").out)
    expected = requirements_of(read_scenario(data / name))
    assert report["attacks"] == attacks
    assert report["requirements"] == [requirement.summary() for requirement in expected]
    assert bool(expected) == (attacks == "general")
    assert f"{attacks} attacks" in " ".join(report["assumptions"]).lower()


def test_format_1_is_written_back_as_it_was_and_takes_no_newer_key(data, tmp_path):
    stored = json.loads((data / "export-1.json").read_text(encoding="utf-8"))
    jsonschema.validate(stored, schema(1))
    assert json.loads(render(read_document(data / "export-1.json"), "json").text) == stored
    stored["inputs"]["pilot_fraction"] = 1e-15
    (tmp_path / "a.json").write_text(json.dumps(stored), encoding="utf-8")
    with pytest.raises(NotVerifiedError) as failure:
        verify_files([tmp_path / "a.json"])
    notice = failure.value.notice
    assert (notice.code, notice.values["keys"]) == ("unknown-name", ["inputs.pilot_fraction"])


@pytest.mark.parametrize(
    ("old", "new", "code", "values"),
    [
        ('"format_version": 3', '"format_version": 4', "unknown-version", {"got": 4, "newest": 3}),
        ('"qkdgui-export"', '"other"', "not-an-export", {"expected": "qkdgui-export"}),
        ('"eta_d": 0.72,', "", "missing-value", {"key": "inputs.eta_d"}),
        ('"eta_d": 0.72,', '"eta_d": 7.2,', "invalid-value", {"key": "inputs.eta_d"}),
        ('"eta_d": 0.72,', '"eta_d": NaN,', "invalid-value", {"key": "inputs.eta_d"}),
        ('"eta_d": 0.72,', '"eta_d": 0.72, "etad": 1,', "unknown-name", {"key": "inputs.etad"}),
        ('"eta_d": 0.72,', '"eta_d": 0.72, "self": 1,', "unknown-name", {"key": "inputs.self"}),
        ('"eta_d": 0.72,', '"eta_d": 0.72, "eta_d": 1,', "repeated-key", {"key": "eta_d"}),
        ('"inputs": {', '"inputs": ' + "[" * 10**5, "nested-too-deep", {"limit": 16}),
    ],
    ids=range(9),
)
def test_a_damaged_file_gets_its_cause(tmp_path, document, old, new, code, values):
    path = tmp_path / "settings.json"
    path.write_text(render(document, "json").text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError) as failure:
        read_scenario(path)
    notice = failure.value.notice
    cause = notice.values["cause"] if notice.code == "file-damaged" else notice
    assert (notice.field, cause.code) == (str(path), code)
    assert values.items() <= cause.values.items()


def test_other_files_get_a_message(tmp_path, document):
    contents = {
        "cut.json": (render(document, "json").text[:2000].encode(), "file-damaged"),
        "list.json": (b"[1]", "not-an-export"),
        "empty.toml": (b"", "not-an-export"),
        "pickle.toml": (b"\x80\x04\x95\x00", "not-an-export"),
        "huge.json": (b" " * 8_000_001, "file-unreadable"),
        "map.h": (b"int x;", "not-an-export"),
    }
    for name, (content, code) in contents.items():
        (tmp_path / name).write_bytes(content)
        with pytest.raises(InputError) as failure:
            read_document(tmp_path / name)
        assert (failure.value.notice.code, failure.value.field) == (code, str(tmp_path / name))
    for path in (tmp_path, tmp_path / "missing.json"):
        with pytest.raises(InputError) as failure:
            read_scenario(path)
        assert failure.value.notice.code == "file-unreadable"
