import json
import os
import subprocess
import tomllib

import pytest

from engine.lab.export import Hardware, certify, read_qosst, read_scenario, render
from engine.lab.export.qosst import patched
from engine.lab.export.qosst_check import check_copy
from engine.lab.export.qosst_notes import notes_to_store
from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.verify.verdict import NotVerifiedError

LOAD = """
import sys
from qosst_core.configuration import Configuration
c = Configuration(sys.argv[1])
print(c.frame.quantum.modulation_cls.__name__, c.frame.quantum.modulation_size, c.bob.eta)
print(len(c.to_dict()["qkdgui"]["receiver"]["test_vectors"]))
"""


@pytest.fixture(scope="module")
def on_axes(document):
    return certify(document.inputs, Hardware(shot_sigma=400, phase_offset=0))


@pytest.fixture
def original(data):
    return (data / "qosst-config.toml").read_text(encoding="utf-8")


@pytest.fixture
def patch(tmp_path, on_axes):
    def run(text, photons=None):
        (tmp_path / "config.toml").write_bytes(text.encode())
        return render(on_axes, "qosst", read_qosst(tmp_path / "config.toml", photons))

    return run


@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_only_the_settings_change(patch, original, newline):
    rendered = patch(original.replace("\n", newline), photons=1.125)
    expected = (
        original.replace("size = 8", "size = 4")
        .replace("50e6", "100000000.0")
        .replace("=  0.01 ", "=  0.005 ")
    )
    assert rendered.text.startswith((expected + "\n[qkdgui]\n").replace("\n", newline))
    assert rendered.text.count("\n") == rendered.text.count(newline)
    stored = tomllib.loads(rendered.text)["qkdgui"]
    assert rendered.notices[0].values == {
        "key": "frame.quantum.modulation_size",
        "old": 8,
        "new": 4,
    }
    assert stored["notes"] == list(rendered.notes)
    assert [entry.split()[0] for entry in stored["note_codes"]] == [
        *("qosst-changed", "qosst-symbol-rate-changed", "qosst-changed", "qosst-no-postselection")
    ]


@pytest.mark.parametrize(
    ("modulation", "photons", "cause"),
    [("PSK", None, "qosst-no-measurement"), ("Gaussian", 1.0, "qosst-not-psk")],
)
def test_an_unknown_variance_is_left_and_said(patch, original, modulation, photons, cause):
    rendered = patch(original.replace("PSKMod", f"{modulation}Mod"), photons)
    data = tomllib.loads(rendered.text)
    assert data["frame"]["quantum"]["variance"] == 0.01
    assert data["frame"]["quantum"]["modulation_type"].endswith(".PSKModulation")
    [note] = (notice for notice in rendered.notices if notice.code == "qosst-variance-unchanged")
    assert (note.values["cause"].code, note.values["photons"]) == (cause, 0.5625)
    assert note.text in data["qkdgui"]["notes"]


def test_patching_again_replaces_the_table(tmp_path, patch, original, on_axes):
    once = patch(original).text
    twice = patch(once).text
    assert twice.count("[qkdgui.inputs]") == 1
    assert twice.partition("\n[qkdgui]\n")[0] == once.partition("\n[qkdgui]\n")[0]
    assert read_scenario(tmp_path / "config.toml") == on_axes.inputs


@pytest.mark.parametrize("text", ["", "frame = 1", "[frame]", "bob = 1\n[frame.quantum]", "[a"])
def test_what_is_no_configuration_is_refused(patch, tmp_path, text):
    with pytest.raises(InputError) as failure:
        patch(text)
    assert failure.value.field == str(tmp_path / "config.toml")
    assert failure.value.notice.code == ("file-damaged" if text == "[a" else "not-qosst")


def test_the_command_starts_from_the_configuration(qkdplan, tmp_path, original):
    source, output = tmp_path / "config.toml", tmp_path / "new.toml"
    source.write_text(original, encoding="utf-8")
    line = ["export", "--format", "qosst", "--qosst-config", source, "--length-km", 10, "--xi", 0]
    line += ["--alpha", 0.7, "--delta-r", 0.5]
    done = qkdplan(*line, "-o", output)
    assert (done.status, "qosst-no-postselection" in done.notices) == (0, True)
    inputs = read_scenario(output)
    assert (inputs.eta_d, inputs.symbol_rate) == (0.72, 50e6)
    assert "output-is-input" in qkdplan(*line, "-o", source).notices
    turned = qkdplan(*line, "-o", output, "--phase-offset", 0.5)
    assert turned.notices["conflicting-inputs"].field == "phase_offset"
    assert source.read_text(encoding="utf-8") == original


