import json

import numpy as np
import pytest

from engine.lab.recordings.estimator import estimate
from engine.lab.recordings.fourth_moment import measure_fourth_moment
from engine.lab.recordings.simulation import simulate_recording
from engine.model.errors import RefusedError
from engine.model.scenario import Scenario
from engine.proofs.rate import key_rate


def noise(rng, size, share=0.0, extra=0.0):
    """Circular noise, of which `share` has 1 + `extra` times the power; and its true κ."""
    power = 1 + extra * (rng.random(size) < share)
    kappa = 2 * (1 - share + share * (1 + extra) ** 2) / (1 + share * extra) ** 2
    return rng.normal(size=2 * size).view(complex) * np.sqrt(power), kappa


def measure(z):
    return measure_fourth_moment(lambda part: z[part], len(z), np.mean(abs(z) ** 2))


@pytest.mark.parametrize(
    ("size", "share", "extra"), [(500, 0, 0), (4000, 0, 0), (4000, 0.05, 3), (20_000, 1e-3, 30)]
)
def test_the_interval_covers_the_true_value(size, share, extra):
    """Each end may miss 7.5 times in 300, and 15 times is 2.8 standard deviations above that."""
    rng = np.random.default_rng(size)
    above = below = flagged = 0
    for _ in range(300):
        z, truth = noise(rng, size, share, extra)
        result = measure(z)
        low, high = result.limits(1.96)
        above, below = above + (truth > high), below + (truth < low)
        flagged += result.is_heavy
        assert high >= max(2, result.value)
    assert max(above, below) <= 15
    assert flagged == 300 if share else flagged <= 1


def bursty(link, symbols, seed):
    """All of the link's excess noise falls on one symbol in a thousand."""
    recording = simulate_recording(link.replace(xi=0), symbols, seed=seed)
    variance = 1000 * link.transmittance * link.eta_d * link.xi / 2
    rng = np.random.default_rng(seed + 1)
    recording["bob"][::1000] += rng.normal(0, np.sqrt(variance), symbols // 500).view(complex)
    return recording, variance / (1 + link.nu_el)


def test_excess_noise_in_a_few_symbols_does_not_pass_for_gaussian(qkdplan, link, tmp_path):
    recording, extra = bursty(link.replace(xi=0.02), 100_000, 1)
    np.savez(tmp_path / "run.npz", **recording)
    files = [word for role in recording for word in (f"--{role}", tmp_path / "run.npz")]
    line = ("estimate", *files, "--alpha", 0.7, "--eta-d", 0.72)
    done = qkdplan(*line, "--json")
    answer = json.loads(done.out)
    low, high = answer["fourth_moment_interval"]
    assert 2 < low < noise(np.random.default_rng(), 1, 1e-3, extra)[1] < high
    assert low < answer["fourth_moment"] < high == answer["inputs"]["fourth_moment"]
    notices = {notice["code"]: notice["text"] for notice in answer["notices"]}
    assert answer["heavy_tails"] and notices["heavy-tails"] in done.err
    assert f"--fourth-moment {high} " in qkdplan(*line).out


def test_thin_tails_hand_on_the_gaussian_value_which_every_link_allows(link):
    results = (
        estimate(**simulate_recording(link, 3000, seed=seed), alpha=0.7, eta_d=0.72, confidence=0.5)
        for seed in range(50)
    )
    thin = next(r for r in results if r.fourth_moment.value < 1.95 and not r.objection)
    values, _ = thin.inputs()
    assert values["fourth_moment"] == 2
    assert key_rate(Scenario(**values, accounting="cutoff-free", cutoff=8)).weight > 0


def test_a_block_length_gets_the_number_of_vacuum_values(link, recording):
    def run(vacuum):
        return estimate(**recording | {"vacuum": vacuum}, alpha=0.7, eta_d=0.72)

    block, vacuum = link.replace(block_length=1e9), recording["vacuum"]
    assert "vacuum_samples" not in run(vacuum).inputs(link)[0]
    assert run(vacuum).inputs(block)[0]["vacuum_samples"] == 40_000
    assert run(vacuum.real).vacuum_samples == 20_000
    assert run(np.repeat(vacuum[:2000], 10)).vacuum_samples == pytest.approx(4000, rel=0.4)
    with pytest.raises(RefusedError) as caught:
        run(vacuum[:400]).inputs(block)
    notice = caught.value.notice
    assert (notice.code, notice.values["cause"].field) == ("outside-the-model", "vacuum_samples")
