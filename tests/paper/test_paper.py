"""The paper's results, and what each accounting makes of them."""

import csv
import json

import pytest

from engine import Scenario, Search, optimize
from engine.paper.figures import SOLVED
from engine.paper.tables import CASES, landmarks
from engine.proofs.published import PUBLISHED_WARNING

#: The heading of a column in the files, which scripts may rely on.
PUBLISHED = "published (no security bound)"
TRUSTED = {"length_km": 180, "alpha": 0.65, "eta_d": 0.72, "nu_el": 0.04}
#: Where the rate without postselection is near zero, the change at 0.3 is not the paper's.
CHANGES_APART = {(4, 0.9, 0.03): 0.15, (4, 0.95, 0.04): 0.83}


@pytest.mark.parametrize(("case", "paper"), CASES.items())
@pytest.mark.slow(keep_every=5)
def test_published_matches_the_tables(case, paper):
    found = landmarks(case.replace(accounting="published", cutoff=8))
    if paper["rate"] is None:
        assert found == paper
        return
    rate = 0.0079 if paper["rate"] == 0.079 else paper["rate"]
    digits = 4 if case.states == 4 else 3
    assert round(found["rate"], digits) == rate or found["rate"] == pytest.approx(rate, rel=0.055)
    for name in ("p_pass", "break_even_p_pass"):
        assert found[name] == pytest.approx(paper[name], abs=0.06)
    points = round(100 * found["change"])
    if apart := CHANGES_APART.get((case.states, case.beta, case.xi)):
        assert abs(points - 100 * apart) <= 1
    else:
        assert abs(points - round(100 * paper["change"])) <= 4


@pytest.mark.parametrize(
    ("case", "published", "certified"),
    [
        ({}, 0.01105, 0.01095),
        ({"xi": 0.04}, 0.00133, 0.0011),
        ({"xi": 0.04, "states": 8, "alpha": 0.9}, 0.00788, 0.0079),
    ],
)
def test_table_one_under_both_accountings(case, published, certified):
    link = Scenario(**{"length_km": 50, "xi": 0.01, "cutoff": 12} | case)
    search = Search(strategy="radial", fixed=("alpha",))
    found = optimize(link.replace(accounting="published"), search).result
    assert found.key_rate == pytest.approx(published, rel=0.005)
    digits = len(str(certified)) - 2
    assert round(optimize(link, search).result.key_rate, digits) == certified


@pytest.mark.parametrize(
    ("link", "strategy", "published", "certified"),
    [
        ({"length_km": 50}, "cross", 0, 0),
        ({"length_km": 100}, "cross", 33, 0),
        ({"length_km": 170, "alpha": 0.65}, "radial-angular", 91, 10),
        (TRUSTED, "cross", 84, 0),
        (TRUSTED, "radial-angular", 92, 9),
    ],
)
@pytest.mark.slow(keep_every=3)
def test_gains_in_percent(link, strategy, published, certified):
    scenario, search = (
        Scenario(xi=0.01, cutoff=12, **link),
        Search(strategy=strategy, fixed=("alpha",)),
    )
    assert (
        abs(100 * optimize(scenario.replace(accounting="published"), search).gain - published) < 1
    )
    found = optimize(scenario, search)
    assert abs(100 * found.gain - certified) < 1
    assert found.settings.delta_a == 0


def test_at_100_km_published_likes_the_cross_and_certified_picks_radial():
    link, held = Scenario(length_km=100, xi=0.01), Search(fixed=("alpha",))
    cross = optimize(link.replace(accounting="published"), held.replace(strategy="cross"))
    assert cross.settings.delta_c == pytest.approx(0.226, abs=0.003)
    assert not cross.result.has_secure_key
    best = optimize(link, held)
    assert best.settings.strategy == "radial"
    assert best.settings.delta_r == pytest.approx(0.54, abs=0.01)
    assert best.gain == pytest.approx(0.09, abs=0.005)


def test_reproduce_writes_and_prints_single_figures(qkdplan, tmp_path, monkeypatch):
    title, curves = SOLVED["figure-11"]
    (cross,) = (curve for curve in curves() if curve.quoted)
    for x in set(cross.points) - {0.225}:
        del cross.points[x]
    monkeypatch.setitem(SOLVED, "figure-11", (title, lambda: [cross]))
    run = qkdplan("reproduce", "fig2", "figure-11", "-o", tmp_path / "paper")
    assert run.status == 0
    assert PUBLISHED in run.out
    assert PUBLISHED_WARNING.text in run.err
    with (tmp_path / "paper" / "figure-11.csv").open(encoding="utf-8") as stream:
        rate, gain = csv.DictReader(stream)
    assert float(rate[PUBLISHED]) == pytest.approx(1.14e-3, rel=0.03)
    assert float(rate["certified"]) == pytest.approx(7.56e-4, rel=0.03)
    assert gain["paper"] == "0.35"
    assert float(gain["certified"]) < 0
    assert len(json.loads(qkdplan("reproduce", "figure-3", "--json").out)["figure-3"]) == 51**2


def test_reproduce_knows_its_names(qkdplan):
    assert qkdplan("reproduce", "table-II", "--list").out.startswith("table-2 ")
    assert len(qkdplan("reproduce", "--list").out.splitlines()) == 16
    assert qkdplan("reproduce", "figure-4").status == 2
