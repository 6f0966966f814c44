"""A column that bears on the key is used or stops the run, and advice never misleads."""

import pytest

from engine.model.errors import InputError

CUTOFF_FREE = {"accounting": "cutoff-free"}


def table(header, cell):
    return f"L (km);xi;eta_d;nu_el;{header}\n25;0.01;0.72;0.04;{cell}\n"


def left_out(link):
    return [notice.field for notice in link.notices if notice.code == "uncertainty-left-out"]


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        *((h, "0.1", "frame_error_rate", 0.1) for h in ("FER", "Frame error rate", "WER")),
        ("FER [%]", "10", "frame_error_rate", 0.1),
        ("Pilots", "12,5 %", "pilot_fraction", 0.125),
        ("Pilot overhead (%)", "20", "pilot_fraction", 0.2),
        *((h, "2.01", "fourth_moment", 2.01) for h in ("κ", "Kappa", "Fourth moment κ")),
        ("Rep. rate [GHz]", "0.5", "symbol_rate", 5e8),
        ("f_rep/kHz", "500", "symbol_rate", 5e5),
        ("Symbol rate (MSym/s)", "25", "symbol_rate", 25e6),
        ("Pulse rate", "25 MHz", "symbol_rate", 25e6),
        ("Block length n", "1e8", "block_length", 10**8),
        ("Block size (symbols)", "100 000 000", "block_length", 10**8),
        ("Block length", "infinite", "block_length", None),
        ("Δr (SNU)", "1", "delta_r", pytest.approx(0.5**0.5)),
    ],
)
def test_columns_that_are_used(plan, header, cell, name, value):
    assert getattr(plan(table(header, cell)).links[0].scenario, name) == value


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("T", "0.25"), ("T (%)", "25"), ("T", "25"), ("τ", "0.25"), ("eta", "0.25")),
        *(("Total transmission", "0.1"), ("Measured loss (dB)", "9"), ("Dämpfung (dB)", "9")),
        *(("Noise (mSNU)", "30"), ("xi_bob", "0.02"), ("xi2", "0.03"), ("Length (mi)", "25")),
        *(("Clock (MHz)", "25"), ("Rate", "25e6"), ("Taktrate [MHz]", "25"), ("f (GHz)", "0.025")),
        *(("Laser repetition rate", "25"), ("Symbol period (ns)", "40"), ("N", "1e8")),
        *(("Mean FER", "0.1"), ("Frame errors (%)", "10"), ("Pilot ratio", "0.2")),
        *(("Number of symbols", "1e8"), ("kurtosis", "3.02"), ("Excess kurtosis", "0.02")),
        *(("kappa upper", "2.02"), ("K", "2.02"), ("Efficiency", "0.9")),
    ],
)
def test_columns_that_stop_the_run(refusal, header, cell):
    notice = refusal(table(header, cell), CUTOFF_FREE)
    assert (notice.values["header"], notice.values["number"]) == (header, 5)
    assert header in notice.field
    assert "--column" in notice.text


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("T (°C)", "0.25"), ("T [K]", "295"), ("T", "295"), ("t", "60"), ("t (s)", "0.5")),
        *(("T", "0.316"), ("eta", "0.72"), ("Total transmission", "0.2277")),
        *(("xi_err", "0.002"), ("eta_d std", "0.01"), ("Shot noise", "0.9"), ("BER", "0.1")),
        *(("Sample rate (MHz)", "1000"), ("Pilot frequency (MHz)", "180"), ("Pilot SNR (dB)", "9")),
        *(("Key rate (kbit/s)", "5"), ("Rate", "0.03"), ("Key length", "100"), ("Scan", "3")),
        *(("Channel", "2"), ("Frame", "12"), ("Block", "3"), ("FER", "")),
        *(("kurtosis", "3.02"), ("Gain (dB)", "20"), ("Frequency (THz)", "193.4"), ("FEC", "LDPC")),
        *(("Bandwidth (MHz)", "400"), ("Samples", "1e6"), ("Temperature", "21.5")),
    ],
)
def test_columns_that_cannot_bear_on_the_key_pass_through(plan, header, cell):
    assert plan(table(header, cell)).links[0].scenario == plan(table("note", "x")).links[0].scenario


@pytest.mark.parametrize("header", ["f_EC", "f", "EC efficiency", "Inefficiency", "β"])
def test_an_inefficiency_is_told_from_beta(plan, header):
    try:
        notice = plan(table(header, "1.16")).links[0].failure
    except InputError as error:
        notice = error.notice
    assert notice.code in ("inefficiency-for-beta", "related-quantity")
    assert notice.values["cause"].field == "beta"
    assert notice.values.get("choice") is None


@pytest.mark.parametrize(
    ("text", "name", "value"),
    [
        ("T,xi\n0.1,0.01\n", "loss_db", 10),
        ("T (%),xi\n10,0.01\n", "loss_db", 10),
        ("T [dB],xi\n-10,0.01\n", "loss_db", 10),
        ("Lenght (m),xi\n2500,0.01\n", "length_km", 2.5),
        ("L,Noise [%],nu_el\n25,1.5,0.04\n", "xi", 0.015),
        ("L,xi,Noise (mSNU)\n25,0.01,40\n", "nu_el", 0.04),
        ("L,xi,Attenuation\n25,0.01,0.25 dB/km\n", "attenuation_db_km", 0.25),
        ("L,xi,Clock (MHz)\n25,0.01,25\n", "symbol_rate", 25e6),
    ],
)
def test_ready_made_advice_leads_to_the_right_value(plan, refusal, text, name, value):
    choice = refusal(text).values["choice"].split("=")
    assert getattr(plan(text, {}, dict([choice])).links[0].scenario, name) == pytest.approx(value)


