"""What must not get lost on the way to a file: defaults, errors, origins and older files."""

import json
import re
import tomllib

import pytest

from engine.lab.export import build, certify, read_document, read_start, render
from engine.lab.export.data_files import newer_keys
from engine.lab.export.request import ExportRequest, export
from engine.model.defaults import OPTIMISTIC_DEFAULT
from engine.model.notices import Notice
from engine.planning.tolerance import worst_case
from engine.proofs.rate import key_rate
from engine.verify import wording
from engine.verify.versions import CENTRAL_ONLY, SIMULATED

BARE = ("--length-km", 25, "--xi", 0, "--alpha", 0.75, "--delta-r", 0.55)
LINK = (*BARE, "--eta-d", 0.72, "--nu-el", 0.04)
NOISY = (*LINK, "--xi", 0.015)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "link.json"


def assumed_in(path):
    return [n.field for n in read_document(path).notices if n.code == OPTIMISTIC_DEFAULT]


def test_optimistic_defaults_are_named_everywhere(qkdplan, path):
    done = qkdplan("export", "-o", path, *BARE, "--accounting", "cutoff-free", "--json")
    warnings = read_document(path).warnings
    assert assumed_in(path) == ["eta_d", "nu_el", "fourth_moment"]
    assert [notice["code"] for notice in json.loads(done.out)["notices"]] == [
        OPTIMISTIC_DEFAULT
    ] * 3
    assert json.loads(done.out)["warnings"] == list(warnings)
    assert all(warning in done.err for warning in warnings)
    assert warnings[0] in qkdplan("verify", path).err
    assert qkdplan("export", "-o", path, *BARE, "--eta-d", 1, "--nu-el", 0).err == ""
    assert qkdplan("export", "--from", path, "-o", path).err == ""


def test_from_makes_no_measurement_of_a_default(qkdplan, path, data):
    def assumed(*options, start=path):
        copy = path.with_name("copy.json")
        assert qkdplan("export", "--from", start, "-o", copy, *options).status == 0
        return assumed_in(copy)

    qkdplan("export", "-o", path, *BARE)
    assert assumed() == ["eta_d", "nu_el"]
    assert assumed("--eta-d", 0.9, "--accounting", "cutoff-free") == ["nu_el", "fourth_moment"]
    config = ("--qosst-config", data / "qosst-no-eta.toml", "-o", path.with_name("new.toml"))
    done = qkdplan("export", "--from", path, *config)
    assert (done.status, done.notices["missing-value"].field) == (2, "eta_d")

    released = json.loads((data / "export-1.json").read_text(encoding="utf-8"))
    released["inputs"] |= {"eta_d": 1, "nu_el": 0.04, "xi": 0}
    path.write_text(json.dumps(released), encoding="utf-8")
    assert assumed() == ["eta_d"]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("edit", ["reworded", "no sentences", "no notices"])
def test_no_edit_of_a_warning_makes_a_perfect_detector_measured(qkdplan, path, version, edit):
    qkdplan("export", "-o", path, *BARE)
    stored = json.loads(path.read_text(encoding="utf-8"))
    stored["warnings"] = ["All is well."] * 2 if edit == "reworded" else []
    stored["notices"] = [n | {"text": "All is well."} for n in stored["notices"]]
    if edit == "no notices":
        stored["notices"] = []
    if version == 2:
        stored = {key: stored[key] for key in stored.keys() - newer_keys(2)} | {"format_version": 2}
    path.write_text(json.dumps(stored), encoding="utf-8")
    if version == 3:
        assert qkdplan("verify", path).status == (edit == "no notices")
    assert qkdplan("export", "--from", path, "-o", path).status == 0
    assert assumed_in(path) == ["eta_d", "nu_el"]


def test_an_estimates_warnings_stay_through_later_exports(qkdplan, path, document):
    drift = Notice.of("vacuum-drift", "The vacuum drifts by {share:percent}.", share=0.002)
    carried = certify(document.inputs.replace(xi=0), notices=[drift])
    path.write_text(render(carried, "toml").text, encoding="utf-8")
    path = path.rename(path.with_suffix(".toml"))
    qkdplan("export", "--from", path, "-o", path, "--length-km", 20)
    [notice] = read_document(path).notices
    assert (notice.code, notice.text, notice.values["share"]) == (drift.code, drift.text, 0.002)
    assert read_start(path).measurement_notices == (notice,)


