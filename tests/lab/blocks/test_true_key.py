"""No block gets more key than an explicit attack leaves. All data are simulated.

Eve purifies the channel: she keeps the lost light, and knows which displacement made the noise.
The entropy that this leaves is computed here from coherent states' overlaps, with no engine code.
"""

import json
import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial.hermite import hermgauss
from numpy.polynomial.legendre import leggauss

from engine import key_rate
from engine.lab.blocks.counts import VacuumVariance
from engine.lab.blocks.key import size_block
from engine.lab.blocks.verified_export import VerifiedExport


def overlaps(fields):
    """⟨a|b⟩ of coherent states, indexed [a, b]."""
    half = np.abs(fields) ** 2 / 2
    return np.exp(np.outer(fields.conj(), fields) - half[:, None] - half)


def entropy(state):
    weights = np.linalg.eigvalsh(state)
    weights = weights[weights > 1e-16]
    return -(weights * np.log2(weights)).sum()


def secret_bits(link, degrees=0, vacuum=None):
    """p_pass H(Z|E) for QPSK with a radial threshold, behind a trusted detector."""
    nodes, weights = hermgauss(4)
    eta, sent = link.transmittance, link.alpha * 1j ** np.arange(4)
    kicks = math.sqrt(eta * link.xi / 2) * np.add.outer(nodes, 1j * nodes).ravel()
    amplitudes = np.sqrt(np.outer(weights, weights).ravel() / math.pi / 4)
    electronic = link.nu_el + link.dither_noise
    variance = vacuum or 1 + electronic
    gain = math.sqrt(link.eta_d * (variance - electronic)) * np.exp(1j * math.radians(degrees))
    r, dr = leggauss(40)
    r, dr = link.delta_r + 4 * (r + 1), 4 * dr
    angle, d_angle = (math.pi / 4 * part for part in leggauss(12))
    y, areas = np.outer(r, np.exp(1j * angle)).ravel(), np.outer(r * dr, d_angle).ravel()
    sizes, axes = np.linalg.eigh(overlaps(math.sqrt(1 - eta) * sent))
    lost_light = (axes * np.sqrt(sizes.clip(0))).conj()
    states = np.zeros((4, 4 * len(kicks), 4 * len(kicks)), complex)
    for x, z in np.ndindex(4, 4):
        fields = math.sqrt(eta) * sent[x] + kicks
        # The detector's element between two coherent states, summed over region z.
        apart = (1j**z * y)[:, None] - gain * fields
        exponent = apart.conj()[:, :, None] * apart[:, None, :] / variance
        region = overlaps(fields) * np.tensordot(areas, np.exp(-exponent), 1) / (math.pi * variance)
        noise = region.T * np.outer(amplitudes, amplitudes)
        states[z] += np.kron(np.outer(lost_light[x], lost_light[x].conj()), noise)
    return sum(map(entropy, states)) - entropy(states.sum(axis=0))


def allowed_bits(key, stretches):
    """What the stretches leave of the block's symbols that are not tests, less its leak."""
    plan, bits = key.document.nominal, []
    for stretch in map(dict, stretches):
        degrees, vacuum = stretch.pop("degrees", 0), stretch.pop("vacuum", None)
        bits.append(secret_bits(plan.replace(**stretch), degrees, vacuum))
    return (key.counts.total - key.counts.tests) * np.mean(bits) - key.leak_bits


def test_the_attack_at_no_excess_noise_is_the_beam_splitters(long_block):
    link = long_block.document.nominal.replace(block_length=None, xi=0, pilot_fraction=0)
    result = key_rate(link)
    expected = result.lower_bound + result.p_pass * result.leakage
    assert secret_bits(link) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_a_drifting_block_gets_no_more_key_than_its_stretches_allow(long_block, draw_block, seed):
    rng = np.random.default_rng(seed)
    stretches = [
        {"degrees": rng.normal(0, 2), "length_km": rng.uniform(24, 26), "xi": rng.uniform(0, 0.012)}
        for _ in range(4)
    ]
    key = size_block(long_block, draw_block(long_block, stretches, seed))
    allowed = allowed_bits(key, stretches)
    assert 0.3 * allowed < key.key_length < allowed


def test_drifting_samples_get_no_more_key_than_their_stretches_allow(export, tutorial, score):
    stretches = [
        {"degrees": -2, "length_km": 0.8, "xi": 0.002},
        {"degrees": 1, "length_km": 1.0, "xi": 0.02},
        {"degrees": 3, "length_km": 1.5, "xi": 0.008},
    ]
    parts = []
    for seed, stretch in enumerate(stretches):
        link = export.document.nominal.replace(length_km=stretch["length_km"], xi=stretch["xi"])
        angles = np.add(export.document.constellation.angles, math.radians(stretch["degrees"]))
        turned = export.document.constellation.replace(angles=tuple(angles))
        document = export.document.model_copy(update={"inputs": link, "constellation": turned})
        parts.append([trace[:100_000] for trace in next(tutorial.pieces(document, seed))])
    alice, bob, tests = map(list, zip(*parts, strict=True))
    key = score(alice=alice, bob=bob, tests=tests)
    allowed = allowed_bits(key, stretches)
    assert 0.3 * allowed < key.key_length < allowed


def test_an_engineers_values_give_a_verified_header_and_a_true_key(qkdplan, draw_block, tmp_path):
    """A 12-bit converter, and an oscillator that moves by 1 % either way."""
    link = (
        *("--length-km", 20, "--eta-d", "0.6 ± 0.02", "--nu-el", "0.08 ± 0.005"),
        *("--xi", "15 ± 5 mSNU", "--beta", 0.93, "--frame-error-rate", "10%"),
        *("--pilot-fraction", 0.5, "--block-length", "1e9", "--adc-sigma", 150),
        *("--calibration", "each-block"),
    )
    header = tmp_path / "key_map.h"
    done = qkdplan("export", *link, "--alpha", 0.7, "--delta-r", 0.8, "--simulated", "-o", header)
    assert done.status == 0, done.err
    export = VerifiedExport.open(header)
    assert "qkd_dither(" in header.read_text(encoding="utf-8")
    plan, sigma = export.document.nominal, export.document.receiver.shot_sigma
    assert sigma == 256 * 150
    lengths = []
    for oscillator in (1, 0.99, 1.01):
        stretch = {"vacuum": oscillator + plan.nu_el + plan.dither_noise}
        recorded = draw_block(export, [stretch])
        vacuum = VacuumVariance(stretch["vacuum"] * sigma**2, plan.calibration_samples)
        recorded = replace(recorded, export=export.fingerprint, vacuum=vacuum)
        (tmp_path / "counts.json").write_text(json.dumps(recorded.summary()))
        done = qkdplan("key-length", header, "--counts", tmp_path / "counts.json", "--json")
        answer = json.loads(done.out)
        allowed = (1e9 - recorded.counts.tests) * secret_bits(plan, **stretch) - recorded.leak_bits
        assert export.document.result.key_length < answer["key_length"] < allowed
        assert answer["link"]["vacuum_level"] == pytest.approx(oscillator, abs=1e-3)
        lengths.append(answer["key_length"])
    assert lengths[1:] == pytest.approx([lengths[0]] * 2, rel=0.05)
