import math

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent

from engine.lab.project import Calibration
from engine.model.accountings import CALIBRATION_ERRORS
from engine.model.notices import Notice
from engine.model.parameters import PARAMETERS
from engine.model.units import CONVENTIONS
from qkdgui.form.codes import read_code_rates
from qkdgui.form.form import Form
from qkdgui.state.document import DEFAULT_INPUTS, FormDocument
from qkdgui.words.messages import sentence
from qkdgui.words.wording import stated_inputs


@pytest.fixture
def document():
    return FormDocument("auto")


@pytest.fixture
def form(qtbot, document):
    widget = Form(document)
    qtbot.addWidget(widget)
    widget.show()
    return widget


def test_every_input_is_in_the_form_with_its_definition(form):
    assert set(form.fields) == set(PARAMETERS) - {"sdp_solver", *CALIBRATION_ERRORS.values()}
    assert all(field.caption.toolTip() for field in form.fields.values())
    visible = {name for name, field in form.fields.items() if field.isVisible()}
    assert visible == {"eta_d", "nu_el", "xi", "length_km", "block_length"}


ETA = 10**-0.5


@pytest.mark.parametrize(
    ("name", "key", "text", "value"),
    [
        ("xi", "snu", "2e-2", 0.02),
        ("xi", "msnu", "12,5", 0.0125),
        ("xi", "percent", "3", 0.03),
        ("xi", "output", "0.002", 0.002 / ETA),
        ("xi", "detected", "0.002", 0.002 / ETA / 0.72),
        ("xi", "quadrature", "0.002", 0.004 / ETA / 0.72),
        ("alpha", "photons", "0.64", 0.8),
        ("alpha", "variance", "0.5", 0.5),
        ("nu_el", "clearance", "10", 1 / 9),
        ("length_km", "db", "10", 50),
        ("length_km", "transmittance", "0.01", 100),
        ("eta_d", "percent", "55", 0.55),
        ("symbol_rate", "GBd", "1,25", 1.25e9),
    ],
)
def test_conventions(form, document, user, name, key, text, value):
    user.choose(form.fields[name].units, key)
    user.enter(form, **{name: text})
    assert not document.problem
    assert getattr(document.scenario, name) == pytest.approx(value, rel=1e-12)


def test_converting_after_a_change_of_unit_changes_no_value(form, document, user):
    start = DEFAULT_INPUTS.scenario.replace(alpha=0.7491234567891, nu_el=0)
    spreads = {"xi": 0.003, "alpha": 0.01, "length_km": 2.0}
    document.edit(DEFAULT_INPUTS.replace(scenario=start, tolerances=spreads))
    for name, conventions in CONVENTIONS.items():
        for key in conventions:
            user.choose(form.fields[name].units, key)
            form.fields[name].convert_button.click()
            assert (document.problem, document.scenario) == ("", start)
            assert document.inputs.tolerances == spreads


@pytest.mark.parametrize("typed", [{}, {"xi": "0.01"}, {"xi": "0.01", "length_km": "25"}])
def test_a_unit_keeps_the_number_whatever_was_typed_before(form, document, user, typed):
    field = form.fields["xi"]
    user.enter(form, **typed)
    user.choose(field.units, "detected")
    assert (field.edit.text(), document.scenario.xi) == ("0.01", pytest.approx(0.01 / ETA / 0.72))
    assert field.hint.property("role") == "caution"
    assert field.convert_button.isVisible()
    assert field.convert_button.text() == "Convert to 0.00228"
    field.convert_button.click()
    assert (field.edit.text(), document.scenario.xi) == ("0.00227684", 0.01)
    assert not field.convert_button.isVisible()


def test_a_number_that_is_bad_until_its_unit_is_chosen(form, document, user):
    user.enter(form, xi="12")
    user.choose(form.fields["xi"].units, "msnu")
    assert (document.problem, document.scenario.xi) == ("", 0.012)
    assert not form.fields["xi"].convert_button.isVisible()


