"""Messages as objects."""

import copy
import json
import math
from pathlib import Path

import numpy as np
import pytest

from engine import InputError, KeyRate, Notice, Outcome, RefusedError, Scenario, key_rate
from engine.model.requirements import REQUIREMENTS, requirements_of

NOTICE = Notice.of("odd", "{name} has {rates:.1f}; see {@xi}.", "xi", name="a{0.b}", rates=(1, 2))


@pytest.mark.wording
def test_a_users_text_stays_text():
    assert NOTICE.text == "a{0.b} has 1.0, 2.0; see --xi."
    assert Notice.plain("{@xi} {").text == "{@xi} {"
    assert Notice.read(NOTICE.summary()).text == NOTICE.text


def test_its_summary_is_strict_json():
    values = {"n": np.int64(2), "x": math.inf, "file": Path("a"), "cause": NOTICE}
    stored = json.loads(
        json.dumps(Notice("any", None, values, "{cause}").summary(), allow_nan=False)
    )
    assert stored["values"] == {"n": 2, "x": None, "file": "a", "cause": NOTICE.summary()}
    assert Notice.read(stored).summary() == stored


@pytest.mark.parametrize("stored", [3, {"code": "a"}, NOTICE.summary() | {"values": []}])
def test_a_damaged_one_is_refused(stored):
    with pytest.raises(ValueError):
        Notice.read(stored)


@pytest.mark.parametrize("error", [InputError("xi", NOTICE), RefusedError(NOTICE)])
def test_an_error_keeps_its_notice_when_it_is_copied_as_for_another_process(error):
    assert (copy.deepcopy(error).notice, str(copy.deepcopy(error))) == (NOTICE, str(error))
    outcome = Outcome.failed(0, {}, error)
    assert (outcome.failure.code, outcome.failure.text) == ("odd", outcome.error)


def test_a_result_still_takes_and_gives_its_warnings_as_sentences():
    result = key_rate(Scenario(length_km=5, xi=0)).with_notices(NOTICE, NOTICE)
    assert KeyRate(**json.loads(result.model_dump_json())).notices == (NOTICE,)
    more = result.replace(warnings=(*result.warnings, "mine"))
    assert [notice.code for notice in more.notices] == ["odd", "text"]
    assert more.summary()["warnings"] == [NOTICE.text, "mine"]


def test_the_manuals_checklist_is_the_programs():
    page = (Path(__file__).parents[2] / "docs" / "requirements.md").read_text(encoding="utf-8")
    listed = [line for line in page.splitlines() if line.startswith("| ☐")]
    assert len(listed) == len(REQUIREMENTS)
    for line, requirement in zip(listed, REQUIREMENTS, strict=True):
        assert requirement.text in line
        assert (requirement.checked or "Not checked.") in line


def test_only_the_requirements_that_apply_are_given():
    block = Scenario(length_km=5, xi=0.01, block_length=1e9)
    assert requirements_of(block.replace(block_length=None)) == ()
    assert requirements_of(block.replace(adc_sigma=20, calibration="each-block")) == REQUIREMENTS
    left_out = {each.code for each in set(REQUIREMENTS) - set(requirements_of(block))}
    assert left_out == {"fresh-dither", "vacuum-for-each-block"}
