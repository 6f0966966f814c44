"""A block that cannot be right gets no key, and one that is merely unusual keeps its own."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from engine.lab.blocks.counts import VacuumVariance
from engine.lab.blocks.key import size_block
from engine.lab.blocks.plausibility import leak_contradictions
from engine.lab.blocks.request import block_key
from engine.model.errors import RefusedError

CASES = Path(__file__).parents[2] / "data" / "counts"


def refusal_of(export, recorded):
    with pytest.raises(RefusedError) as caught:
        size_block(export, recorded)
    assert caught.value.without_key.summary()["key_length"] is None
    return caught.value.notice


def test_the_honest_case_keeps_its_length_and_gets_the_general_claim(short_block):
    key = block_key(short_block, 1_900_908, counts=[CASES / "counts-honest.json"])
    assert (key.key_length, key.block_notices, key.cause) == (128_969, (), None)
    assert key.summary()["attacks"] == "general"


@pytest.mark.parametrize(
    ("name", "leak", "code"),
    [
        ("low-gain", 1_777_681, "noise-below-vacuum"),
        ("gain-99", 1_889_967, "noise-below-vacuum"),
        ("noisy", 0, "leak-too-small"),
        ("other-export", 1_883_429, "kept-share-contradicts-tests"),
        ("honest", 1_900_908 / 8, "leak-too-small"),
        ("honest", 1.54, "leak-too-small"),
        ("honest", 1_840_000, "leak-too-small"),
    ],
)
def test_the_kept_cases_are_refused(short_block, name, leak, code):
    with pytest.raises(RefusedError) as caught:
        block_key(short_block, leak, counts=[CASES / f"counts-{name}.json"])
    assert caught.value.notice.code == code


@pytest.mark.parametrize(
    ("stretches", "code"),
    [
        ([{"gain": 0.999}], "noise-below-vacuum"),
        ([{"gain": 0.99}, {}], "noise-below-vacuum"),
        ([{"gain": 0.995, "degrees": 3}, {"gain": 0.995, "length_km": 26}], "noise-below-vacuum"),
        ([{"delta_r": "+0.1 %"}], "kept-share-contradicts-tests"),
        ([{"delta_r": "-0.05 %", "xi": 0}], "kept-share-contradicts-tests"),
        ([{"delta_a": 0.001}], "kept-share-contradicts-tests"),
    ],
)
def test_a_long_block_shows_small_faults(long_block, draw_block, stretches, code):
    if isinstance(change := stretches[0].get("delta_r"), str):
        delta_r = long_block.document.inputs.delta_r * (1 + float(change[:-1]) / 100)
        stretches = [stretches[0] | {"delta_r": delta_r}]
    assert refusal_of(long_block, draw_block(long_block, stretches)).code == code


def test_an_untrusted_detector_may_be_quieter_than_declared(exported, draw_block):
    """Its noise is Eve's, so only the shot noise is the proof's vacuum."""
    export = exported(detector="untrusted", eta_d=1, nu_el=0.015, length_km=0.5).verified
    assert size_block(export, draw_block(export, [{"nu_el": 0, "xi": 0}])).key_length > 0
    recorded = draw_block(export, [{"nu_el": 0, "xi": 0, "gain": 0.98}])
    assert refusal_of(export, recorded).code == "noise-below-vacuum"


def test_a_source_above_its_declared_amplitude_is_refused(export, draw_block):
    recorded = draw_block(export.verified, [{"alpha": 1.08}])
    assert refusal_of(export.verified, recorded).code == "signal-above-source"


def test_rings_that_contradict_the_tests_are_refused(soft, draw_block):
    recorded = draw_block(soft.verified)
    assert size_block(soft.verified, recorded).key_length > 0
    inner, middle, outer = recorded.counts.kept_by_ring
    for rings in ((inner + 8000, middle - 8000, outer), (inner, middle + 8000, outer - 8000)):
        moved = replace(recorded, counts=replace(recorded.counts, kept_by_ring=rings))
        notice = refusal_of(soft.verified, moved)
        assert notice.code == "kept-share-contradicts-tests" and notice.values["ring"] is not None


def test_key_and_leak_together_cannot_exceed_the_raw_key(export, honest):
    raw = 2 * honest.counts.kept
    for key, codes in ((100, []), (101, ["more-than-raw-key"])):
        found = leak_contradictions(export.document, honest.counts, None, raw - 100, key)
        assert [notice.code for notice in found] == codes


DRIFTS = {
    "as planned": [{}],
    "no excess noise": [{"xi": 0}],
    "less loss": [{"attenuation_db_km": 0.17, "xi": 0}],
    "a phase error": [{"xi": 0, "degrees": 3}],
    "a swinging phase": [{"xi": 0, "degrees": d} for d in (0, 1, 3, 6)],
    "fading": [{"xi": 0, "extra_loss_db": loss} for loss in (0, 0.1, 0.2, 0.5)],
    "bursts": [{"xi": 0}] * 9 + [{"xi": 0.1}],
}


@pytest.mark.parametrize("drift", DRIFTS)
def test_a_quiet_or_drifting_link_keeps_its_key_with_the_best_code(
    short_block, long_block, draw_block, drift
):
    for export in (short_block, long_block):
        for seed in range(5):
            recorded = draw_block(export, DRIFTS[drift], seed, ideal_code=True)
            assert size_block(export, recorded).key_length > 0


def test_a_block_without_key_is_an_answer_that_warns_of_its_contradictions(short_block, draw_block):
    recorded = draw_block(short_block, [{"gain": 0.98}])
    key = size_block(short_block, replace(recorded, leak_bits=4_000_000))
    assert (key.key_length, [n.code for n in key.block_notices]) == (0, ["noise-below-vacuum"])
    without_leak = size_block(short_block, replace(recorded, leak_bits=None))
    answer = json.loads(json.dumps(without_leak.summary(), allow_nan=False))
    assert answer["key_length"] is None and answer["link"]["xi_interval"][1] < 0


def test_a_better_link_gets_a_warning_unless_the_vacuum_was_measured(long_block, draw_block):
    recorded = draw_block(long_block, [{"xi": 0.002}])
    assert [n.code for n in size_block(long_block, recorded).block_notices] == ["score-above-plan"]
    level = 1.04 * long_block.document.receiver.shot_sigma**2
    measured = replace(recorded, vacuum=VacuumVariance(level, 10**9))
    assert size_block(long_block, measured).block_notices == ()


def test_a_fixed_calibration_is_held_against_a_measured_vacuum(long_block, draw_block):
    """An oscillator that fell by 0.1 % hides under the excess noise, and adds much key."""
    level = 1.04 * long_block.document.receiver.shot_sigma**2
    honest, fallen = (draw_block(long_block, [{"vacuum": v}]) for v in (1.04, 1.039))
    length = size_block(long_block, honest).key_length
    assert size_block(long_block, fallen).key_length > 1.2 * length
    measured = replace(fallen, vacuum=VacuumVariance(level * 1.039 / 1.04, 2 * 10**9))
    assert refusal_of(long_block, measured).code == "vacuum-below-calibration"
    for share in np.random.default_rng(0).chisquare(10**6, 20) / 10**6:
        measured = replace(honest, vacuum=VacuumVariance(level * share, 10**6))
        assert size_block(long_block, measured).key_length == length