def test_from_keeps_the_warning_of_central_values(qkdplan, path, document):
    warning = "For the central values only. Within xi ± 0.05, the link may give less key, or none."
    path.write_text(render(document.replace(warnings=[warning]), "json").text, encoding="utf-8")
    header = path.with_suffix(".h")
    qkdplan("export", "--from", path, "-o", header)
    assert read_document(header).warnings == (warning,)
    assert qkdplan("export", "--from", path, "-o", header, "--pm", "xi=0.001").err == ""


@pytest.mark.parametrize("file_format", ["json", "toml"])
def test_the_warning_of_central_values_holds_each_error(tmp_path, document, file_format):
    errors, path = {"xi": 0.05, "eta_d": 0.01}, tmp_path / f"link.{file_format}"
    request = ExportRequest(
        document.inputs.replace(xi=0), file_format, tolerances=errors, central_only=True
    )
    export(request).save(path)
    [notice] = read_document(path).notices
    assert (notice.code, notice.values) == (CENTRAL_ONLY, {"plus_minus": errors})
    assert "± 0.05, " in notice.text and "± 0.01, " in notice.text


def test_frame_errors_and_pilots_are_in_the_file_and_in_its_check(qkdplan, path):
    qkdplan("export", "-o", path, *LINK, "--beta", 0.95 * 0.98)
    plain = read_document(path).result.key_rate
    qkdplan("export", "-o", path, *LINK, "--frame-error-rate", 0.02, "--pilot-fraction", 0.25)
    report = json.loads(qkdplan("verify", path, "--json").out)
    assert report["proved_rate"] == pytest.approx(0.75 * plain, abs=1e-9)
    assert wording._DISCLOSED in read_document(path).assumptions


def test_the_inputs_are_the_worst_case_as_rounded(qkdplan, path):
    errors = ("--pm", "xi=0.002", "--pm", "alpha=0.05", "--shot-sigma", 123.4)
    done = qkdplan("export", "-o", path, *NOISY, *errors, "--json")
    document = read_document(path)
    worst = worst_case(document.nominal, {"xi": 0.002, "alpha": 0.05})
    assert (document.inputs, document.result.key_rate) == (worst.scenario, worst.key_rate)
    assert document.inputs.xi == pytest.approx(0.017)
    assert document.inputs.delta_r == pytest.approx(9213**0.5 / 2**0.5 / 123.4, rel=1e-12)
    assert document.result.key_rate < key_rate(document.nominal).key_rate
    assert document.worst_case.central == {"alpha": 0.75, "xi": 0.015}
    assert document.inputs.alpha != document.alice.alpha == json.loads(done.out)["alpha"] == 0.75
    assert re.search(r"0\.015 ± 0\.002 SNU\D+0\.017\n", qkdplan("verify", path).out)


def test_a_worst_case_without_key_is_refused(qkdplan, path):
    done = qkdplan("export", "-o", path, *NOISY, "--pm", "xi=0.05")
    assert (done.status, path.exists()) == (1, False)
    assert done.notices["no-key"].values["is_worst_case"]


def test_open_settings_are_the_best_for_the_worst_case(qkdplan, path):
    line = ("export", "-o", path, "--length-km", "25 ± 10", "--xi", 0, "--delta-r", 0.5)
    qkdplan(*line)
    robust = read_document(path)
    qkdplan(*line[:4], 35, *line[5:])
    assert robust.inputs.length_km == 35
    assert robust.result.key_rate == pytest.approx(read_document(path).result.key_rate, rel=1e-4)


def test_from_starts_at_the_central_values_and_keeps_their_errors(qkdplan, path):
    qkdplan("export", "-o", path, *LINK, "--pm", "alpha=0.05", "--pm", "eta_d=0.02")
    first, header = read_document(path), path.with_suffix(".h")
    qkdplan("export", "--from", path, "-o", path)
    assert read_document(path).replace(created=first.created) == first
    qkdplan("export", "--from", path, "-o", header, "--shot-sigma", 400, "--pm", "eta_d=0")
    assert "#define QKD_ALPHA 0.75 " in header.read_text(encoding="ascii")
    start = read_start(header)
    assert (start.scenario.eta_d, start.tolerances) == (0.72, {"alpha": 0.05})