@pytest.mark.parametrize(
    ("name", "text", "value", "shown"),
    [
        ("xi", "12 mSNU", 0.012, "12"),
        ("eta_d", "65%", 0.65, "65"),
        ("length_km", "6 dB", 30, "6"),
        ("length_km", "500 m", 0.5, "0.5"),
        ("length_km", "12.345", 12.345, "12.345"),
        ("symbol_rate", "1 GHz", 1e9, "1"),
        ("frame_error_rate", "10 %", 0.1, "0.1"),
        ("pilot_fraction", "0,25", 0.25, "0,25"),
        ("delta_r", "1 SNU", math.sqrt(0.5), "1"),
    ],
)
def test_a_unit_can_be_typed(form, document, user, name, text, value, shown):
    user.enter(form, **{name: text})
    assert (document.problem, form.fields[name].edit.text()) == ("", shown)
    user.enter(form, nu_el="0.05")
    assert getattr(document.scenario, name) == pytest.approx(value, rel=1e-12)


def test_a_typed_unit_never_shrinks_the_tolerance(form, document, user):
    field = form.fields["xi"]
    user.type(field.spread, "3 mSNU")
    user.type(field.edit, "12 mSNU")
    assert (field.spread.text(), document.inputs.tolerances) == ("3", {"xi": 0.003})
    user.type(field.edit, "15 +- 4")
    assert (field.edit.text(), field.spread.text()) == ("15", "4")
    assert (document.scenario.xi, document.inputs.tolerances) == (0.015, {"xi": 0.004})


def test_a_block_length_brings_its_accounting_and_its_fields(form, document, user):
    block, epsilon = form.fields["block_length"], form.fields["epsilon"]
    assert (block.edit.text(), epsilon.edit.isEnabled()) == ("infinite", False)
    user.choose(form.fields["accounting"].choice, "moments")
    user.choose(block.choice, 10**9)
    user.enter(form, epsilon="1e-12", vacuum_samples="1234567", test_fraction="5 %")
    wanted = {"epsilon": 1e-12, "vacuum_samples": 1234567, "test_fraction": 0.05}
    assert document.scenario == DEFAULT_INPUTS.scenario.replace(block_length=10**9, **wanted)
    assert block.hint.text() == "= 10 s at 100 MBd"
    assert not form.fields["accounting"].choice.isEnabled()
    user.enter(form, block_length="infinite")
    assert (document.problem, document.scenario) == ("", DEFAULT_INPUTS.scenario)
    document.undo()
    user.enter(form, block_length="2.5e8")
    assert document.scenario == DEFAULT_INPUTS.scenario.replace(block_length=25 * 10**7, **wanted)


def test_vacuum_samples_wait_for_a_block_length(form, document, user):
    document.edit(DEFAULT_INPUTS.with_values({"vacuum_samples": 10**6}))
    user.enter(form, block_length="1e9")
    assert document.scenario.vacuum_samples == 10**6
    user.enter(form, vacuum_samples="2e6", block_length="infinite")
    assert document.scenario == DEFAULT_INPUTS.scenario
    document.edit(document.inputs.with_values({"block_length": 10**8}))
    assert document.scenario.vacuum_samples == 2 * 10**6
    user.enter(form, vacuum_samples="")
    assert document.inputs.block_value("vacuum_samples") is None


def test_a_calibration_error_from_a_file_becomes_the_forms_tolerance(form, document):
    document.edit(DEFAULT_INPUTS.with_values({"block_length": 10**9, "eta_d_pm": 0.02}))
    assert (document.scenario.eta_d_pm, form.fields["eta_d"].spread.text()) == (0, "0.02")


