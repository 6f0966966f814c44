import math

import pytest

from engine.lab.tables.names.meanings import MEANINGS
from engine.lab.tables.names.recognition import clear_meaning
from engine.model.parameters import PARAMETERS


@pytest.mark.parametrize("name", PARAMETERS)
def test_option_names_are_headers(name):
    for header in (name, name.upper(), "--" + name.replace("_", "-")):
        assert clear_meaning(header).key == name


@pytest.mark.parametrize(
    ("header", "cell", "name", "expected"),
    [
        ("L (km)", "25", "length_km", 25),
        ("Distance/km", "25", "length_km", 25),
        ("Fiber length in km", "25 km", "length_km", 25),
        ("Loss (dB)", "5", "length_km", 25),
        ("loss_db", "5 dB", "length_km", 25),
        ("Transmittance", "0.1", "length_km", 50),
        ("ξ [mSNU]", "12", "xi", 0.012),
        ("XI_MSNU", "12", "xi", 0.012),
        ("Excess noise", "0.012", "xi", 0.012),
        ("Excess noise ξ (SNU)", "1.2e-2", "xi", 0.012),
        ("excessNoise (%)", "1.2", "xi", 0.012),
        ("xi", "12 mSNU", "xi", 0.012),
        ("$\\xi$", "1.2×10⁻²", "xi", 0.012),
        ("xi_out (mSNU)", "1", "xi", 0.01),
        ("η_d (%)", "72", "eta_d", 0.72),
        ("η_d (%)", "72 %", "eta_d", 0.72),
        ("Detector efficiency η", "72%", "eta_d", 0.72),
        ("v_el", "0.04", "nu_el", 0.04),
        ("ν_el [mSNU]", "40", "nu_el", 0.04),
        ("clearance (dB)", "10", "nu_el", 1 / 9),
        ("V_A", "0.98", "alpha", 0.7),
        ("V_A (SNU)", "2", "alpha", 1),
        ("⟨n⟩", "0.5", "alpha", math.sqrt(0.5)),
        ("|α|²", "0.25", "alpha", 0.5),
        ("β (%)", "96", "beta", 0.96),
        ("Δr", "0.5", "delta_r", 0.5),
        ("Loss (dB/km)", "0.17", "attenuation_db_km", 0.17),
        ("Attenuation [dB/km]", "0.17", "attenuation_db_km", 0.17),
        ("Modulation", "8-PSK", "states", 8),
        ("Detector", "Untrusted", "detector", "untrusted"),
        ("Detector", "ｕｎｔｒｕｓｔｅｄ.", "detector", "untrusted"),
        ("Accounting", "Cutoff free", "accounting", "cutoff-free"),
        ("Length (m)", "2500", "length_km", 2.5),
        ("Symbol rate (MBd)", "250", "symbol_rate", 2.5e8),
        ("Baud rate", "1 GHz", "symbol_rate", 1e9),
        ("Δa [°]", "9", "delta_a", math.pi / 20),
        ("cutoff", "12,0", "cutoff", 12),
    ],
)
def test_usual_spellings_convert(plan, header, cell, name, expected):
    batch = plan(f"run;{header}\n1;{cell}\n", {"length_km": 50, "xi": 0.02})
    assert getattr(batch.links[0].scenario, name) == pytest.approx(expected)


@pytest.mark.wording
def test_each_meaning_is_labelled_with_its_own_convention():
    assert MEANINGS["xi"].label == "Excess noise: ξ at the channel input (SNU)"
    assert MEANINGS["xi.output.msnu"].label == "Excess noise: ηξ at the channel output (mSNU)"
    assert MEANINGS["length_km"].label == "Link length: fibre length (km)"
    assert len({meaning.label for meaning in MEANINGS.values()}) == len(MEANINGS)


def test_noise_at_bob_uses_the_rows_own_loss_and_efficiency(plan):
    text = "xi_bob,Loss (dB),eta_d (%),extra_loss_db\n0.0005,10,50,2\n"
    scenario = plan(text, choices={"xi_bob": "xi.quadrature"}).links[0].scenario
    assert scenario.length_km == pytest.approx(40)
    assert scenario.xi == pytest.approx(2 * 0.0005 / (0.1 * 0.5))