def test_a_bad_value_in_the_configuration_is_named_by_its_key(qkdplan, tmp_path, original):
    source = tmp_path / "config.toml"
    source.write_text(original.replace("eta = 0.72", "eta = 72"), encoding="utf-8")
    done = qkdplan("export", "--qosst-config", source, "-o", tmp_path / "new.toml", "--xi", 0)
    [notice] = done.notices.values()
    assert (done.status, notice.field, notice.values["key"]) == (2, str(source), "bob.eta")
    assert notice.values["cause"].field == "eta_d"


@pytest.mark.skipif("QOSST_PYTHON" not in os.environ, reason="QOSST_PYTHON names no interpreter")
def test_qosst_itself_loads_the_copy(tmp_path, patch, original, on_axes):
    path = tmp_path / "patched.toml"
    path.write_bytes(patch(original).text.encode())
    output = subprocess.check_output([os.environ["QOSST_PYTHON"], "-c", LOAD, path], text=True)
    vectors = len(on_axes.receiver.test_vectors)
    assert output.split() == ["PSKModulation", "4", "0.72", str(vectors)]


@pytest.fixture
def export(qkdplan, tmp_path):
    """Export a copy of a configuration, and give the copy's tables too."""

    def run(config, *options):
        line = "--length-km 25 --xi 0 --nu-el 0.04 --alpha 0.7 --delta-r 0.5 --measured-photons 1"
        copy = tmp_path / "new.toml"
        done = qkdplan("export", *line.split(), "-o", copy, "--qosst-config", config, *options)
        done.tables = tomllib.loads(copy.read_text(encoding="utf-8")) if copy.exists() else None
        return done

    return run


@pytest.mark.parametrize(
    ("name", "old", "new", "options", "variance"),
    [
        ("pulsed", "", "", ("--symbol-rate", 100e6), 0.02),
        ("pulsed", "symbol_rate = 250e6", "", ("--symbol-rate", 250e6), 0.02),
        ("pulsed", "", "", (), 0.0098),
        ("pulsed", "true", "false", ("--symbol-rate", 100e6), 0.0098),
        ("stored-symbols", "", "", (), 0.02),
        ("stored-symbols", "load_symbols", "load_final_sequence", (), 0.02),
        ("stored-symbols", "true", "false", (), 0.0098),
    ],
)
def test_the_variance_is_scaled_only_where_the_photons_follow_it(
    qkdplan, export, data, tmp_path, name, old, new, options, variance
):
    text = (data / f"qosst-{name}.toml").read_text(encoding="utf-8")
    (tmp_path / "config.toml").write_text(text.replace(old, new), encoding="utf-8")
    done = export(tmp_path / "config.toml", *options)
    assert done.tables["frame"]["quantum"]["variance"] == pytest.approx(variance)
    checked = qkdplan("verify", tmp_path / "new.toml")
    assert checked.status == 0
    assert "eta_d" not in [notice.field for notice in done.notices.values()]
    notes = (
        done.notices.get("qosst-variance-unchanged"),
        checked.notices.get("qosst-variance-unchecked"),
    )
    photons = pytest.approx(0.49) if variance == 0.02 else None
    assert [note and note.values["photons"] for note in notes] == [photons, photons]


def test_a_configuration_without_an_efficiency_asks_for_one(export, data):
    done = export(data / "qosst-no-eta.toml")
    assert (done.status, "--eta-d" in done.err, done.tables) == (2, True, None)
    assert export(data / "qosst-no-eta.toml", "--eta-d", 0.6).tables["bob"]["eta"] == 0.6


