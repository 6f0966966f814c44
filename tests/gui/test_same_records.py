"""The window and the command line give the same figures. A noiseless channel keeps it quick."""

import json

import pytest

from engine.lab.project import Inputs
from engine.model.errors import SolverError
from engine.model.result import Outcome
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.planning import blocks
from engine.planning.sweeps import sweep
from qkdgui.studies.catalogue import STUDIES
from qkdgui.studies.events import Findings, StudyRequest
from qkdgui.words.messages import sentence

LINK = {"length_km": 25, "xi": 0, "eta_d": 0.72, "nu_el": 0.04, "alpha": 0.7}
#: The command line holds a setting that it is given.
HELD = ("alpha",)


@pytest.fixture
def printed(qkdplan):
    def run(*words):
        link = [word for name, v in LINK.items() for word in ("--" + name.replace("_", "-"), v)]
        done = qkdplan(*words, *link, "--json")
        assert done.status == 0, done.err
        return json.loads(done.out)

    return run


def findings(key, options, **inputs):
    study, events = next(study for study in STUDIES if study.key == key), []
    defaults = {o.name: o.default for o in study.options if o.default is not None}
    inputs = Inputs(scenario=Scenario(**LINK), **inputs)
    study.work(StudyRequest(inputs, defaults | options, workers=0), events.append)
    return [event for event in events if isinstance(event, Findings)][-1]


def points(found, curve):
    return [each.point for each in found.points if each.name == curve]


def test_decoder(printed):
    search = Search(fixed=HELD, strategy="radial", code_rates=(0.1,), decoder_rate=4e7)
    found = findings("decoder", {}, search=search, tolerances={"length_km": 1})
    options = ("--strategy", "radial", "--code-rate", 0.1, "--decoder-rate", 4e7)
    record = printed("decoder", *options, "--pm", "length_km=1", "--points", 25)
    codes = (*record["codes"], record["any_code"])
    assert [row.rate for row in found.rows] == [code["lower_bound"] for code in codes]
    curve = [point["lower_bound"] for point in record["curve"]["points"]]
    assert [point.y for point in points(found, "Radial")] == curve


def test_tolerances(printed):
    found = findings(
        "tolerances", {}, search=Search(fixed=HELD, strategy="none"), tolerances={"eta_d": 0.02}
    )
    record = printed("tolerance", "--pm", "eta_d=0.02", "--strategy", "none")
    (lowered,), (sensitivity,) = points(found, "Value lowered"), record["sensitivities"]
    assert lowered.extra["rate"] == sensitivity["rate_below"]
    assert found.result.lower_bound == record["robust"]["lower_bound"]


def test_compare(printed):
    found = findings("compare", {"subject": "detector"}, search=Search(fixed=HELD, strategy="none"))
    record = printed("compare", "detector", "--strategy", "none")
    rates = [result["lower_bound"] for result in record.values()]
    assert [point.y for point in points(found, "Optimised")] == rates


def test_limits(printed):
    found = findings("limits", {"wanted": 2000.0, "points": 0})
    record = printed("limit", "length-km", "--hold", "--wanted-bps", 2e6)
    assert [point.x for point in points(found, "Longest")] == [record["value"]]


def test_sweep(printed):
    found = findings("sweep", {"parameter": "beta", "from": 0.9, "to": 1.0, "points": 3})
    record = printed("sweep", "beta", "--from", 0.9, "--to", 1, "--points", 3, "--workers", 1)
    assert [(each.point.x, each.point.y) for each in found.points] == [
        (row["beta"], row["lower_bound"]) for row in record
    ]


def test_block_with_a_point_that_fails(printed, monkeypatch):
    error = SolverError.of("stalled", "the solver stalled")

    def at_most_1e10(scenario, name, lengths, search, **more):
        yield from sweep(scenario, name, lengths[:1], search, **more)
        yield Outcome.failed(1, {name: lengths[1]}, error)

    # The search for the shortest block is slow, and is the engine's to test.
    shortest = blocks.shortest_block(Scenario(**LINK, block_length=1e9))
    monkeypatch.setattr(blocks, "shortest_block", lambda *given, **more: shortest)
    monkeypatch.setattr(blocks, "_lengths_beyond", lambda shortest: [1e9, 1e11])
    monkeypatch.setattr(blocks, "sweep", at_most_1e10)
    record = printed("block", "--strategy", "none", "--workers", 1)
    options = {"from": 1e9, "to": 1e11, "points": 2, "settings": "optimise"}
    found = findings("block", options, search=Search(fixed=HELD, strategy="none"))
    first, solved, failed = record["points"]
    rates = {each.point.x: each.point.y for each in found.points if each.role != "reference"}
    assert rates == {row["block_length"]: row["lower_bound"] for row in (first, solved)}
    assert points(found, "Infinite blocks")[0].y == record["infinite"]["lower_bound"]
    assert failed["error"] == str(error)
    assert sentence(error) in found.summary
