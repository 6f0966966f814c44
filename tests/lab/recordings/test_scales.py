"""Simulated traces in files whose settings differ. The bare arrays give the right estimate."""

import json
import struct

import h5py
import nptdms
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.io.wavfile

from engine.lab.recordings.code_grid import code_step
from engine.lab.recordings.estimator import estimate
from engine.lab.recordings.simulation import simulate_recording
from engine.model.errors import InputError, RefusedError
from engine.model.scenario import Scenario

ROLES = ("bob", "vacuum", "dark")
LINK = Scenario(length_km=2, xi=0.1, eta_d=0.72, nu_el=0.1, alpha=2)
SIMULATED = simulate_recording(LINK, 1000, seed=3, shot_sigma=40)
CODES = {role: np.rint(SIMULATED[role].view(float)).astype("<i2").reshape(-1, 2) for role in ROLES}


def run(traces, **options):
    return estimate(SIMULATED["alice"], **traces, alpha=2, eta_d=0.72, **options)


CLEAN = run(CODES)


def is_clean(result):
    names = ("transmittance", "xi", "nu_el")
    found, expected = ([getattr(r, name).value for name in names] for r in (result, CLEAN))
    return found == pytest.approx(expected, rel=1e-4) and result.objection is None


def codes_of(result):
    return {notice.code for notice in result.notices} - {"xi-imprecise", "xi-unresolved"}


def npz(path, iq, settings):
    np.savez(path, I=iq[:, 0], Q=iq[:, 1], **settings)


def npz_json(path, iq, settings):
    np.savez(path, data=iq, meta=json.dumps({"scope": settings, "note": 200 * "x"}))


def matlab(path, iq, settings):
    scipy.io.savemat(path, {"run": {"y": iq, "setup": settings}}, do_compression=True)


def hdf5_attributes(path, iq, settings):
    with h5py.File(path, "w") as file:
        for k in (0, 1):
            file[f"Waveforms/Channel {k + 1}/Channel {k + 1}Data"] = iq[:, k]
            file[f"Waveforms/Channel {k + 1}"].attrs.update(settings)


def hdf5_scalars(path, iq, settings):
    with h5py.File(path, "w") as file:
        file["raw/samples"], file["config/taps"] = iq, np.zeros(40)
        for name, value in settings.items():
            file[f"config/{name}"] = value


def tdms(path, iq, settings, group_settings=None):
    channels = [nptdms.ChannelObject("Run", "IQ"[k], iq[:, k].copy(), settings) for k in (0, 1)]
    with nptdms.TdmsWriter(path) as writer:
        writer.write_segment([nptdms.GroupObject("Run", group_settings), *channels])


def tdms_group(path, iq, settings):
    tdms(path, iq, {}, settings)


def sigmf(path, iq, settings):
    captures = [{"core:sample_start": 0} | {f"lab:{k}": value for k, value in settings.items()}]
    datatype = "ci16_le" if iq.dtype.kind == "i" else "cf64_le"
    path.write_text(json.dumps({"global": {"core:datatype": datatype}, "captures": captures}))
    path.with_suffix(".sigmf-data").write_bytes(iq.tobytes())


def text(header, separator=","):
    def write(path, iq, settings):
        rows = [f"I{separator}Q", *(f"{i}{separator}{q}" for i, q in iq.tolist())]
        path.write_text("\n".join([*header(settings), *rows]), encoding="utf-8")

    return write


def workbook(path, iq, settings):
    book = openpyxl.Workbook()
    for row in (["I", "Q"], *iq.tolist()):
        book.active.append(row)
    sheet = book.create_sheet("Settings")
    for item in settings.items():
        sheet.append(item)
    book.save(path)


def wav(path, iq, settings):
    scipy.io.wavfile.write(path, 48000, iq)
    comment = ", ".join(f"{k}={v}" for k, v in settings.items()).encode().ljust(400, b"\0")
    data = path.read_bytes() + b"LIST" + struct.pack("<I8sI", 412, b"INFOICMT", 400) + comment
    path.write_bytes(data[:4] + struct.pack("<I", len(data) - 8) + data[8:])