def test_a_calibration_stays_simulated_while_any_of_it_is(form, document, user):
    simulated = Calibration(shot_sigma=400, phase_offset=0.3, origin="a model", simulated=True)
    document.edit(DEFAULT_INPUTS.replace(calibration=simulated))
    assert form.receiver.fields["phase_offset"].hint.text().endswith("from a model (simulated).")
    user.enter(form, length_km="10")
    assert document.inputs.calibration == simulated
    user.type(form.receiver.shot_sigma, "512")
    mixed = simulated.replace(shot_sigma=512, partly_typed=True)
    assert document.inputs.calibration == mixed
    document.reset(document.inputs)
    user.type(form.receiver.shot_sigma, "600")
    assert document.inputs.calibration == mixed.replace(shot_sigma=600)
    user.type(form.receiver.phase_offset, "")
    assert document.inputs.calibration == Calibration(shot_sigma=600, origin="the form")


def test_noise_measured_at_the_output_stays_as_typed_when_the_length_changes(form, document, user):
    user.choose(form.fields["xi"].units, "output")
    user.enter(form, xi="0.001", length_km="50")
    assert form.fields["xi"].edit.text() == "0.001"
    assert document.scenario.xi == pytest.approx(0.01)
    assert "10\N{NO-BREAK SPACE}mSNU" in form.fields["xi"].hint.text()


def test_a_tolerance_covers_the_wider_side_of_a_curved_convention(form, document, user):
    field = form.fields["nu_el"]
    user.choose(field.units, "clearance")
    user.type(field.edit, "10")
    user.type(field.spread, "1")
    assert document.inputs.tolerances["nu_el"] == pytest.approx(1 / (10**0.9 - 1) - 1 / 9)
    document.undo()
    document.redo()
    assert field.spread.text() == "1"
    user.type(field.spread, "12")
    assert field.error.code == "impossible-uncertainty"
    assert sentence(field.error) in document.problem


@pytest.mark.parametrize(
    ("text", "cause"), [("-1", "out-of-range"), ("1 kg", "unknown-unit"), ("x", "not-a-number")]
)
def test_a_bad_tolerance_is_marked_and_its_value_is_not(form, user, text, cause):
    field = form.fields["xi"]
    user.type(field.spread, text)
    assert (field.error.code, field.error.values["why"].code) == ("bad-spread", cause)
    assert (field.edit.property("role"), field.spread.property("role")) == ("", "error")


@pytest.mark.parametrize(
    ("name", "text", "code", "values"),
    [
        ("eta_d", "72", "out-of-range", {"low": 0.01, "high": 1, "got": 72, "likely_units": ["%"]}),
        ("xi", "3 km", "unknown-unit", {"unit": "km"}),
        ("block_length", "10", "out-of-range", {"low": 1000}),
        ("length_km", "-5", "out-of-range", {"low": 0, "high": 500, "unit": "km"}),
        ("xi", "nan", "not-a-number", {"got": "nan"}),
        ("xi", "", "missing-value", {}),
        ("delta_a", "1", "discards-everything", {"limit": math.pi / 4}),
        ("cutoff", "x", "invalid-value", {"got": "x"}),
        ("beta", "0", "invalid-value", {"rule": "must be greater than 0"}),
        ("beta", "1.16", "inefficiency-for-beta", {"got": 1.16}),
        ("eta_d", "1.16", "out-of-range", {"likely_units": ["%"]}),
        ("xi", "0.0o5", "not-a-number", {"got": "0.0o5"}),
    ],
)
def test_a_bad_value_is_marked_in_place_and_never_clamped(
    form, document, user, name, text, code, values
):
    user.enter(form, **{name: text})
    field = form.fields[name]
    assert (field.edit.text(), field.edit.property("role")) == (text, "error")
    assert (field.error.code, field.error.field) == (code, name)
    assert {key: field.error.values[key] for key in values} == values
    assert field.hint.text() == sentence(field.error)
    assert field.hint.isVisible()
    assert document.problem.startswith(PARAMETERS[name].label)
    assert document.scenario == DEFAULT_INPUTS.scenario
    document.undo()
    assert (document.problem, field.error) == ("", None)


def test_every_bad_field_is_marked_and_a_clash_names_the_other_fields(form, user):
    user.enter(form, eta_d="9", delta_r="0.5", delta_c="0.2")
    assert form.fields["eta_d"].error
    assert PARAMETERS["delta_r"].label in form.fields["delta_c"].hint.text()


