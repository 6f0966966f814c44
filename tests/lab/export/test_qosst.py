import os
import subprocess
import tomllib

import pytest

from engine.lab.export import Hardware, certify, read_qosst, read_scenario, render
from engine.model.errors import InputError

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
    assert "Changed frame.quantum.modulation_size from 8 to 4." in rendered.notes
    assert "QOSST has no postselection" in rendered.notes[-1]


@pytest.mark.parametrize(
    ("modulation", "photons", "reason"),
    [("PSK", None, "no measured photon number"), ("Gaussian", 1.0, "was not PSK")],
)
def test_an_unknown_variance_is_left_and_said(patch, original, modulation, photons, reason):
    rendered = patch(original.replace("PSKMod", f"{modulation}Mod"), photons)
    data = tomllib.loads(rendered.text)
    assert data["frame"]["quantum"]["variance"] == 0.01
    assert data["frame"]["quantum"]["modulation_type"].endswith(".PSKModulation")
    assert any(reason in note and "0.5625 photons" in note for note in data["qkdgui"]["notes"])


def test_patching_again_replaces_the_table(tmp_path, patch, original, on_axes):
    once = patch(original).text
    twice = patch(once).text
    assert twice.count("[qkdgui.inputs]") == 1
    assert twice.partition("\n[qkdgui]\n")[0] == once.partition("\n[qkdgui]\n")[0]
    assert read_scenario(tmp_path / "config.toml") == on_axes.inputs


@pytest.mark.parametrize("text", ["", "frame = 1", "[frame]", "bob = 1\n[frame.quantum]", "[a"])
def test_what_is_no_configuration_is_refused(patch, text):
    with pytest.raises(InputError, match=r"config\.toml: is not"):
        patch(text)


def test_the_command_starts_from_the_configuration(qkdplan, tmp_path, original):
    source, output = tmp_path / "config.toml", tmp_path / "new.toml"
    source.write_text(original, encoding="utf-8")
    line = ["export", "--format", "qosst", "--qosst-config", source, "--length-km", 10, "--xi", 0]
    line += ["--alpha", 0.7, "--delta-r", 0.5]
    done = qkdplan(*line, "-o", output)
    assert (done.status, "no postselection" in done.err) == (0, True)
    inputs = read_scenario(output)
    assert (inputs.eta_d, inputs.symbol_rate) == (0.72, 50e6)
    assert "itself" in qkdplan(*line, "-o", source).err
    assert "must be 0" in qkdplan(*line, "-o", output, "--phase-offset", 0.5).err
    assert source.read_text(encoding="utf-8") == original


def test_a_bad_value_in_the_configuration_is_named_by_its_key(qkdplan, tmp_path, original):
    source = tmp_path / "config.toml"
    source.write_text(original.replace("eta = 0.72", "eta = 72"), encoding="utf-8")
    done = qkdplan("export", "--qosst-config", source, "-o", tmp_path / "new.toml", "--xi", 0)
    assert (done.status, "config.toml: bob.eta: must be" in done.err) == (2, True)


@pytest.mark.skipif("QOSST_PYTHON" not in os.environ, reason="QOSST_PYTHON names no interpreter")
def test_qosst_itself_loads_the_copy(tmp_path, patch, original, on_axes):
    path = tmp_path / "patched.toml"
    path.write_bytes(patch(original).text.encode())
    output = subprocess.check_output([os.environ["QOSST_PYTHON"], "-c", LOAD, path], text=True)
    vectors = len(on_axes.receiver.test_vectors)
    assert output.split() == ["PSKModulation", "4", "0.72", str(vectors)]