WRITERS = {
    "scalars.npz": npz,
    "json.npz": npz_json,
    "struct.mat": matlab,
    "attributes.h5": hdf5_attributes,
    "scalars.h5": hdf5_scalars,
    "channel.tdms": tdms,
    "group.tdms": tdms_group,
    "capture.sigmf-meta": sigmf,
    "cells.csv": text(lambda s: [f"{k},{v}" for k, v in s.items()]),
    "comment.txt": text(lambda s: ["# " + ", ".join(f"{k} = {v}" for k, v in s.items())], " "),
    "below.csv": text(lambda s: [";".join(s), ";".join(map(str, s.values()))], ";"),
    "sheet.xlsx": workbook,
    "comment.wav": wav,
}


@pytest.fixture
def saved(tmp_path):
    """The three traces as files. `values` and `settings` take the trace's number, from 0."""

    def save(kind, settings, values=lambda k, codes: codes):
        paths = {role: tmp_path / f"{role}-{kind}" for role in ROLES}
        for k, role in enumerate(ROLES):
            WRITERS[kind](paths[role], values(k, CODES[role]), settings(k))
        suffix = ":raw" * (kind == "scalars.h5")
        return {role: f"{path}{suffix}" for role, path in paths.items()}

    return save


def refusal(traces, **options):
    with pytest.raises(InputError) as caught:
        run(traces, **options)
    return caught.value.notice


def dark_doubled(k, codes):
    return codes * np.int16(2 if k == 2 else 1)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_setting_that_differs_is_named_and_the_user_can_go_on(saved, kind):
    traces = saved(kind, lambda k: {"rate": 100, "frob": 0.25 if k == 2 else 0.5}, dark_doubled)
    notice = refusal(traces)
    assert (notice.code, notice.field) == ("scale-differs", "dark")
    assert [name[-4:] for name in notice.values["settings"]] == ["frob"]
    checked = run(traces, dark_scale=0.5)
    assert is_clean(checked) and codes_of(checked) == {"scale-given"}


@pytest.mark.parametrize("kind", WRITERS)
def test_times_lengths_and_counters_are_no_scale(saved, kind):
    names = ("timestamp", "XOrg", "NumPoints", "run_id", "trigger_level", "yzero", "temperature")
    result = run(saved(kind, lambda k: {"gain": 20} | dict.fromkeys(names, k + 1.5)))
    assert is_clean(result) and not codes_of(result)


MAY_BE_SCALES = """ymult YMU vdiv VERTICAL_GAIN rx_gain gain_index attenuation_dB counts_per_volt
adc_range sensitivity probe k adcBits x_gain lsb_size sample_scaling lo_power ch1_cal step_size
counts_per_unit voltage_increment max_count n_avg signal_level"""
NO_SCALES = """t0 dt xincr HorizontalScale wf_increment fs sample_rate_hz n_bob run7 memory_depth
calibration_date signal_on signal_power center_frequency YOrg dc_offset_v frames_total serial_no"""


@pytest.mark.parametrize("name", NO_SCALES.split())
def test_what_plainly_is_no_scale_does_not_stop(saved, name):
    assert is_clean(run(saved("scalars.npz", lambda k: {name: k + 2})))


@pytest.mark.parametrize("name", MAY_BE_SCALES.split())
def test_whatever_may_be_a_scale_stops(saved, name):
    notice = refusal(saved("scalars.npz", lambda k: {name: 3 if k == 1 else 6}))
    assert (notice.code, notice.field, notice.values["settings"]) == (
        "scale-differs",
        "vacuum",
        [name],
    )


@pytest.mark.parametrize(
    ("name", "usual", "other"),
    [("Range", "50 mV", "50 V"), ("Gain", "High", "Low"), ("Probe", "1X", "10X")],
)
@pytest.mark.parametrize("kind", ["cells.csv", "comment.txt"])
def test_settings_with_a_unit_or_in_words(saved, kind, name, usual, other):
    traces = saved(
        kind,
        lambda k: {name: other if k == 2 else usual},
    )
    assert refusal(traces).values["settings"] == [name]


