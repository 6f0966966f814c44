import math
import runpy
import shutil
import subprocess
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.lab.export import Hardware, certify, read_document, render
from engine.model.scenario import THRESHOLDS, Scenario
from engine.verify.receiver import as_rounded, round_thresholds, with_cells
from engine.verify.rule import cell_indices, key_grades, key_symbol, key_symbols
from engine.verify.thresholds import symbol_layout

GCC = ["gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wconversion", "-Wshadow"]
DRIVER = """
#include <stdio.h>
#include "key_map.h"
#include "key_map.h"
int main(int count, char **names) {
    int32_t s[WIDTH];
    FILE *in = fopen(names[count - 2], "rb"), *out = fopen(names[count - 1], "wb");
    while (fread(s, sizeof s, 1, in) == 1) fputc(RULE, out);
    return fclose(out) || qkd_self_test() || qkd_symbol_bits(3) != 2 || qkd_symbol_bits(-1) != -1;
}
"""
STRATEGIES = {
    "none": {},
    "radial": {"delta_r": 0.55},
    "radial-angular": {"delta_r": 0.4, "delta_a": 0.1},
    "cross": {"delta_c": 0.2},
}
CASES = [
    (states, strategy, offset)
    for states in (4, 8)
    for strategy in STRATEGIES
    for offset in (0, math.pi / states)
    if (states, strategy) != (8, "cross")
] + [(4, "cross", 0.7854), (4, "cross", -1.0), (8, "radial-angular", 2.5)]
needs_gcc = pytest.mark.skipif(shutil.which("gcc") is None, reason="needs gcc")


def python_map(document, folder):
    path = folder / "key_map.py"
    path.write_text(render(document, "python").text, encoding="ascii")
    return SimpleNamespace(**runpy.run_path(str(path)))


def through_c(document, folder, samples, rule=None):
    (folder / "key_map.h").write_text(render(document, "c").text, encoding="ascii")
    rule = (
        rule
        or {2: "qkd_key_symbol(s[0], s[1])", 3: "qkd_test_cell(s[0], s[1], s[2])"}[samples.shape[1]]
    )
    driver = DRIVER.replace("WIDTH", str(samples.shape[1])).replace("RULE", rule)
    (folder / "main.c").write_text(driver, encoding="ascii")
    samples.astype(np.int32).tofile(folder / "in")
    subprocess.run([*GCC, "-ftrapv", "main.c", "-o", "main.exe"], cwd=folder, check=True)
    subprocess.run([folder / "main.exe", "in", "out"], cwd=folder, check=True)
    return np.fromfile(folder / "out", dtype=np.int8)


def geometry(scenario, y):
    """The paper's regions in floating point, and how far each outcome is from their edges."""
    sector = math.tau / scenario.states
    symbols = np.rint(np.angle(y) / sector)
    inside = sector / 2 - abs(np.angle(y) - symbols * sector)
    margins = [abs(y) - scenario.delta_r, abs(y) * np.sin(inside - scenario.delta_a)]
    if scenario.delta_c:
        margins.append(abs(y) * np.sin(inside) - scenario.delta_c)
    margin = np.min(margins, axis=0)
    return np.where(margin >= 0, symbols % scenario.states, -1), abs(margin)


