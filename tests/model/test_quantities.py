import math
import random
import subprocess
import sys
from pathlib import Path

import pytest

from engine.model.errors import InputError
from engine.model.parameters import PARAMETERS
from engine.model.quantities import read_number, read_quantities, read_quantity, read_width
from engine.model.scenario import Scenario
from engine.model.units import ALL_CONVENTIONS

LINK = Scenario(length_km=25, xi=0.01, eta_d=0.72, nu_el=0.04)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("length_km", "20km", 20),
        ("length_km", " 20 KM ", 20),
        ("length_km", "2500 m", 2.5),
        ("length_km", "6 dB", 30),
        ("length_km", "1.234", 1.234),
        ("eta_d", "72%", 0.72),
        ("eta_d", "72,5 %", 0.725),
        ("xi", "10 mSNU", 0.01),
        ("xi", "0,011", 0.011),
        ("xi", "1,1e-2", 0.011),
        ("xi", "1.1×10⁻²", 0.011),
        ("nu_el", "10 dB", pytest.approx(1 / 9)),
        ("symbol_rate", "100 MBd", 1e8),
        ("symbol_rate", "25 MHz", 25e6),
        ("symbol_rate", "1.25 GSym/s", 1.25e9),
        ("symbol_rate", "100M", 1e8),
        ("symbol_rate", "100_000_000", 1e8),
        ("attenuation_db_km", "0,18 dB/km", 0.18),
        ("alpha", "0.49 photons", 0.7),
        ("alpha", "1,125", 1.125),
        ("delta_a", "9°", pytest.approx(math.pi / 20)),
        ("delta_a", "9 Degrees", pytest.approx(math.pi / 20)),
        ("delta_a", "π/16", math.pi / 16),
        ("delta_r", "1 SNU", pytest.approx(math.sqrt(0.5))),
        ("frame_error_rate", "7 %", 0.07),
        ("block_length", "1e9", 10**9),
        ("block_length", "10^9", 10**9),
        ("block_length", "2**20", 2**20),
        ("block_length", "100,000", 10**5),
        ("block_length", "1 000 000", 10**6),
        ("block_length", "2.5 G", 25 * 10**8),
        ("block_length", "Infinite", None),
        ("epsilon", "10⁻¹⁰", 1e-10),
        ("test_fraction", "AUTO", None),
        ("states", "QPSK", 4),
        ("states", "8-psk", 8),
        ("states", "8", 8),
        ("cutoff", "Auto", "auto"),
        ("cutoff", "12", 12),
        ("detector", "Trusted", "trusted"),
        ("accounting", "Cutoff_Free", "cutoff-free"),
    ],
)
def test_values(name, text, value):
    assert read_quantity(name, text).value == value


@pytest.mark.parametrize(
    ("name", "text", "value", "pm"),
    [
        *(("xi", f"0.01{sign}0.002", 0.01, 0.002) for sign in (" ± ", "+-", " +/- ", "±")),
        ("xi", "0,01 ± 0,002", 0.01, 0.002),
        ("xi", "10 ± 2 mSNU", 0.01, 0.002),
        ("xi", "(10 ± 2) mSNU", 0.01, 0.002),
        ("xi", "(1.0+/-0.2)e-02", 0.01, 0.002),
        ("xi", "0.0102(15)", 0.0102, 0.0015),
        ("xi", "0.01 SNU ± 2 mSNU", 0.01, 0.002),
        ("eta_d", "72 ± 1 %", 0.72, 0.01),
        ("length_km", "20 km ± 500 m", 20, 0.5),
        ("length_km", "6 ± 0.2 dB", 30, 1),
    ],
)
def test_plus_minus(name, text, value, pm):
    quantity = read_quantity(name, text)
    assert (quantity.value, quantity.pm) == (value, pytest.approx(pm))


