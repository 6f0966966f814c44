"""Values from a separate implementation; tests/data/README.md gives their origin."""

import csv
import math
from pathlib import Path

import pytest

from engine.model.scenario import Scenario
from engine.proofs.rate import key_rate

DATA = Path(__file__).parents[1] / "data"


def rows(name):
    with (DATA / name).open(encoding="utf-8") as stream:
        return [pytest.param(r, id=str(i)) for i, r in enumerate(csv.DictReader(stream), 2)]


def solved(row):
    row = dict(row)
    rate, p_pass, leakage = (float(row.pop(key)) for key in ("rate", "p_pass", "leakage"))
    result = key_rate(Scenario(**row))
    assert result.p_pass == pytest.approx(p_pass, abs=1e-10)
    assert result.leakage == pytest.approx(leakage, abs=1e-10)
    assert 0 <= result.gap <= 1e-8
    assert result.key_rate == max(result.lower_bound, 0)
    return result, rate


@pytest.mark.parametrize("row", rows("rates.csv"))
def test_single_points(row):
    result, rate = solved(row)
    if row["accounting"] == "published":
        assert result.lower_bound == pytest.approx(rate, rel=0.005)
        assert not result.is_secure_bound
        assert result.notices[0].code == "published-accounting"
    else:
        assert -1e-8 - 1e-6 * abs(rate) <= result.lower_bound - rate <= 1e-9
        far_noise = result.scenario.delta_r == 2  # See test_cutoff.py.
        assert result.is_secure_bound != far_noise
        assert [notice.code for notice in result.notices] == ["cutoff-not-settled"] * far_noise


@pytest.mark.parametrize("row", rows("cutoff_free.csv"))
def test_cutoff_free_points(row):
    result, rate = solved(row)
    assert abs(result.lower_bound - rate) <= 1e-8 + 1e-5 * abs(rate)
    assert result.is_secure_bound
    assert result.weight > 0
    assert result.correction > 0


@pytest.mark.parametrize(("cutoff", "nats"), [(4, 1.377846982), (8, 1.377838373), (12, 1.37783684)])
def test_objective_of_he_saunderson_and_fawzi(cutoff, nats):
    result = key_rate(Scenario(alpha=0.35, length_km=60, xi=0.05, cutoff=cutoff))
    assert (result.lower_bound + result.leakage) * math.log(2) == pytest.approx(nats, abs=5e-6)


@pytest.mark.parametrize(
    ("length_km", "xi", "alpha", "rate"),
    [
        (5.169069325721299, 0.032205438818997706, 0.7411503623556541, 0.124464729),
        (23.110300142869804, 0.024640907139978765, 0.8652787800928112, 0.026570832),
        (50.50607502986276, 0.038924346779096605, 0.632225467716897, 0.000775230),
    ],
)
def test_certified_lower_bounds_of_kumar_and_khulbe(length_km, xi, alpha, rate):
    result = key_rate(Scenario(length_km=length_km, xi=xi, alpha=alpha, cutoff=8))
    assert rate <= result.lower_bound < rate + 2e-6