@needs_gcc
@pytest.mark.parametrize(("states", "strategy", "offset"), CASES)
@pytest.mark.slow(keep_every=4)
def test_a_million_samples_get_the_certified_regions(tmp_path, states, strategy, offset):
    link = {"length_km": 10, "eta_d": 0.72, "nu_el": 0.04, "xi": 0.01 if states == 4 else 0}
    scenario = Scenario(**link, states=states, alpha=0.8, **STRATEGIES[strategy])
    sigma, count, rng = 100.0, 10**6, np.random.default_rng(5)
    document = certify(scenario, Hardware(shot_sigma=sigma, phase_offset=offset))
    gain = scenario.transmittance * 0.72
    sent = rng.integers(states, size=count)
    mean = math.sqrt(2 * gain) * 0.8 * np.exp(1j * np.array(document.constellation.angles))[sent]
    noise = rng.normal(scale=math.sqrt(1.04 + gain * scenario.xi / 2), size=(count, 2))
    samples = np.rint(sigma * (np.column_stack([mean.real, mean.imag]) + noise)).astype(np.int64)
    ends = [-(2**31), 1 - 2**31, -32768, -1, 0, 1, 32767, 2**31 - 1]
    large = [(i, q) for i in ends for q in ends] + rng.integers(-(2**31), 2**31, (999, 2)).tolist()
    samples = np.vstack([samples, large])

    module = python_map(document, tmp_path)
    symbols = module.key_symbols(*samples.T)
    assert module.self_test() == 0
    assert np.array_equal(symbols, through_c(document, tmp_path, samples))
    assert np.array_equal(symbols, key_symbols(document.receiver, states, *samples.T))
    assert symbols[count:].tolist() == [key_symbol(document.receiver, states, *s) for s in large]

    y = (samples @ [1, 1j]) * np.exp(-1j * offset) / (math.sqrt(2) * sigma)
    expected, margin = geometry(document.inputs, y)
    clear = margin > 2e-9 * (1 + abs(y))
    assert clear.mean() > 0.97
    assert np.array_equal(symbols[clear], expected[clear])
    p_pass = document.result.p_pass
    error = math.sqrt(abs(p_pass * (1 - p_pass)) / count)
    assert np.mean(symbols[:count] >= 0) == pytest.approx(p_pass, abs=4 * error + 1e-12)
    assert np.bincount(symbols[:count][(sent == 1) & (symbols[:count] >= 0)]).argmax() == 1


def cell_borders(document, rng, count):
    """Samples within two counts of a ring's edge or of a sector's, or of both."""
    edges = np.sqrt(document.receiver.cells.ring_radii_squared)
    radii = np.where(
        rng.random(count) < 0.6, rng.choice(edges, count), rng.random(count) * edges[-1]
    )
    places = rng.integers(16, size=count) + rng.random(count) * (rng.random(count) < 0.4)
    y = radii * np.exp(1j * (document.constellation.phase_offset + places * math.pi / 8))
    return np.rint([y.real, y.imag]).T.astype(np.int64) + rng.integers(-1, 2, (count, 2))


@needs_gcc
@pytest.mark.parametrize(
    ("states", "offset", "sigma"), [(4, math.pi / 4, 2048.0), (8, 0, 1e7), (4, -2.1, 1234.5)]
)
def test_a_million_tests_get_the_certified_cells(tmp_path, data, states, offset, sigma):
    document = read_document(data / "export-2-block.json")
    inputs, cells, rng = (
        document.inputs.replace(states=states),
        document.block.cells,
        np.random.default_rng(3),
    )
    document = document.replace(
        inputs=inputs,
        constellation=symbol_layout(states, offset),
        receiver=with_cells(round_thresholds(inputs, sigma, offset), states, offset, cells),
    )
    ends = [-(2**31), 1 - 2**31, -32768, -1, 0, 1, 32767, 2**31 - 1]
    samples = np.vstack(
        [
            np.rint(rng.normal(scale=2.5 * sigma, size=(500_000, 2))).astype(np.int64),
            cell_borders(document, rng, 500_000),
            rng.integers(-(2**31), 2**31, (999, 2)),
            [(i, q) for i in ends for q in ends] * 8,
        ]
    )
    samples = np.column_stack([samples, rng.integers(states, size=len(samples))])

    module = python_map(document, tmp_path)
    found = module.qkd_test_cell(*samples.T)
    assert module.self_test() == 0
    assert np.array_equal(found, through_c(document, tmp_path, samples))
    assert np.array_equal(found, cell_indices(document.receiver, states, *samples.T))
    assert set(found) == set(range(len(cells)))

    turn = np.exp(-1j * (offset + math.tau * samples[:, 2] / states))
    y = (samples[:, :2] @ [1, 1j]) * turn / (math.sqrt(2) * sigma)
    inner, outer, start, end = np.nan_to_num(np.array(cells, dtype=float), nan=np.inf)[found].T
    angle = np.where(y == 0, 0, abs(np.angle(y)))
    assert np.all((inner - 1e-12 <= abs(y)) & (abs(y) < outer + 1e-12))
    assert np.all((start - 1e-9 <= angle) & (angle <= end + 1e-9))
    with pytest.raises(ValueError, match="Alice's symbols"):
        module.qkd_test_cell(1, 1, states)