def test_the_oscillator_is_off_for_the_dark_trace(saved):
    assert is_clean(run(saved("scalars.npz", lambda k: {"LOPower": 0 if k == 2 else 10})))


def test_a_gain_that_only_one_file_states(saved):
    traces = saved("scalars.npz", lambda k: {"gain": 2} if k == 2 else {})
    assert refusal(traces).code == "scale-differs"
    # A file of another format cannot be expected to have that setting.
    assert codes_of(run(CODES | {"dark": traces["dark"]})) == {"scale-assumed"}
    traces = saved("scalars.npz", lambda k: {"scale": 0.5} if k == 2 else {}, dark_doubled)
    assert refusal(traces).code == "scale-differs"


def test_vacuum_and_dark_are_compared_when_bob_states_nothing(saved):
    traces = saved("capture.sigmf-meta", lambda k: {"gain": 26 if k == 2 else 20}, dark_doubled)
    assert refusal(traces | {"bob": CODES["bob"]}).field == "dark"


@pytest.mark.parametrize("factor", ["YInc", "scale_factor", "ymult", "Vertical Scale"])
def test_values_in_volts_have_their_factor_already(saved, factor):
    def settings(k):
        return {factor: 4e-6 if k == 2 else 2e-6, "YUnits": "Volt"}

    result = run(saved("attributes.h5", settings, lambda k, codes: (codes * 1e-5).astype("f4")))
    assert is_clean(result) and result.sigma_in_counts is result.adc_sigma is None
    assert result.shot_sigma.value == pytest.approx(1e-5 * CLEAN.shot_sigma.value)


def test_an_amplifiers_gain_is_not_in_values_in_volts(saved):
    traces = saved("attributes.h5", lambda k: {"gain": 10 + k, "unit": "V"}, lambda k, c: c * 1e-5)
    assert refusal(traces).code == "scale-differs"


@pytest.mark.parametrize("dtype", ["i2", "f8"])
def test_codes_get_their_factor_once(saved, dtype):
    def settings(k):
        return {"YInc": 1e-6 if k == 2 else 2e-6, "YUnits": "Volt"}

    result = run(saved("attributes.h5", settings, lambda k, c: dark_doubled(k, c).astype(dtype)))
    assert is_clean(result) and result.sigma_in_counts == CLEAN.shot_sigma.value


def test_values_that_may_or_may_not_have_their_factor_stop(saved):
    def settings(k):
        return {"scale_factor": 0.002 * (k + 1), "unit": "mV"}

    assert refusal(saved("scalars.npz", settings, lambda k, c: c * 0.37)).code == "scale-differs"


def test_codes_are_not_called_volts(saved):
    result = run(saved("scalars.npz", lambda k: {"ymult": 2e-6, "yunit": "V"}))
    assert is_clean(result) and result.read["bob"].unit.text == "counts"


@pytest.mark.parametrize(
    ("settings", "stops"),
    [
        ({"bob_gain": 2, "vacuum_gain": 2, "gain_dark": 2, "alice_gain": 7, "rx_gain": 3}, False),
        ({"bob_gain": 2, "vacuum_gain": 2, "gain_dark": 4}, True),
        ({"gain": 2, "dark_gain": 4}, True),
        ({"gains": [2, 2, 4]}, True),
        ({"gains": [2, 2, 2], "range": [-1, 2]}, False),
    ],
)
def test_settings_in_one_file_for_all_traces(tmp_path, settings, stops):
    np.savez(tmp_path / "run.npz", **CODES, **settings)
    traces = dict.fromkeys(ROLES, tmp_path / "run.npz")
    assert refusal(traces).code == "scale-differs" if stops else is_clean(run(traces))


def test_only_the_channels_that_are_read_count(tmp_path):
    with h5py.File(tmp_path / "run.h5", "w") as file:
        for k, values in enumerate([*CODES.values(), CODES["dark"]]):
            file.create_dataset(f"take {k}/y", data=values).parent.attrs["gain"] = 1 + k // 3
    traces = {role: f"{tmp_path / 'run.h5'}:take {k}" for k, role in enumerate(ROLES)}
    assert is_clean(run(traces))
    assert refusal(traces | {"dark": f"{tmp_path / 'run.h5'}:take 3"}).code == "scale-differs"


