import math

import pytest

from engine import InputError, Scenario
from engine.model.figures import at_most, per_second
from engine.model.units import CONVENTIONS

LINK = Scenario(length_km=40, extra_loss_db=2, xi=0.02, eta_d=0.5, nu_el=0.1, alpha=0.5)


@pytest.mark.parametrize(
    ("parameter", "key", "value"),
    [
        ("xi", "msnu", 20),
        ("xi", "output", 0.002),
        ("xi", "detected", 0.001),
        ("xi", "quadrature", 0.0005),
        ("alpha", "photons", 0.25),
        ("alpha", "variance", 0.5),
        ("nu_el", "clearance", 10 * math.log10(11)),
        ("length_km", "db", 10),
        ("length_km", "transmittance", 0.1),
        ("eta_d", "percent", 50),
    ],
)
def test_conventions_convert_both_ways(parameter, key, value):
    convention, ours = CONVENTIONS[parameter][key], getattr(LINK, parameter)
    assert convention.from_ours(ours, LINK) == pytest.approx(value)
    assert convention.to_ours(value, LINK) == pytest.approx(ours)


def test_an_impossible_value_names_the_field():
    with pytest.raises(InputError) as caught:
        CONVENTIONS["alpha"]["photons"].to_ours(-1, LINK)
    notice = caught.value.notice
    assert (notice.code, notice.field) == ("out-of-range", "alpha")
    assert notice.values == {"got": -1, "convention": "photons"}


def test_rates_are_shown_rounded_down():
    assert (at_most(0.0109999), at_most(-1.23411e-5)) == ("0.01099", "-1.235e-5")
    assert per_second(1_999_999) == "1.999 Mbit/s"