def test_typing_a_value_is_one_undo_step(form, document, user):
    user.enter(form, length_km="123", xi="0.02")
    document.undo()
    assert (document.scenario.length_km, document.scenario.xi) == (123, 0.01)
    document.undo()
    assert (form.fields["length_km"].edit.text(), document.can_undo) == ("25", False)
    document.redo()
    assert document.scenario.length_km == 123


def test_the_decoder_budget_reaches_the_search(form, document, user):
    user.type(form.search.max_p_pass, "40")
    user.type(form.search.decoder_rate, "25")
    form.search.held["alpha"].click()
    search = document.inputs.search
    assert (search.max_p_pass, search.decoder_rate, search.fixed) == (0.4, 25e6, ("alpha",))
    assert math.isclose(search.pass_budget(document.scenario.symbol_rate), 0.25)
    user.type(form.search.max_p_pass, "400")
    error = form.search.fields["max_p_pass"].error
    assert error.code == "out-of-range" and sentence(error) in document.problem
    assert [error.values[name] for name in ("low", "high", "unit")] == [0.1, 100, "%"]


def test_a_stray_scroll_wheel_changes_nothing(qapp, form):
    units = form.fields["xi"].units
    none = (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase)
    qapp.sendEvent(
        units, QWheelEvent(QPointF(), QPointF(), QPoint(), QPoint(0, -120), *none, False)
    )
    assert units.value == "snu"


def test_the_vacuums_fields_survive_infinite_blocks_and_a_reload(form, document, user):
    user.enter(form, block_length="1e9", vacuum_margin="0.05 %")
    user.choose(form.fields["calibration"].choice, "each-block")
    block = document.scenario
    assert (block.vacuum_margin, block.calibration) == (5e-4, "each-block")
    assert "2e9" in form.fields["vacuum_samples"].hint.text()
    user.enter(form, block_length="infinite", length_km="25.0")
    assert document.scenario == DEFAULT_INPUTS.scenario
    saved = document.inputs
    document.reset(DEFAULT_INPUTS)
    document.reset(saved)
    user.enter(form, block_length="1e9")
    assert document.scenario == block
    user.enter(form, vacuum_margin="0", block_length="infinite")
    assert document.inputs.block_value("vacuum_margin") == 0


def test_the_converter_question_takes_sigma_in_codes(form, document, user):
    converter = form.converter
    assert not converter.edit.isEnabled()
    converter.question.click()
    assert document.problem.startswith(PARAMETERS["adc_sigma"].label)
    converter.question.click()
    user.type(form.receiver.shot_sigma, "150")
    converter.question.click()
    assert (document.problem, document.scenario.adc_sigma) == ("", 150)
    assert not form.receiver.shot_sigma.isEnabled()
    user.enter(form, block_length="1e9")
    user.enter(form, block_length="infinite")
    assert document.scenario.adc_sigma == 150
    user.enter(form, adc_sigma="140")
    assert form.receiver.fields["shot_sigma"].hint.property("role") == "caution"
    converter.question.click()
    assert (document.scenario.adc_sigma, document.inputs.calibration.shot_sigma) == (None, 150)
    document.undo()
    assert (converter.question.isChecked(), converter.edit.text()) == (True, "140")


def test_rings_and_slices_come_and_go_with_soft_decisions(form, document, user):
    decisions, rings = form.fields["decisions"].choice, form.fields["rings"]
    assert not rings.edit.isEnabled()
    user.choose(decisions, "soft")
    user.enter(form, rings="5", slices="2", delta_r="0.5")
    assert (document.scenario.ring_edges, document.scenario.slice_count) == (
        (0.5, 0.8, 1.2, 1.6),
        2,
    )
    assert "8 grades" in form.fields["slices"].hint.text()
    user.choose(decisions, "hard")
    assert (document.problem, document.scenario.rings) == ("", None)
    user.choose(decisions, "soft")
    assert document.scenario.rings == 5
    user.enter(form, rings="9")
    assert rings.error