@needs_gcc
@pytest.mark.parametrize(
    ("states", "grades", "offset", "sigma"),
    [
        (4, {}, math.pi / 4, 400),
        (8, {}, math.pi / 8, 1234.5),
        (4, {"rings": 3, "slices": 3, "delta_r": 0}, -2.1, 300),
        (8, {"rings": 8, "slices": 8}, 0, 500),
    ],
)
def test_samples_get_the_certified_grades_and_their_llrs(tmp_path, states, grades, offset, sigma):
    link = Scenario(length_km=5, xi=0, eta_d=0.72, nu_el=0.04, alpha=0.8, delta_r=0.3)
    scenario = link.replace(states=states, decisions="soft", **grades)
    document = certify(scenario, Hardware(shot_sigma=sigma, phase_offset=offset))
    count, slices, rng = 300_000, scenario.slice_count, np.random.default_rng(7)
    sent = rng.integers(states, size=count)
    mean = math.sqrt(2 * link.transmittance * 0.72) * 0.8
    y = mean * np.exp(1j * np.array(document.constellation.angles))[sent]
    y += rng.normal(scale=math.sqrt(1.04), size=(count, 2)) @ [1, 1j]
    vectors = np.array(document.receiver.grades.test_vectors)
    wide = rng.integers(-(2**31), 2**31, (999, 2))
    samples = np.vstack([np.rint(sigma * np.array([y.real, y.imag]).T), vectors[:, :2], wide])
    samples = samples.astype(np.int64)

    module = python_map(document, tmp_path)
    found = module.key_grades(*samples.T)
    assert module.self_test() == 0
    assert np.array_equal(
        found, through_c(document, tmp_path, samples, "qkd_key_grade(s[0], s[1])")
    )
    assert np.array_equal(found, key_grades(document.receiver, states, *samples.T))

    y = (samples @ [1, 1j]) * np.exp(1j * (math.pi / states - offset)) / (math.sqrt(2) * sigma)
    place = np.angle(y) % math.tau * states * slices / math.tau
    region, position = np.divmod(place.astype(int), slices)
    ring = np.searchsorted(document.inputs.ring_edges, abs(y), "right") - 1
    expected = np.where(
        ring < 0, -1, ring * slices + np.where(region % 2, slices - 1 - position, position)
    )
    to_edge = abs(abs(y)[:, None] - document.inputs.ring_edges).min(axis=1)
    clear = (abs(place - np.rint(place)) > 1e-7) & (to_edge > 1e-12)
    assert clear.mean() > 0.98
    assert np.array_equal(found[clear], expected[clear])

    # Each border between two sectors, and each ring's inner edge in each sector, has its vectors.
    labels = list(zip(vectors[:, 2], module.key_symbols(*vectors[:, :2].T), strict=True))
    pairs = np.argwhere(abs(vectors[:, None, :2] - vectors[:, :2]).max(axis=2) == 1)
    borders = {frozenset((labels[a], labels[b])) for a, b in pairs if labels[a] != labels[b]}
    edges = 2 * module.KEY_RING_COUNT - (scenario.delta_r == 0)
    assert len(borders) >= edges * states * slices

    # Where the LLR says that a bit is 1 with the chance p, it is so that often.
    kept = found[:count] >= 0
    llrs = module.llrs(sent, found[:count])
    assert llrs.shape == (count, states.bit_length() - 1)
    assert not llrs[~kept].any()
    bits, chance = (
        module.key_bits(module.key_symbols(*samples[:count].T)),
        1 / (1 + np.exp(llrs[kept])),
    )
    for group in np.array_split(np.argsort(chance.ravel()), 10):
        p = chance.ravel()[group]
        assert abs(bits.ravel()[group].sum() - p.sum()) < 5 * math.sqrt(
            (p * (1 - p)).sum()
        ) + 0.002 * len(p)


@needs_gcc
def test_the_headers_llrs_are_the_python_maps_and_hard_decisions_have_grade_0(tmp_path, document):
    module = python_map(document, tmp_path)
    assert module.key_grades([0, 900, -900], [0, 1, 900]).tolist() == [-1, 0, 0]
    places = np.array([(x, grade, bit) for x in range(4) for grade in (-1, 0) for bit in (0, 1)])
    found = through_c(document, tmp_path, places, "(int)(qkd_llr(s[0], s[1], s[2]) / 1024)")
    exact = module.llrs(*places.T[:2])[range(len(places)), places[:, 2]]
    assert found == pytest.approx(64 * exact, abs=1)
    assert np.sign(module.llrs(range(4), 0)).tolist() == [[1, 1], [1, -1], [-1, -1], [-1, 1]]
    for bad in ((4, 0), (0, 1), (0, -2), (0.5, 0)):
        with pytest.raises(ValueError, match="whole numbers"):
            module.llrs(*bad)