def test_from_overrides_neither_the_symbol_rate_nor_a_lower_efficiency(export, data, tmp_path):
    earlier = json.loads((data / "export-1.json").read_text(encoding="utf-8"))
    earlier["inputs"]["eta_d"] = 0.9
    (tmp_path / "earlier.json").write_text(json.dumps(earlier), encoding="utf-8")
    done = export(data / "qosst-pulsed.toml", "--from", tmp_path / "earlier.json")
    inputs = done.tables["qkdgui"]["inputs"]
    assert (inputs["symbol_rate"], inputs["eta_d"]) == (250e6, 0.72)
    assert done.tables["frame"]["quantum"]["symbol_rate"] == 250e6
    assert done.notices["lower-efficiency-used"].values == {"earlier": 0.9, "configured": 0.72}


def test_a_released_copy_starts_a_new_export(qkdplan, data, tmp_path):
    done = qkdplan(
        "export", "--from", data / "qosst-export.toml", "-o", tmp_path / "a.json", "--json"
    )
    assert json.loads(done.out)["key_rate"] == pytest.approx(0.0321367, abs=1e-7)


@pytest.mark.parametrize(
    ("alice", "rate", "nearest"),
    [
        ("[alice.dac]\nrate = 500e6", 200e6, [166_666_666, 250_000_000]),
        ("[alice.dac]\nrate = 500e6", 1e9, [500_000_000]),
        ("[alice.dac]\nrate = 500e6", 166_666_667, [166_666_666, 250_000_000]),
        ("[alice.dac]\nrate = 500e6", 166_666_666, None),
        ("[alice.dac]\nrate = 2000000000", 200e6, None),
        ("[alice.dac]", 200e6, [166_666_666, 250_000_000]),
        ("[alice.dac]", 125e6, None),
    ],
)
def test_the_symbol_rate_must_divide_the_dac_rate(tmp_path, original, alice, rate, nearest):
    (tmp_path / "config.toml").write_text(f"{original}\n{alice}\n", encoding="utf-8")
    config, found = read_qosst(tmp_path / "config.toml"), None
    try:
        config.check_symbol_rate(rate)
    except InputError as error:
        found = error.notice.values["nearest"]
    assert found == nearest


def test_a_rate_that_the_dac_cannot_send_is_neither_exported_nor_verified(
    qkdplan, export, tmp_path, original
):
    config, copy = tmp_path / "config.toml", tmp_path / "new.toml"
    config.write_text(original + "[alice.dac]\nrate = 500e6\n", encoding="utf-8")
    done = export(config, "--symbol-rate", 200e6)
    assert (done.status, done.tables) == (2, None)
    assert done.notices["qosst-dac-rate"].values["dac_rate"] == 500e6
    assert export(config, "--symbol-rate", 250e6).status == 0
    copy.write_text(copy.read_text("utf-8").replace("rate = 500e6", "rate = 600e6"), "utf-8")
    checked = qkdplan("verify", copy)
    cause = checked.notices["qosst-dac-rate"].values["cause"]
    assert (checked.status, cause.values["dac_rate"]) == (1, 600e6)
    config.write_text(original, encoding="utf-8")
    codes = export(config, "--symbol-rate", 200e6).tables["qkdgui"]["note_codes"]
    assert "qosst-dac-unknown" in " ".join(codes).split()


def test_a_check_depends_on_codes_and_not_on_wording(patch, original, on_axes):
    data = tomllib.loads(patch(original).text)
    stored = (entry.split()[0] for entry in data["qkdgui"]["note_codes"])
    data["qkdgui"] |= notes_to_store([Notice.plain(f"Reworded {code}.", code) for code in stored])
    codes = [notice.code for notice in check_copy(data, on_axes)]
    assert codes == ["qosst-variance-unchecked", "qosst-no-postselection"]
    data["qkdgui"]["notes"].pop()
    with pytest.raises(NotVerifiedError) as refusal:
        check_copy(data, on_axes)
    assert refusal.value.notice.code == "qosst-note-missing"


def test_the_copy_says_what_soft_decisions_and_dither_need(data, on_axes):
    inputs = on_axes.inputs.replace(decisions="soft", adc_sigma=150)
    document = on_axes.model_copy(update={"inputs": inputs})
    text, notes = patched(read_qosst(data / "qosst-config.toml"), document)
    needs = ["qosst-soft-decisions", "qosst-dither", "qosst-no-postselection"]
    assert [note.code for note in notes[-3:]] == needs
    assert [note.code for note in check_copy(tomllib.loads(text), document)[-3:]] == needs
