import numpy as np
import pytest

from engine.lab.blocks.moments import SampleMoments
from engine.lab.blocks.plausibility import sample_contradictions
from engine.lab.blocks.request import block_key
from engine.lab.blocks.samples import coarseness
from engine.model.errors import InputError, RefusedError
from engine.verify.rule import key_symbols


def z(block):
    return block["bob"] @ [1, 1j]


def test_the_counts_are_those_of_plain_geometry(export, block, honest):
    """In floats, with no code of the rule. Only a sample on a border could differ."""
    y = z(block) * np.exp(-0.3j) / (np.sqrt(2) * 4096)
    is_test = block["tests"] == 1
    turned = (y * (-1j) ** block["alice"])[is_test]
    radius, angle = abs(turned), abs(np.angle(turned))
    cells = [
        np.count_nonzero((r0 <= radius) & (radius < (r1 or np.inf)) & (a0 <= angle) & (angle < a1))
        for r0, r1, a0, a1 in export.block.cells
    ]
    assert np.abs(np.subtract(cells, honest.counts.cells)).sum() <= 2
    assert honest.counts.discarded == np.count_nonzero(abs(y[~is_test]) < 0.5)
    assert honest.key_length > 0
    assert (honest.block_notices, honest.hints, honest.cause) == ((), (), None)