def test_qpsk_grades_on_the_axes_depend_on_the_sizes_of_i_and_q_alone(data, tmp_path):
    module = python_map(read_document(data / "export-3-soft.json"), tmp_path)
    i, q = np.meshgrid(*[np.arange(-9000, 9001, 250)] * 2)
    assert np.array_equal(module.key_grades(i, q), module.key_grades(abs(i), abs(q)))


@needs_gcc
def test_both_key_maps_dither_alike(data, tmp_path):
    document, rng = read_document(data / "export-3-soft.json"), np.random.default_rng(1)
    module = python_map(document, tmp_path)
    codes = np.append(rng.integers(-2048, 2048, 10**5), [2**31 - 1, -(2**31)])
    fixed = np.rint(rng.normal(size=len(codes)) * 65536).astype(np.int64)
    counts = module.dither(codes, fixed / 65536)
    assert abs(counts[:-2] - 256 * (codes + 2 * fixed / 65536)[:-2]).max() <= 0.5
    samples = np.column_stack([codes, fixed, counts])
    assert through_c(document, tmp_path, samples, "qkd_dither(s[0], s[1]) == s[2]").all()
    with pytest.raises(ValueError, match="one standard normal number for each code"):
        module.dither(codes, 0.3)


@needs_gcc
def test_the_header_compiles_alone_whatever_its_comments_say(tmp_path, document):
    hostile = document.replace(warnings=("*/ int x = ; /* ??/", "ends in \\", "ξ ≤ 1\n#error"))
    (tmp_path / "alone.c").write_text(render(hostile, "c").text, encoding="ascii")
    subprocess.run([*GCC, "-c", "alone.c"], cwd=tmp_path, check=True)
    assert python_map(hostile, tmp_path).self_test() == 0


def test_the_python_map_takes_16_bit_arrays_scalars_and_snu(tmp_path, document):
    module = python_map(document, tmp_path)
    full = np.array([32767, -32768], dtype=np.int16)
    assert module.key_symbols(full, full).tolist() == [0, 2]
    assert module.key_symbols(-900, 900) == 1
    edge = document.thresholds.snu.delta_r * np.exp(-0.7j)
    assert module.key_symbols_snu([0.99 * edge, 1.01 * edge]).tolist() == [-1, 3]
    assert module.key_bits([0, -1, 2, 3]).tolist() == [[0, 0], [1, 1], [1, 0]]
    for bad in (0.5, np.nan, 2**31, 1j):
        with pytest.raises(ValueError, match="samples must"):
            module.key_symbols([bad], [0])


@pytest.mark.wording
@pytest.mark.parametrize("file_format", ["c", "python"])
def test_a_key_map_records_where_it_came_from(document, file_format):
    text = render(document, file_format).text
    expected = ("length_km: 25.0", "counts.delta_r: ", "channel input", "Collective", "clipping")
    for part in (*expected, document.software, document.created, repr(document.result.key_rate)):
        assert part in text


@settings(max_examples=150, deadline=None, derandomize=True)
@given(
    case=st.sampled_from(CASES),
    size=st.floats(0.05, 3),
    sigma=st.floats(2, 1e7),
    offset=st.floats(-math.tau, math.tau),
)
def test_rounding_is_upward_small_and_stable(case, size, sigma, offset):
    states, strategy, _ = case
    thresholds = {name: size * value for name, value in STRATEGIES[strategy].items()}
    scenario = Scenario(length_km=1, xi=0, states=states, **thresholds)
    receiver = round_thresholds(scenario, sigma, offset)
    rounded = as_rounded(scenario, receiver)
    assert rounded.strategy == strategy
    for name in THRESHOLDS:
        step = 2**-16 if name == "delta_a" else 1 / sigma
        assert -0.4 * step < getattr(rounded, name) - getattr(scenario, name) <= step
    assert round_thresholds(rounded, sigma, offset) == receiver

    vectors = receiver.test_vectors
    edges = {
        (s, t) for i, q, s in vectors for j, r, t in vectors if max(abs(i - j), abs(q - r)) == 1
    }
    for k in range(states if sigma * size > 8 else 0):  # Finer regions fall between the samples.
        assert (k, -1) in edges or strategy == "none"
        assert (k, (k + 1) % states) in edges or strategy not in ("none", "radial")
