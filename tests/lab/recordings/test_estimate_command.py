import json
import pickle
import re

import numpy as np
import pytest

from engine.lab.export import read_document
from engine.lab.recordings.estimator import estimate
from engine.lab.recordings.simulation import EXAMPLE_FILE, simulate_recording
from engine.lab.recordings.traces import read_trace
from engine.model.errors import InputError
from engine.model.resources import resource_path
from engine.verify.rule import key_symbol

KNOWN = ("--alpha", 0.7, "--eta-d", 0.72)
EXAMPLE = [
    word
    for role in ("alice", "bob", "vacuum", "dark")
    for word in (f"--{role}", resource_path(*EXAMPLE_FILE))
]


@pytest.fixture
def saved(tmp_path):
    """The options for a recording, saved as one file for each trace."""

    def save(traces):
        for role, trace in traces.items():
            np.save(tmp_path / role, trace)
        return [word for role in traces for word in (f"--{role}", tmp_path / f"{role}.npy")]

    return save


def printed_options(text, first):
    """The words of each run of options that begins with the option `first`."""
    return [run.split() for run in re.findall(rf"{first} \d.*", text)]


def test_the_shipped_example_gives_its_link(qkdplan):
    done = qkdplan("estimate", *EXAMPLE, *KNOWN, "--json")
    answer = json.loads(done.out)
    assert (done.status, done.err) == (0, "")
    assert answer["xi_interval"][0] < 0.03 < answer["xi_interval"][1]
    assert answer["xi"] == pytest.approx(0.03, abs=0.03)
    truth = {"transmittance": 10**-0.04, "nu_el": 0.04, "phase": 0.3, "shot_sigma": 16}
    assert {key: answer[key] for key in truth} == pytest.approx(truth, rel=0.03)


def test_the_printed_options_lead_to_a_key_map_that_sorts_the_recording(qkdplan, tmp_path):
    text = qkdplan("estimate", *EXAMPLE, *KNOWN).out
    options = printed_options(text, "--length-km")[0] + printed_options(text, "--shot-sigma")[0]
    assert qkdplan("export", *options, "--delta-r", 0.5, "-o", tmp_path / "link.json").status == 0
    document = read_document(tmp_path / "link.json")
    with np.load(resource_path(*EXAMPLE_FILE)) as recording:
        alice, bob = recording["alice"][:20_000], recording["bob"][:20_000].tolist()
    symbols = np.array([key_symbol(document.receiver, 4, i, q) for i, q in bob])
    kept = symbols >= 0
    assert kept.mean() == pytest.approx(document.result.p_pass, abs=0.01)
    _, right, *wrong = np.bincount((symbols - alice)[kept] % 4 + 1)
    assert right > 2 * max(wrong)
    assert wrong[0] == pytest.approx(wrong[2], rel=0.1)


def test_the_cautious_options_cover_the_intervals(qkdplan):
    answer = json.loads(qkdplan("estimate", *EXAMPLE, *KNOWN, "--json").out)
    text = qkdplan("estimate", *EXAMPLE, *KNOWN).out
    length, xi, nu_el = map(float, printed_options(text, "--length-km")[1][1:6:2])
    assert 10 ** (-0.02 * length) <= answer["transmittance_interval"][0]
    assert xi >= answer["xi_interval"][1]
    assert nu_el >= answer["nu_el_interval"][1]


def test_a_higher_confidence_widens_the_interval(qkdplan, saved, recording):
    line = ("estimate", *saved(recording), *KNOWN, "--json")
    usual, wide = (
        np.ptp(json.loads(qkdplan(*line, *more).out)["xi_interval"])
        for more in ((), ("--confidence", 0.999))
    )
    assert wide / usual == pytest.approx(3.2905 / 1.96, rel=0.01)


def test_a_negative_estimate_is_shown_but_never_offered(qkdplan, saved, link):
    recording = simulate_recording(link.replace(xi=0), 20_000, seed=5)
    recording["vacuum"] *= 1.006
    done = qkdplan("estimate", *saved(recording), *KNOWN, "--json")
    answer = json.loads(done.out)
    assert answer["xi"] < 0 < answer["xi_interval"][1] < answer["inputs"]["xi"]
    notices = {notice["code"]: notice["text"] for notice in answer["notices"]}
    assert notices["xi-unresolved"] in done.err


def test_clipped_symbols_give_a_warning_and_no_options(qkdplan, saved, recording):
    recording["bob"] = np.clip(recording["bob"].view(float), -200, 200).view(complex)
    done = qkdplan("estimate", *saved(recording), *KNOWN)
    answer = json.loads(qkdplan("estimate", *saved(recording), *KNOWN, "--json").out)
    notices = {notice["code"]: notice["text"] for notice in answer["notices"]}
    assert (done.status, notices["clipping"] in done.err, "--xi" in done.out) == (0, True, False)
    objection = estimate(**recording, alpha=0.7, eta_d=0.72).objection
    assert (objection.code, objection.field) == ("clipping", "bob")
    assert (answer["inputs"], answer["objection"]) == (None, objection.text)


def test_different_lengths_need_trim(qkdplan, saved, recording):
    line = ("estimate", *saved(recording | {"bob": recording["bob"][:-9]}), *KNOWN, "--json")
    assert "--trim" in qkdplan(*line).err
    assert json.loads(qkdplan(*line, "--trim").out)["symbols"] == 19_991


@pytest.mark.parametrize(
    ("options", "named"),
    [
        (("--alpha", 0.7), "--eta-d"),
        ((*KNOWN, "--states", 8), "--states"),
        ((*KNOWN, "--alpha", "nan"), "--alpha"),
        ((*KNOWN, "--confidence", 95), "--confidence"),
    ],
)
def test_bad_input_names_its_option(qkdplan, options, named):
    done = qkdplan("estimate", *EXAMPLE, *options)
    assert (done.status, done.out) == (2, "")
    assert named in done.err


@pytest.mark.parametrize(
    ("role", "name", "code"),
    [("bob", "missing.npy", "file-unreadable"), ("dark", "results.npy", "pickle-refused")],
)
def test_a_bad_file_is_reported_with_its_cause(qkdplan, tmp_path, role, name, code):
    (tmp_path / "results.npy").write_bytes(pickle.dumps({"dark": [1.0]}))
    with pytest.raises(InputError) as caught:
        read_trace(tmp_path / name, role)
    done = qkdplan("estimate", *EXAMPLE, *KNOWN, f"--{role}", tmp_path / name)
    assert (done.status, done.out, caught.value.notice.code) == (2, "", code)
    assert caught.value.notice.text in done.err
