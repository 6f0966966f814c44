"""A block's own vacuum measurement: as a trace, as two numbers, and in the counts file."""

import json

import numpy as np
import pytest

from engine.lab.blocks.request import block_key
from engine.lab.blocks.streams import Stream
from engine.lab.blocks.vacuum_trace import measure_vacuum
from engine.model.errors import InputError, QkdError, RefusedError
from engine.model.notices import option_name
from engine.model.progress import silent

SIZE = 200_000


@pytest.fixture(scope="module")
def each_block(exported):
    return exported(calibration="each-block", adc_sigma=16, vacuum_margin=0.002, cutoff=10)


@pytest.fixture(scope="module")
def trace(each_block, tutorial):
    (samples,) = next(tutorial.vacuum_pieces(each_block.document, 3))
    return samples[:SIZE].astype(float)


def measure(document, *parts):
    return measure_vacuum(document, Stream("vacuum", parts, document.constellation, int), silent)


def test_a_trace_gives_its_variance_about_its_own_mean(each_block, trace):
    shifted = trace + np.array([300, -5000])
    variance, samples = measure(each_block.document, shifted[:777], shifted[777:] @ [1, 1j])
    assert (variance, samples) == (pytest.approx(trace.var(axis=0, ddof=1).mean()), 2 * SIZE)
    assert variance == pytest.approx(4096**2 * (1.02 + (2 / 16) ** 2), rel=0.01)


def test_honest_traces_of_any_length_are_accepted(export):
    rng = np.random.default_rng(0)
    for size in [500] * 100 + [5000] * 30 + [131_073]:
        assert measure(export.document, rng.normal(0, 4137, (size, 2))).samples == 2 * size


def with_spikes(v, step, height):
    return v + height * 4096 * (np.arange(SIZE) % step == 7)[:, None]