@pytest.mark.parametrize(
    ("name", "text", "code", "values"),
    [
        ("eta_d", "72", "out-of-range", {"got": 72, "likely_units": ["%"]}),
        ("beta", "95", "out-of-range", {"got": 95, "likely_units": ["%"]}),
        ("xi", "10", "out-of-range", {"got": 10, "likely_units": ["mSNU", "%"]}),
        ("xi", "10 SNU", "out-of-range", {"got": 10, "likely_units": []}),
        ("beta", "1.16", "inefficiency-for-beta", {"got": 1.16}),
        ("length_km", "1,234", "decimal-mark-unclear", {"small": "1.234", "large": "1234"}),
        ("xi", "1,234 mSNU", "decimal-mark-unclear", {"got": "1,234 mSNU"}),
        ("symbol_rate", "1,250 MBd", "decimal-mark-unclear", {"got": "1,250 MBd"}),
        ("block_length", "1,250 M", "decimal-mark-unclear", {"got": "1,250 M"}),
        ("xi", "0.01 ± 10 %", "unit-unclear", {"got": "0.01 ± 10 %"}),
        ("xi", "0.01 ± 2 mSNU", "unit-unclear", {"got": "0.01 ± 2 mSNU"}),
        ("xi", "0.01 ± -0.002", "out-of-range", {"pm": -0.002}),
        ("alpha", "0.5 ± 0.6 photons", "unit-unclear", {"got": "0.5 ± 0.6 photons"}),
        ("alpha", "(0.5 ± 0.6) photons", "impossible-uncertainty", {"got": 0.5, "pm": 0.6}),
        ("xi", "0.01 ±", "not-a-number", {"got": "0.01 ±"}),
        ("xi", "10 km", "unknown-unit", {"unit": "km"}),
        ("length_km", "25 %", "unknown-unit", {"unit": "%"}),
        ("alpha", "1.1 SNU", "unknown-unit", {"unit": "snu"}),
        ("length_km", "-6 dB", "out-of-range", {"got": -6, "low": 0, "high": 100, "unit": "dB"}),
        ("block_length", "-inf", "not-a-number", {"got": "-inf"}),
        ("xi", "nan", "not-a-number", {"got": "nan"}),
        ("xi", " ", "missing-value", {}),
        ("detector", "yes", "invalid-value", {"got": "yes", "allowed": ("trusted", "untrusted")}),
        ("states", "16QAM", "invalid-value", {"got": "16QAM", "allowed": (4, 8)}),
    ],
)
def test_refusals(name, text, code, values):
    with pytest.raises(InputError) as caught:
        read_quantity(name, text)
    notice = caught.value.notice
    assert (notice.code, notice.field) == (code, name)
    assert {key: notice.values[key] for key in values} == values


def test_each_likely_unit_is_shown_with_the_number():
    with pytest.raises(InputError) as caught:
        read_quantity("xi", "10")
    assert "10 mSNU" in caught.value.reason and "10 %" in caught.value.reason


def test_the_convention_typed_comes_back_and_a_bare_number_takes_the_one_given():
    quantity = read_quantity("xi", "10 ± 2 mSNU")
    assert (quantity.convention.key, quantity.number, quantity.spread) == ("msnu", 10, 2)
    output = ALL_CONVENTIONS["xi"]["output"]
    for text in ("0.001", "1 mSNU"):
        value = read_quantity("xi", text, LINK, convention=output).value
        assert value == pytest.approx(0.001 * 10**0.5)
    msnu = ALL_CONVENTIONS["xi"]["msnu"]
    assert read_quantity("xi", "0.02 SNU", convention=msnu).value == 0.02


def test_a_loss_counts_the_attenuation_whatever_the_order():
    read = read_quantities({"length_km": "6 dB", "attenuation_db_km": "0,25"}, {"extra_loss_db": 1})
    assert read["length_km"].value == 20


def test_widths_and_plain_numbers():
    assert read_width("xi", "2 mSNU", LINK) == 0.002
    assert read_width("length_km", "±0,2 dB", LINK) == 1
    assert read_number("p_pass", "30 %", {"%": 0.01}) == 0.3
    with pytest.raises(InputError) as caught:
        read_number("sigma", "1,250")
    assert (caught.value.notice.code, caught.value.field) == ("decimal-mark-unclear", "sigma")


def test_every_convention_goes_there_and_back():
    link = LINK.replace(
        delta_r=0.5, block_length=10**9, test_fraction=0.1, vacuum_samples=10**6, renyi_s=1e-4
    ).replace(
        decisions="soft", rings=3, slices=2, code_rate=0.05, adc_sigma=150, vacuum_margin=5e-4
    )
    for name, conventions in ALL_CONVENTIONS.items():
        for convention in conventions.values() if PARAMETERS[name].is_number else ():
            text = repr(convention.from_ours(getattr(link, name), link))
            value = read_quantity(name, text, link, convention=convention).value
            assert value == pytest.approx(getattr(link, name), rel=1e-12)


def test_any_text_gives_a_value_or_an_input_error():
    rng = random.Random(1)
    parts = [*"0123456789.,,e-+±()%^ /", "km", "dB", "mSNU", "10^", "2^", "999", "inf", "π"]
    for _ in range(5000):
        name, text = rng.choice(list(PARAMETERS)), "".join(rng.choices(parts, k=rng.randint(1, 7)))
        try:
            value = read_quantity(name, text).value
        except InputError:
            continue
        assert value is None or math.isfinite(value)


def test_it_loads_no_numerical_library():
    script = "import sys, engine.model.quantities; sys.exit('scipy' in sys.modules)"
    root = Path(__file__).parents[2]
    assert subprocess.run([sys.executable, "-c", script], cwd=root, check=False).returncode == 0