def tdms_scale(kind, slope, status="unscaled"):
    return {
        "NI_Scaling_Status": status,
        "NI_Number_Of_Scales": 1,
        "NI_Scale[0]_Scale_Type": kind,
        f"NI_Scale[0]_{kind}_Slope": slope,
        f"NI_Scale[0]_{kind}_Y_Intercept": 0.0,
        "unit_string": "V",
    }


def test_tdms_scales_are_applied_or_reported(saved, tmp_path):
    def traces(kind):
        return saved("channel.tdms", lambda k: tdms_scale(kind, 1 / (2 + k // 2 * 2)), dark_doubled)

    assert is_clean(run(traces("Linear")))
    assert refusal(traces("MadeUp")).values["settings"] == ["Run/I/NI_Scale[0]_MadeUp_Slope"]
    checked = run(traces("MadeUp"), dark_scale=0.5)
    assert is_clean(checked) and "scale-not-applied" in codes_of(checked)
    assert checked.read["bob"].unit.text == "counts"
    scaled, group = tdms_scale("Linear", 3.0, "scaled"), tdms_scale("Linear", 3.0)
    tdms(tmp_path / "scaled.tdms", CODES["dark"], scaled, group)
    assert is_clean(run(CODES | {"dark": tmp_path / "scaled.tdms"}))


def test_wav_files_of_different_word_sizes(tmp_path):
    for role, codes in CODES.items():
        wide = codes.astype("i4") << 16
        scipy.io.wavfile.write(tmp_path / f"{role}.wav", 8000, codes if role == "dark" else wide)
    traces = {role: tmp_path / f"{role}.wav" for role in ROLES}
    assert refusal(traces).code == "scale-differs"
    assert is_clean(run(traces, dark_scale=65536))


@pytest.mark.parametrize("factor", [0, -1, float("nan"), float("inf")])
def test_a_factor_must_be_positive(factor):
    assert refusal(CODES, dark_scale=factor).field == "dark_scale"


@pytest.mark.parametrize(
    ("store", "step"),
    [
        (lambda codes: codes * 256, 256),
        (lambda codes: codes * 16 + 8, 16),
        (lambda codes: codes * 2.5, 2.5),
        (lambda codes: np.rint(codes * (32767 / 2047)), 16.007),
    ],
)
def test_codes_in_wider_words_give_no_grid_that_does_not_exist(store, step):
    result = run({role: store(codes.astype(float)) for role, codes in CODES.items()})
    assert result.sigma_in_counts is None and codes_of(result) == {"coarse-grid"}
    assert result.code_step == pytest.approx(step, rel=1e-3)
    assert result.adc_sigma == pytest.approx(CLEAN.shot_sigma.value, rel=2e-3)


def test_only_codes_give_a_converters_sigma():
    assert CLEAN.adc_sigma == CLEAN.sigma_in_counts == CLEAN.shot_sigma.value
    assert run({role: SIMULATED[role] for role in ROLES}).adc_sigma is None
    assert run({role: SIMULATED[role].round(1) for role in ROLES}).adc_sigma is None
    normalised = run({role: codes / 2048 for role, codes in CODES.items()})
    assert (normalised.adc_sigma, normalised.sigma_in_counts) == (CLEAN.adc_sigma, None)


@pytest.mark.parametrize("sigma", [0.7, 3, 30, 300, 30_000])
@pytest.mark.parametrize("size", [100, 3000, 70_000])
def test_no_grid_is_imagined(sigma, size):
    values = np.random.default_rng(size).normal(0, sigma, size)
    assert code_step(np.rint(values)) == 1
    assert code_step(values) is code_step(values.astype("f4")) is None
    assert code_step(np.repeat(values, 10)) is None


def test_traces_whose_codes_lie_differently_in_their_words():
    traces = {role: codes * (1 if role == "dark" else 4) for role, codes in CODES.items()}
    with pytest.raises(RefusedError) as caught:
        run(traces).inputs()
    assert caught.value.notice.code == "code-steps-differ"
    assert is_clean(run(traces, dark_scale=4))