FORMS = {
    "floats": lambda b: {"bob": b["bob"] + np.random.default_rng(0).uniform(-0.49, 0.49, (1, 2))},
    "complex": lambda b: {"bob": z(b).astype(np.complex64)},
    "states from 1": lambda b: {"alice": b["alice"] + 1.0},
    "Alice's values": lambda b: {"alice": 3 * np.exp(0.25j * np.pi) * 1j ** b["alice"]},
    "the export's angles": lambda b: {"alice": np.exp(0.3j) * 1j ** b["alice"]},
    "truth values": lambda b: {"tests": b["tests"] == 1},
    "files that end anywhere": lambda b: {
        "alice": np.split(b["alice"], [5, 200_000]),
        "bob": np.split(b["bob"], [140_001, 140_050]),
        "tests": np.split(b["tests"], 6),
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_other_forms_of_the_block_give_the_same_counts(score, block, honest, form):
    assert score(**FORMS[form](block)).counts == honest.counts


def stepped(values, step):
    return np.rint(values / step) * step


def turned_grid(block):
    return stepped(z(block) * np.exp(-0.4j), 16) * np.exp(0.4j)


def with_run(values, fill, start=200_000, length=50):
    changed = values.astype(float)
    changed[start : start + length] = fill
    return changed


def every(values, step, fill):
    changed = values.copy()
    changed[::step] = fill
    return changed


def eight_bits_with_a_little_noise(block):
    return stepped(block["bob"], 256) + np.random.default_rng(0).normal(0, 9, block["bob"].shape)


def again(values, start, source, length):
    """A stretch is replaced by a copy of an earlier one, as where two files overlap."""
    changed = values.copy()
    changed[start : start + length] = values[source : source + length]
    return changed


def all_three(block, change):
    return {role: change(values) for role, values in block.items()}


COARSE = {
    "8 bits shifted left": (lambda b: b["bob"] >> 8 << 8, 256),
    "one bit short": (lambda b: b["bob"] | 1, 2),
    "scaled integers": (lambda b: stepped(b["bob"], 201.7) + 0.3, 201.7),
    "a step of 1.5": (lambda b: stepped(b["bob"], 1.5), 1.5),
    "half floats": (lambda b: b["bob"].astype(np.float16), None),
    "a turned grid": (turned_grid, 16),
    "too little dither": (eight_bits_with_a_little_noise, None),
    "only Q coarse": (lambda b: stepped(b["bob"], np.array([1, 64])), None),
    "a later file coarse": (lambda b: [b["bob"][:250_000], b["bob"][250_000:] >> 4 << 4], None),
}


@pytest.mark.parametrize("case", COARSE)
def test_a_coarse_grid_is_refused_with_its_step(score, block, case):
    change, step = COARSE[case]
    with pytest.raises(RefusedError) as caught:
        score(bob=change(block))
    notice = caught.value.notice
    assert notice.code == "coarse-samples"
    assert step is None or notice.values["step"] == pytest.approx(step, rel=0.15)


REFUSED = {
    "volts": (lambda b: {"bob": b["bob"] / 40960}, "bob", "samples-in-other-units"),
    "1 % too little gain": (lambda b: {"bob": z(b) * 0.99 + noise(b)}, None, "noise-below-vacuum"),
    "clipped": (lambda b: {"bob": b["bob"].clip(-16384, 16383)}, "bob", "clipped"),
    "filled with zeros": (lambda b: {"bob": every(b["bob"], 5000, 0)}, "bob", "zero-samples"),
    "held": (lambda b: {"bob": with_run(b["bob"], b["bob"][199_999])}, "bob", "held-samples"),
    "the same file twice": (lambda b: {"bob": [b["bob"][:150_000]] * 2}, "bob", "repeated-stretch"),
    "cat a b b": (
        lambda b: all_three(b, lambda v: again(v, 280_000, 260_000, 20_000)),
        "bob",
        "repeated-stretch",
    ),
    "files that overlap by 20": (
        lambda b: all_three(b, lambda v: [v[:131_075], v[131_055:-20]]),
        "bob",
        "repeated-stretch",
    ),
    "flags in a loop": (
        lambda b: {"tests": np.resize(b["tests"][:65_536], 300_000)},
        "tests",
        "repeated-stretch",
    ),
    "tests in a row": (lambda b: {"tests": np.sort(b["tests"])}, "tests", "repeated-stretch"),
    "Alice in a loop after a preamble": (
        lambda b: {"alice": again(b["alice"], 200_000, 50_000, 100_000)},
        "alice",
        "repeated-stretch",
    ),
    "each symbol twice": (
        lambda b: {"alice": np.repeat(b["alice"][:150_000], 2)},
        "alice",
        "frequent-pattern",
    ),
    "uneven states": (lambda b: {"alice": every(b["alice"], 20, 0)}, "alice", "uneven-states"),
    "no tests": (lambda b: {"tests": 0 * b["tests"]}, None, "implausible-test-count"),
    "inverted flags": (lambda b: {"tests": 1 - b["tests"]}, None, "implausible-test-count"),
    "no leak": (lambda b: {"leak": 0}, "leak_bits", "leak-too-small"),
}


def noise(block):
    """Less than a count, so that scaled integers fill the grid again."""
    return np.random.default_rng(0).uniform(-0.5, 0.5, 2 * len(block["bob"])).view(complex)


@pytest.mark.parametrize("case", REFUSED)
def test_what_could_overstate_the_key_is_refused_with_its_cause(score, block, case):
    change, field, code = REFUSED[case]
    with pytest.raises(RefusedError) as caught:
        score(**change(block))
    assert (caught.value.notice.field, caught.value.notice.code) == (field, code)


@pytest.mark.parametrize(
    ("role", "change", "code"),
    [
        ("bob", lambda b: b["bob"][:-1], "not-a-whole-block"),
        ("alice", lambda b: [b["alice"], b["alice"][:3]], "not-a-whole-block"),
        ("bob", lambda b: with_run(b["bob"], np.nan), None),
        ("bob", lambda b: with_run(b["bob"], 2.0**31), "beyond-32-bits"),
        ("bob", lambda b: b["bob"][:, 0], "one-quadrature-only"),
        ("tests", lambda b: 255 * b["tests"], "not-flags"),
        ("tests", lambda b: with_run(b["tests"], 0.5), "not-flags"),
        ("tests", lambda b: with_run(b["tests"], -1), "not-flags"),
        ("alice", lambda b: with_run(b["alice"], 4), "not-state-numbers"),
        ("alice", lambda b: with_run(b["alice"], 1.5), "not-state-numbers"),
        ("alice", z, None),
        ("tests", lambda b: [], "missing-value"),
    ],
)
def test_bad_traces_are_named(score, block, role, change, code):
    """The recordings' reader chooses the codes that are left open."""
    with pytest.raises(InputError) as caught:
        score(**{role: change(block)})
    assert caught.value.field == role and code in (None, caught.value.notice.code)


@pytest.mark.parametrize(
    ("change", "code", "values"),
    [
        (lambda b: {"bob": z(b) * np.exp(0.5j)}, "plane-turned", {"angle": 0.5}),
        (lambda b: {"alice": (b["alice"] + 1) % 4}, "plane-turned", {"angle": -np.pi / 2}),
        (lambda b: {"bob": b["bob"][:, ::-1]}, "plane-mirrored", {}),
        (lambda b: {"bob": np.roll(b["bob"], 1, axis=0)}, "samples-unrelated", {}),
        (lambda b: {"bob": b["bob"] + 3000}, "samples-off-centre", {"i": 3000, "q": 3000}),
    ],
)
def test_nothing_is_fitted_but_the_cause_is_named(score, block, change, code, values):
    key = score(**change(block))
    assert (key.key_length, key.hints[0].code) == (0, code)
    assert key.hints[0].values == pytest.approx(values, rel=0.02)


def test_bursts_give_no_key_and_are_named(export, score, block):
    bob = block["bob"].astype(float)
    bob[::100] += np.random.default_rng(0).normal(0, 4 * 4096, (3000, 2))
    key = score(bob=bob)
    assert (key.key_length, key.cause.code) == (0, "noise-bursts")
    worst = key.expected.losses()[0]
    assert export.block.cells[worst["cell"]][0] >= 2.5 and worst["count"] > 2 * worst["expected"]
    assert key.score - key.expected.score == pytest.approx(key.expected.surplus)


@pytest.mark.parametrize(
    ("kind", "symbol"), [("discarded", None), ("agreeing", None), ("alice", 0)]
)
def test_flags_that_depend_on_the_symbols_are_refused(export, block, score, kind, symbol):
    """The number of tests stays right, so the counts alone would pass."""
    symbols = key_symbols(export.document.receiver, 4, *block["bob"].T)
    rng, is_kept = np.random.default_rng(2), symbols >= 0
    favoured = {
        "discarded": is_kept,
        "agreeing": symbols == block["alice"],
        "alice": block["alice"] == 0,
    }[kind]
    shuffled = np.ones_like(is_kept) if kind == "discarded" else is_kept
    order = np.flatnonzero(shuffled)[
        np.argsort((rng.random(len(symbols)) + 0.05 * favoured)[shuffled])
    ]
    flags = block["tests"].copy()
    flags[order] = np.sort(flags[order])
    with pytest.raises(RefusedError) as caught:
        score(tests=flags)
    notice = caught.value.notice
    assert notice.code == "flags-follow-symbols"
    assert (notice.values["kind"], notice.values["symbol"]) == (kind, symbol)


@pytest.mark.parametrize("sigma", [20, 700, 4096, 1e5])
def test_honest_and_dithered_samples_are_never_called_coarse(sigma):
    rng = np.random.default_rng(int(sigma))
    for size in (3, 50, 1000, 16_384, 131_072):
        y = rng.normal(0, sigma, (2, size)) + sigma * rng.choice([-1, 1], (2, size))
        step = sigma / 10
        for samples in (y, stepped(y, step) + rng.normal(0, 2 * step, y.shape)):
            assert coarseness(*np.rint(samples).astype(np.int64), sigma) is None


@pytest.mark.slow
def test_a_cautious_export_expects_the_central_values(exported, tutorial):
    """Its declared vacuum lies lower, so a receiver at the edge of its ± is not refused."""
    export = exported(xi_pm=0.01, nu_el_pm=0.015, vacuum_samples=10**9, delta_r=0, delta_c=0.2)
    central = export.document.nominal
    assert export.document.inputs.xi == pytest.approx(2 * central.xi)
    for link in (central.replace(nu_el=0.005, xi=0), central):
        document = export.document.replace(inputs=link, worst_case=None)
        alice, bob, tests = zip(*tutorial.pieces(document, 2), strict=True)
        key = block_key(export.path, export.leak, alice=alice, bob=bob, tests=tests)
    assert key.summary()["epsilon_parts"]["calibration"] == 2.5e-11
    assert abs(key.expected.surplus) < 3 * key.expected.spread


def quieter(export, block, i_gain, q_gain):
    """Bob's samples with only their noise scaled, so that the signal stays as planned."""
    link = export.document.nominal
    amplitude = 4096 * link.alpha * np.sqrt(2 * link.transmittance * link.eta_d)
    signal = amplitude * np.exp(0.3j) * 1j ** block["alice"]
    noise = z(block) - signal
    return signal + i_gain * noise.real + 1j * q_gain * noise.imag


def test_noise_below_the_vacuum_for_a_while_is_refused_with_its_place(export, block, score):
    gain = np.where(np.arange(300_000) < 262_500, 1.005, 0.95)
    with pytest.raises(RefusedError) as refusal:
        score(bob=quieter(export, block, gain, gain))
    found = refusal.value.notice
    assert found.code == "noise-below-vacuum"
    assert found.values["part"].values == {"first": 262_501, "last": 300_000}
    assert found.values["share"] == pytest.approx(100 * (1 - 0.95**2 * 1.0043), abs=1.5)


def test_noise_below_the_vacuum_in_one_quadrature_is_refused(export, block, score):
    with pytest.raises(RefusedError) as refusal:
        score(bob=quieter(export, block, 0.97, 1.025))
    found = refusal.value.notice
    assert (found.code, found.values["part"].code) == ("noise-below-vacuum", "one-quadrature")
    assert found.values["share"] == pytest.approx(100 * (1 - 0.97**2 * 1.0043), abs=0.8)


@pytest.mark.parametrize("length", [1000, 20_000])
def test_pure_vacuum_noise_is_nowhere_taken_for_less(export, length):
    document, rng = export.document, np.random.default_rng(length)
    for _ in range(50):
        moments = SampleMoments(document.constellation, document.receiver, length)
        i, q = np.rint(rng.normal(0, 4096, (2, length))).astype(np.int64)
        for part in np.split(np.arange(length), [333]):
            moments.add(i[part], q[part], rng.integers(4, size=len(part)))
        assert not list(sample_contradictions(moments.noises(), 1))