TIME = np.linspace(0, 1, SIZE)[:, None]
BAD_TRACES = {
    "the converter's codes": (lambda v: np.rint(v / 256), InputError, "vacuum-in-other-units"),
    "volts": (lambda v: v / 40960, InputError, "vacuum-in-other-units"),
    "too short": (lambda v: v[:499], InputError, "too-few-samples"),
    "one quadrature": (lambda v: v[:, 0], InputError, "one-quadrature-only"),
    "scaled codes without dither": (lambda v: v // 256 * 256, RefusedError, "coarse-samples"),
    "given twice": (lambda v: np.tile(v[:150_000], (2, 1)), RefusedError, "repeated-stretch"),
    "Q a copy of I": (lambda v: v[:, [0, 0]], RefusedError, "coarse-samples"),
    "clipped": (lambda v: v.clip(-9000, 9000), RefusedError, "clipped"),
    "a falling level": (lambda v: v * (1.03 - 0.06 * TIME), RefusedError, "time"),
    "one spike": (lambda v: with_spikes(v, SIZE, 40), RefusedError, "time"),
    "many spikes": (lambda v: with_spikes(v, 997, 4), RefusedError, "bursts"),
    "a tone": (lambda v: v + 500 * np.cos(TIME * 1e5 + [0, np.pi / 2]), RefusedError, "frequency"),
    "a wandering offset": (lambda v: v + 1500 * TIME, RefusedError, "frequency"),
    "low-pass filtered": (lambda v: v + 0.05 * np.roll(v, 1, 0), RefusedError, "frequency"),
    "unequal gains": (lambda v: v * [1.02, 0.98], RefusedError, "quadrature"),
}


@pytest.mark.parametrize("case", BAD_TRACES)
def test_a_trace_that_could_overstate_the_vacuum_is_refused(each_block, trace, case):
    change, kind, cause = BAD_TRACES[case]
    changed = change(trace)
    if cause in ("time", "frequency", "quadrature"):  # Scaled integers must fill the grid again.
        changed = changed + np.random.default_rng(0).uniform(-0.5, 0.5, trace.shape)
    with pytest.raises(QkdError) as caught:
        measure(each_block.document, changed)
    notice = caught.value.notice
    assert isinstance(caught.value, kind) and notice.field == "vacuum"
    assert notice.values.get("kind", notice.code) == cause


def test_the_margin_covers_a_vacuum_that_is_not_quite_white(each_block, trace):
    inputs = each_block.document.inputs.replace(vacuum_margin=0.12)
    document = each_block.document.model_copy(update={"inputs": inputs})
    assert measure(document, trace + 0.05 * np.roll(trace, 1, 0)).samples == 2 * SIZE


@pytest.fixture
def run(qkdplan, each_block, draw_block, trace, tmp_path):
    np.save(tmp_path / "vacuum.npy", trace)

    def call(*options, **keys):
        summary = draw_block(each_block.verified).summary() | keys
        (tmp_path / "counts.json").write_text(json.dumps(summary))
        line = ("key-length", each_block.path, "--counts", tmp_path / "counts.json", "--json")
        return qkdplan(*line, *(tmp_path / o if o == "vacuum.npy" else o for o in options))

    return call


def test_the_three_ways_to_give_the_vacuum_agree(run, trace):
    variance = trace.var(axis=0, ddof=1).mean()
    numbers = ("--vacuum-variance", f"{variance:.12g}", "--vacuum-samples", "4e5")
    stored = {"vacuum_variance": variance, "vacuum_samples": 400_000}
    first, *others = (
        json.loads(done.out)
        for done in (run("--vacuum", "vacuum.npy"), run(*numbers), run(**stored))
    )
    assert first["key_length"] > 0 and first["epsilon_parts"]["calibration"] > 0
    for answer in others:
        assert answer["key_length"] == pytest.approx(first["key_length"], abs=2)
        assert answer["vacuum_variance"] == pytest.approx(first["vacuum_variance"])


STORED = {"vacuum_variance": 1.74e7, "vacuum_samples": 400_000}


def given(variance=None, samples=None):
    return {"vacuum_variance": variance, "vacuum_samples": samples}


TRACE = {"vacuum": "vacuum.npy"}


@pytest.mark.parametrize(
    ("inputs", "stored", "field", "code"),
    [
        ({}, {}, "vacuum", "vacuum-required"),
        (given(variance=1.74e7), {}, "vacuum_samples", "missing-value"),
        (given(samples=1e6), {}, "vacuum_variance", "missing-value"),
        (TRACE | given(samples=1e6), {}, "vacuum", "conflicting-inputs"),
        (TRACE, STORED, "vacuum", "conflicting-inputs"),
        (given(1.75e7, 4e5), STORED, "vacuum_variance", "conflicting-inputs"),
        (given(1.74e7, 8e5), STORED, "vacuum_variance", "conflicting-inputs"),
        (given(1.04, 4e5), {}, "vacuum_variance", "vacuum-in-other-units"),
        (given(265, 4e5), {}, "vacuum_variance", "vacuum-in-other-units"),
        (given(-1.0, 4e5), {}, "vacuum_variance", "invalid-value"),
        (given(1.74e7, 5), {}, "vacuum_samples", "invalid-value"),
    ],
)
def test_a_missing_or_contradictory_vacuum_is_bad_input(
    run, each_block, tmp_path, inputs, stored, field, code
):
    inputs = {name: value for name, value in inputs.items() if value is not None}
    done = run(*(word for name in inputs for word in (option_name(name), inputs[name])), **stored)
    if "vacuum" in inputs:
        inputs["vacuum"] = [tmp_path / "vacuum.npy"]
    with pytest.raises(InputError) as caught:
        block_key(each_block.verified, counts=[tmp_path / "counts.json"], **inputs)
    assert (caught.value.field, caught.value.notice.code) == (field, code)
    assert (done.status, done.out) == (2, "")
    assert done.err.split()[1].rstrip(":") == field  # The command line puts the field first.


def test_a_vacuum_above_the_blocks_own_noise_is_refused(run):
    assert run(vacuum_variance=1.05 * 4096**2 * 1.036, vacuum_samples=10**7).status == 1


def test_files_at_another_scale_than_bobs_first_are_not_guessed_at(export, block, honest, tmp_path):
    vacuum = np.random.default_rng(0).normal(0, 4096 * 1.02**0.5, (20_000, 2))
    parts = {"a": block["bob"][:100_000], "b": block["bob"][100_000:], "v": vacuum / 2}
    for (name, values), gain in zip(parts.items(), (1.0, 1.0001, 2.0), strict=True):
        np.savez(tmp_path / name, samples=values, gain=gain)
    a, b, v = (tmp_path / f"{name}.npz" for name in parts)
    traces = {"alice": [block["alice"]], "tests": [block["tests"]], "bob": [a, b], "vacuum": [v]}
    for field, given in (("bob", {}), ("vacuum", {"bob_scale": 1})):
        with pytest.raises(InputError) as caught:
            block_key(export.verified, export.leak, **traces, **given)
        assert (caught.value.field, caught.value.notice.code) == (field, "scale-differs")
    key = block_key(export.verified, export.leak, **traces, bob_scale=1, vacuum_scale=2)
    assert key.key_length == honest.key_length
    assert key.link.vacuum_level.value == pytest.approx(1, abs=0.02)