@pytest.mark.parametrize(
    "text",
    [
        "T,xi\n25,0.01\n",
        "Loss (%),xi\n75,0.01\n",
        "length_mi,xi\n25,0.01\n",
        "Length (miles),xi\n25,0.01\n",
        "L,Noise at Bob (mSNU),nu_el\n25,1,0.04\n",
        "L,Total noise (SNU),nu_el\n25,0.9,0.04\n",
        "L,Noise,nu_el\n25,10,0.04\n",
        "L,xi,1-eta_d\n25,0.01,0.3\n",
        "run,xi,eta\n25,0.01,0.3\n",
        "L,Loss (dB),xi\n25,1.5,0.01\n",
    ],
)
def test_no_advice_is_ready_made_where_it_could_mislead(refusal, text):
    assert refusal(text).values["choice"] is None


def test_a_choice_against_the_headers_unit_is_obeyed_with_a_warning(plan):
    batch = plan("L,Noise (mSNU)\n25,0.9\n", {}, {"Noise": "xi"})
    assert (batch.links[0].scenario.xi, batch.notices[0].code) == (0.9, "unit-overruled")


def test_blocks_and_their_calibration_errors(plan):
    head = "L,xi,eta_d,block_length,ε,test_fraction,renyi_s,nu_el_pm,vacuum_samples\n"
    rows = "25,0.01,0.72 ± 0.01,1e9,1e-8,5 %,,2 mSNU,1e7\n25,0.01,0.72 ± 0.01,inf,1e-8,,,,\n"
    block, endless, blank = plan(head + rows + "25,0.01,0.72,,1e-8,,,,\n").links
    expected = {"accounting": "finite", "epsilon": 1e-8, "test_fraction": 0.05, "renyi_s": None}
    expected |= {"eta_d_pm": 0.01, "nu_el_pm": 0.002, "vacuum_samples": 10**7}
    assert dict(block.scenario).items() >= expected.items()
    assert (endless.scenario.accounting, endless.scenario.eta_d_pm) == ("certified", 0)
    assert [left_out(link) for link in (block, endless)] == [[], ["eta_d"]]
    assert (blank.failure.field, blank.failure.code) == ("block_length", "empty-cell")


def test_what_needs_a_block_stops_without_one_and_an_error_bar_with_one(plan, refusal):
    assert plan(table("Test fraction", "0.1")).links[0].failure.code == "needs-block-length"
    epsilon = refusal("L,ε\n25,0.01\n", {"block_length": "1e9", "xi": "0"})
    assert (epsilon.code, epsilon.values["header"]) == ("ambiguous-name", "ε")
    assert epsilon.values["candidates"] == ("xi", "epsilon")
    error_bar = refusal(table("eta_d std", "0.01"), {"block_length": "1e9"})
    assert (error_bar.code, error_bar.values["candidates"]) == ("calibration-error", ("eta_d_pm",))


def test_an_option_in_db_takes_each_rows_attenuation(plan):
    batch = plan("xi,attenuation_db_km\n0,0.2\n0,0.3\n", {"length_km": "6 dB"})
    assert [link.scenario.length_km for link in batch.links] == [30, 20]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((h, "0.25") for h in ("T_est", "T̂", "T²", "sqrt T", "Channel gain", "透过率")),
        *(("PDE", "0.6"), ("探测效率", "0.6"), ("Visibility", "0.9"), ("QCNR", "10"), ("μ", "0.5")),
        *(("eta", "~0.5"), ("T_sym (ns)", "40"), ("p_fail", "0.1"), ("Success rate", "0.9")),
        *(("f_e", "1.16"), ("f(E)", "1.16"), ("M", "8"), ("Format", "8-PSK")),
        *(("Model", "Untrusted"), ("Detection", "homodyne"), ("Format", "PCS-64QAM")),
        *(("EN", "0.05"), ("Coupling", "0.5"), ("Comment", "new diode, eta_d=0.5")),
    ],
)
def test_shorthands_and_telling_cells_stop_the_run(refusal, header, cell):
    assert refusal(f"L (km);xi;{header}\n10;0.01;{cell}\n").values["header"] == header


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Test", "0.5"), ("T_room", "21"), ("Format", "QPSK"), ("f_lo", "1550"), ("M", "3")],
)
def test_their_harmless_neighbours_do_not(plan, header, cell):
    assert plan(table(header, cell)).columns[-1].meaning is None


@pytest.mark.parametrize("header", ["Detector temperature", "T2", "t_meas"])
def test_columns_that_are_harmless_beside_a_given_detector(plan, header):
    assert plan(f"L;xi;{header}\n10;0.01;21.5\n", {"eta_d": "0.7"}).columns[-1].meaning is None
