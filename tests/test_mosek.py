"""The fallback from the real MOSEK without a licence: `python packaging/versions.py mosek`."""

import json

import pytest

from engine.solver.backends import mosek_status

pytestmark = pytest.mark.skipif(
    mosek_status() != "unlicensed", reason="needs the mosek package without a licence"
)
RATE = ["rate", "--length-km", 50, "--xi", 0.01, "--alpha", 0.7, "--method", "frank-wolfe"]


@pytest.mark.parametrize(("wanted", "warns"), [("auto", False), ("mosek", True)])
def test_clarabel_takes_over_and_gives_the_same_rate(qkdplan, wanted, warns):
    runs = [qkdplan(*RATE, "--sdp-solver", name, "--json") for name in (wanted, "clarabel")]
    assert [run.status for run in runs] == [0, 0], runs
    found, expected = (json.loads(run.out) for run in runs)
    assert found["key_rate"] == pytest.approx(expected["key_rate"], rel=1e-9)
    assert found["key_rate"] > 0
    assert "Clarabel" in found["solver"]
    fallbacks = [n["values"] for n in found["notices"] if n["code"] == "mosek-unavailable"]
    assert fallbacks == [{"status": "unlicensed", "used": "Clarabel"}] * warns