def test_a_qosst_copy_gets_the_central_values(qkdplan, data, tmp_path):
    copy, errors = tmp_path / "new.toml", ("--pm", "alpha=0.05", "--pm", "eta_d=0.02")
    config = ("--qosst-config", data / "qosst-config.toml", "--measured-photons", 1)
    qkdplan("export", "-o", copy, *LINK, *errors, *config)
    tables = tomllib.loads(copy.read_text(encoding="utf-8"))
    assert (tables["bob"]["eta"], tables["qkdgui"]["inputs"]["eta_d"]) == (0.72, 0.7)
    assert tables["frame"]["quantum"]["variance"] == pytest.approx(0.01 * 0.75**2)
    assert qkdplan("verify", copy).status == 0


def test_a_simulated_origin_survives_every_format(qkdplan, data, tmp_path):
    source = ("--simulated", *LINK, "--shot-sigma", 400)
    config = ("--qosst-config", data / "qosst-config.toml")
    for name, more in {"a.json": (), "b.toml": (), "c.h": (), "d.py": (), "e.toml": config}.items():
        done = qkdplan("export", "-o", tmp_path / name, *source, *more)
        assert SIMULATED.code in done.notices
        assert SIMULATED.text[:40] in (tmp_path / name).read_text(encoding="utf-8")[:4000]
        assert SIMULATED.code in qkdplan("verify", tmp_path / name).notices
        source = ("--from", tmp_path / name)
    assert read_start(tmp_path / "e.toml").simulated


def test_only_an_export_of_the_same_format_is_replaced_without_a_backup(qkdplan, data, path):
    config = path.with_name("config.toml")
    config.write_bytes(original := (data / "qosst-config.toml").read_bytes())
    backup = qkdplan("export", "-o", config, *LINK).notices["backup-made"].values["backup"]
    assert backup.endswith("config.toml.bak")
    assert path.with_name("config.toml.bak").read_bytes() == original
    assert qkdplan("export", "-o", config, *LINK, "--length-km", 20).err == ""
    qkdplan("export", "-o", path, *LINK, "--shot-sigma", 400)
    certificate = path.read_bytes()
    assert "link.json.bak" in qkdplan("export", "--from", path, "--format", "c", "-o", path).err
    assert path.with_name("link.json.bak").read_bytes() == certificate
    assert len(list(path.parent.iterdir())) == 4


def test_an_unwritable_output_is_noticed_before_the_computing(qkdplan, tmp_path, monkeypatch):
    monkeypatch.setattr(build, "_solved_and_verified", None)
    assert qkdplan("export", "-o", tmp_path / "missing" / "a.json", *LINK).status == 2
    assert qkdplan("export", "-o", tmp_path, *LINK).status == 1


def test_another_format_of_a_block_export_holds_the_same_table(qkdplan, data, path, monkeypatch):
    monkeypatch.setattr(build, "_solved_and_verified", None)
    source = data / "export-2-block.json"
    done = qkdplan("export", "--from", source, "-o", path.with_suffix(".toml"), "--json")
    earlier = read_document(source)
    again = read_document(path.with_suffix(".toml"))
    assert (again.block, again.certificate) == (earlier.block, earlier.certificate)
    assert (again.format_version, again.fingerprint) == (3, earlier.fingerprint)
    assert assumed_in(path.with_suffix(".toml")) == ["vacuum_margin"]
    assert json.loads(done.out)["key_length"] == earlier.result.key_length


def test_a_blocks_calibration_errors_become_corners_without_it(qkdplan, data, path):
    source = data / "export-2-block.json"
    assert qkdplan("export", "--from", source, "-o", path, "--block-length", "inf").status == 0
    document = read_document(path)
    assert (document.block, document.inputs.eta_d) == (None, pytest.approx(0.71))


def test_a_noise_too_small_to_recheck_is_refused_with_one_that_works(qkdplan, path):
    done = qkdplan("export", "-o", path, *LINK, "--xi", 1e-14)
    assert (done.status, "6e-09" in done.err) == (1, True)
    assert done.notices["noise-too-small"].values["least"] == pytest.approx(6e-9, rel=0.1)
    assert qkdplan("export", "-o", path, *LINK, "--xi", 6e-9).status == 0
