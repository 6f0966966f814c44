import doctest
import inspect

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.model.errors import InputError
from engine.model.notices import Notice
from engine.model.numerals import TWO_READINGS, NumberError
from qkdgui.words.messages import sentence
from qkdgui.words.text import at_most, number, parse_number, per_second, unbroken


@pytest.mark.parametrize(
    ("text", "value"),
    [("0,5", 0.5), (" 1e-3 ", 1e-3), ("1,5E−2", 0.015), (".5", 0.5), ("5.", 5), ("−2", -2)],
)
def test_numbers_as_people_type_them(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize(
    ("text", "code", "values"),
    [
        ("", "missing-value", {}),
        *((text, "not-a-number", {"got": text}) for text in ("nan", "inf", "1_0", "e")),
        ("1e999", "out-of-range", {"got": "1e999"}),
        ("5 km", "wrong-unit", {"unit": "", "got": "km"}),
        ("1,250", TWO_READINGS, {"got": "1,250", "small": "1.250", "large": "1250"}),
    ],
)
def test_anything_else_is_refused(text, code, values):
    with pytest.raises(NumberError) as refused:
        parse_number(text)
    assert (refused.value.notice.code, refused.value.notice.values) == (code, values)


def test_the_examples_in_the_docstrings():
    failed, attempted = doctest.testmod(inspect.getmodule(parse_number))
    assert attempted > failed == 0


@settings(derandomize=True, max_examples=300)
@given(st.floats(-1e12, 1e12, allow_subnormal=False))
def test_a_rate_is_never_shown_higher_than_it_is(value):
    shown = float(at_most(value))
    assert shown <= value
    assert shown == pytest.approx(value, rel=1e-3, abs=0)


def test_formats():
    assert [number(v) for v in (-0.0, 0.25, 12345.6, 1.5e-5)] == ["0", "0.25", "12350", "1.5e-5"]
    assert per_second(3_219_999) == "3.219 Mbit/s"
    assert sentence("ξ is high") == "ξ is high."


def test_a_value_does_not_wrap_away_from_its_symbol_or_unit():
    text = unbroken("α = 0.7 takes 100 s and 5 % of 3 more")
    assert text.replace("\N{NO-BREAK SPACE}", "~") == "α~=~0.7 takes 100~s and 5~% of 3 more"


@pytest.mark.wording
def test_a_notice_names_inputs_by_their_labels():
    notice = Notice.of("example", "raise {@xi} or tick {@trim}")
    assert sentence(notice, {"trim": "Trim"}) == "Raise “Excess noise” or tick “Trim”."


@pytest.mark.wording
def test_bad_input_begins_with_its_label_and_a_file_keeps_its_name():
    assert sentence(InputError("block_length", "is needed")) == "Block length: is needed."
    assert sentence(InputError("xi.csv", "has no column xi")) == "xi.csv: has no column xi."
    assert sentence(Notice.of("example", "{file} is empty", file="a{b}")) == "a{b} is empty."


def test_a_choice_is_named_as_the_form_lists_it():
    notice = Notice.of("way-to-key", "{@calibration}: {value}", "calibration", value="each-block")
    assert sentence(notice) == "“Vacuum calibration”: “for each block”."