@pytest.mark.parametrize(
    "header",
    [
        *("eta", "η", "Efficiency (%)", "N", "delta", "Loss", "Attenuation (dB)", "noise"),
        *("eat_d", "eta_b", "nu_le", "nuel2", "v_e", "Electronc noise", "alhpa", "bta"),
        *("detecter efficency", "delta_rr", "Splice loss (dB)", "Rauschen (SNU)", "1-eta_d"),
        *("eta_d (V)", "nu_el (µSNU)", "nu_el [‰]", "nu_el (mV)", "nu_el (1e-3)", "Δa (gon)"),
        *("Δr (counts)", "alpha (dB)", "?_d", "?_el", "ß", "measured eta_d", "V_A (V)"),
    ],
)
def test_a_doubtful_column_never_becomes_a_default(refusal, header):
    text = f"length_km,xi,{header}\n25,0.01,0.5\n"
    for given in ({}, {"eta_d": 0.9, "nu_el": 0.01}):
        notice = refusal(text, given)
        assert (notice.values["header"], "--column" in notice.text) == (header, True)


def test_every_slip_of_one_letter_is_caught(refusal):
    for name in ("eta_d", "nu_el", "alpha", "beta", "delta_r", "states", "extra_loss_db"):
        slips = {name[:i] + name[i + 1 :] for i in range(len(name))}
        slips |= {name[:i] + "z" + name[i + k :] for i in range(len(name)) for k in (0, 1)}
        slips |= {name[:i] + name[i + 1] + name[i] + name[i + 2 :] for i in range(len(name) - 1)}
        for slip in slips:
            if (meaning := clear_meaning(slip)) is not None:
                assert meaning.parameter == name
                continue
            assert refusal(f"length_km,xi,{slip}\n25,0.01,4\n").values["header"] == slip


@pytest.mark.parametrize(
    "header",
    [
        *("time", "Timestamp", "Date", "operator", "notes", "Temperature (°C)", "T (K)", "t (s)"),
        *("Run", "id", "#", "", "LO power (mW)", "Wavelength (nm)", "SNR (dB)", "QBER", "site"),
        *("xi_err", "± ξ", "Block", "humidity (%)", "Comment", "link", "key_rate", "temp"),
        *("label", "sample", "status", "phase (rad)", "name", "No.", "step", "day", "index"),
    ],
)
def test_own_columns_pass_through(plan, header):
    batch = plan(f"{header},length_km,xi\n7,25,0.01\n")
    assert batch.columns[0].meaning is None
    assert batch.links[0].row.cells[0] == "7"
    assert batch.links[0].scenario.xi == 0.01


def test_remarks_are_not_taken_for_a_misspelt_number(plan):
    assert plan("length_km,xi,state,Noise source\n25,0.01,locked,Raman\n").links[0].scenario


def test_defaults_and_unused_columns_are_announced(plan):
    batch = plan("length_km,xi,Hyötysuhde\n25,0.01,0.6\n")
    assert ("optimistic-default", "eta_d") in [(n.code, n.field) for n in batch.links[0].notices]
    assert [notice.values["columns"] for notice in batch.notices] == [["'Hyötysuhde'"]]


def test_two_columns_for_one_parameter_need_a_choice(plan, refusal):
    text = "L (km),Loss (dB),xi\n25,1.5,0.01\n"
    notice = refusal(text)
    assert (notice.code, notice.values["header"]) == ("competing-columns", "Loss (dB)")
    assert notice.values["candidates"] == ("length_km.db", "extra_loss_db")
    assert plan(text, choices={"loss (db)": "extra_loss_db"}).links[0].scenario.loss_db == 6.5
    assert plan(text, choices={"1": "keep"}).links[0].scenario.loss_db == 1.5


@pytest.mark.parametrize(
    ("choices", "code", "got"),
    [
        ({"etta": "eta_d"}, "no-such-column", "etta"),
        ({"eta": "efficiency"}, "invalid-value", "efficiency"),
    ],
)
def test_a_choice_must_name_a_column_and_a_meaning(refusal, choices, code, got):
    notice = refusal("length_km,xi,eta\n25,0.01,0.5\n", {}, choices)
    assert (notice.code, notice.field, notice.values["got"]) == (code, "column", got)