@pytest.mark.parametrize(
    "values", [{"delta_a": 0.1}, {"delta_c": 0.1}, {"accounting": "published"}]
)
def test_what_soft_decisions_exclude_is_explained_at_its_field(form, document, user, values):
    document.apply(values)
    user.choose(form.fields["decisions"].choice, "soft")
    (field,) = (form.fields[name] for name in values)
    assert f"“{PARAMETERS['decisions'].label}”" in field.hint.text()
    assert field.hint.isVisible()
    assert document.scenario.decisions == "hard"


def test_every_greyed_field_says_why(form, document, user):
    document.apply({"decisions": "soft"})
    user.choose(form.search.strategy, "cross")
    greyed = {name for name, field in form.fields.items() if not field.caption.isEnabled()}
    assert {"delta_a", "delta_c", "vacuum_margin", "fourth_moment"} < greyed
    assert all(form.fields[name].hint.text() for name in greyed - {"adc_sigma"})
    assert form.search.fields["strategy"].hint.text() == form.fields["delta_c"].hint.text()


@pytest.mark.parametrize(
    "text",
    ["0.1, 0.05", "0.05,0.1", "0,05; 0,1", "0,05, 0,1", "1/20 1 / 10", "1/20,1/10,", "5 % 10 %"],
)
def test_a_list_of_code_rates_as_people_type_it(text):
    assert read_code_rates(text) == (0.05, 0.1)


@pytest.mark.parametrize("text", ["1", "0.1 0", "1/0", "3/2", "0.1 x", "auto 0.1", "nan"])
def test_a_bad_code_rate_is_marked(form, document, user, text):
    user.enter(form, code_rate=text)
    assert form.codes.error
    assert document.inputs == DEFAULT_INPUTS


def test_a_list_of_codes_always_has_one_in_use(form, document, user):
    def codes():
        return document.scenario.code_rate, document.inputs.search.code_rates

    user.enter(form, code_rate="0.05 1/3")
    assert codes() == (0.05, (0.05, 1 / 3))
    user.choose(form.codes.in_use, 1 / 3)
    document.apply({"code_rate": 0.1})
    user.enter(form, length_km="30")
    assert codes() == (0.1, (0.05, 0.1, 1 / 3))
    document.apply({"code_rate": None})
    assert codes()[0] == 0.05
    user.enter(form, code_rate="")
    assert codes() == (None, ())


def test_applied_values_are_one_step_that_undo_takes_back(form, document, user):
    user.enter(form, xi="0.02 +- 0.005", nu_el="0.05 +- 0.01")
    before = document.inputs
    document.apply({"states": 8, "xi": 0.015}, {"nu_el": 0})
    assert (form.fields["xi"].edit.text(), document.inputs.tolerances) == ("0.015", {"xi": 0.005})
    document.undo()
    assert document.inputs == before


def test_an_estimates_warnings_stay_until_its_values_are_typed_over(form, document, user):
    notices = (Notice.plain("The vacuum drifts."),)
    document.edit(DEFAULT_INPUTS.with_values({"xi": 0.02}, notices=notices))
    user.enter(form, length_km="10")
    assert document.inputs.estimate_notices == notices
    user.enter(form, xi="0.03")
    assert document.inputs.estimate_notices == ()


def test_an_estimate_is_shown_rounded_to_its_error_and_keeps_its_digits(form, document, user):
    inputs = DEFAULT_INPUTS.with_values({"xi": 0.0351234}, notices=()).with_values(
        {"eta_d": 0.7234}
    )
    document.edit(inputs.replace(tolerances={"xi": 0.0281234, "eta_d": 0.1}))
    xi, typed = form.fields["xi"], form.fields["eta_d"]
    assert (xi.edit.text(), xi.spread.text(), typed.edit.text()) == ("0.035", "0.028", "0.7234")
    assert stated_inputs(document.inputs)["xi"] == "0.035 ± 0.028"
    user.enter(form, length_km="10")
    assert (document.scenario.xi, document.inputs.tolerances["xi"]) == (0.0351234, 0.0281234)
