"""Plan, export, simulate, count with the compiled C header, and get the length. All simulated."""

import json
import math
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.stats import entropy

from engine.lab.blocks.request import block_key
from engine.lab.export import render
from engine.proofs.inputs import decoder_of

COMPILER = next(filter(None, map(shutil.which, ("cc", "gcc", "clang"))), None)
pytestmark = pytest.mark.skipif(COMPILER is None, reason="there is no C compiler")

#: Reads I, Q and Alice's symbol. Writes Bob's two bits, the grade, and Alice's two LLRs.
GRADER = """
#include <stdio.h>
#include "key_map.h"
int main(void)
{
    int32_t in[3];
    FILE *from = fopen("in.bin", "rb"), *to = fopen("out.bin", "wb");
    while (fread(in, sizeof in, 1, from) == 1) {
        int grade = qkd_key_grade(in[0], in[1]);
        int bits = qkd_symbol_bits(qkd_key_symbol(in[0], in[1]));
        double out[5] = {bits >> 1 & 1, bits & 1, grade, 0, 0};
        for (int k = 0; k < 2 && grade >= 0; k++)
            out[3 + k] = (double)qkd_llrs[in[2]][grade][k] / QKD_LLR_SCALE;
        fwrite(out, sizeof out, 1, to);
    }
    return fclose(to);
}
"""


def compiled(source, header, folder):
    (folder / "key_map.h").write_text(header, encoding="utf-8")
    program = folder / f"{source.stem}.exe"
    flags = ["-O2", "-std=c99", "-Wall", "-Werror", f"-I{folder}", "-o", program]
    subprocess.run([COMPILER, source, *flags], check=True)
    return program


@pytest.fixture
def receiver(tutorial, tmp_path):
    """Compile an export's header into a function from a seed to the block's counts file."""

    def build(document):
        program = compiled(tutorial.counter, render(document, "c").text, tmp_path)

        def count(seed, *options, attack=False):
            tutorial.write_block(document, tmp_path, seed, attack)
            (tmp_path / "counts.json").unlink(missing_ok=True)
            line = [program, *tutorial.NAMES, *map(str, options), "-o", "counts.json"]
            subprocess.run(line, cwd=tmp_path, check=True)
            return tmp_path / "counts.json"

        return count

    return build


def leak_of(document, counts):
    """What a code of the planned efficiency sends for the symbols that were really kept."""
    return json.loads(counts.read_text())["kept"] * document.result.leakage


def test_the_mean_over_seeds_is_the_plan_and_an_attack_leaves_nothing(export, receiver):
    count, planned = receiver(export.document), export.document.result.key_length
    keys = []
    for seed in range(25):
        counts = count(seed)
        keys.append(block_key(export.verified, leak_of(export.document, counts), counts=[counts]))
    lengths = [key.key_length for key in keys]
    error = np.std(lengths, ddof=1) / math.sqrt(len(lengths))
    assert min(lengths) > 0 and error < 0.05 * planned
    assert abs(np.mean(lengths) - planned) < 3 * error
    assert [key.block_notices for key in keys] == [()] * len(keys)
    surplus = [key.expected.surplus / key.expected.spread for key in keys]
    assert np.std(surplus) == pytest.approx(1, abs=0.35)

    counts = count(0, attack=True)
    assert (
        block_key(export.verified, leak_of(export.document, counts), counts=[counts]).key_length
        == 0
    )
    # Eve knows at least what Alice knows, so no code could be good enough.
    assert block_key(export.verified, 0, counts=[counts]).key_length == 0


@pytest.mark.parametrize("changes", [{}, {"states": 8, "alpha": 1.2, "delta_a": 0.05}, "soft"])
def test_samples_give_the_counts_of_the_c_header(
    qkdplan, exported, receiver, tmp_path, request, changes
):
    export = request.getfixturevalue("soft") if changes == "soft" else exported(**changes)
    counts = receiver(export.document)(7)
    line = ("key-length", export.path, "--leak-bits", export.leak, "--json")
    files = [("--alice", "alice.u8"), ("--bob", "bob.ci32"), ("--tests", "tests.u8")]
    samples = [word for option, name in files for word in (option, tmp_path / name)]
    ours, theirs = (
        json.loads(qkdplan(*line, *more).out) for more in (samples, ["--counts", counts])
    )
    assert ours["counts"].items() <= json.loads(counts.read_text()).items()
    assert isinstance(ours["counts"]["kept"], list) == (changes == "soft")
    assert ours["key_length"] == theirs["key_length"] > 0


def test_the_counting_program_writes_a_whole_counts_file(export, tutorial, receiver, tmp_path):
    vacuum = tutorial.detected(export.document, np.random.default_rng(0), np.zeros(5000)) + 77
    vacuum.tofile(tmp_path / "vacuum.ci32")
    options = ("--leak-bits", export.leak, "--vacuum", "vacuum.ci32", "--simulated")
    key = block_key(export.verified, counts=[receiver(export.document)(1, *options)])
    recorded = key.recorded
    assert (recorded.export, recorded.leak_bits) == (export.document.fingerprint, export.leak)
    assert recorded.vacuum == (pytest.approx(vacuum.var(axis=0, ddof=1).mean()), 10_000)
    assert recorded.timestamp == pytest.approx(time.time(), abs=600) and key.simulated
    assert key.key_length > 0 and not list(tmp_path.glob("*.tmp"))


def test_it_still_compiles_with_a_header_of_format_2(tutorial, tmp_path):
    header = Path(__file__).parents[2] / "data" / "export-2-block.h"
    program = compiled(tutorial.counter, header.read_text(encoding="utf-8"), tmp_path)
    for name, data in zip(tutorial.NAMES, (b"\0\0", b"\0" * 8 + b"\1" * 8, b"\0\0"), strict=True):
        (tmp_path / name).write_bytes(data)
    done = subprocess.run([program, *tutorial.NAMES], cwd=tmp_path, capture_output=True, check=True)
    assert json.loads(done.stdout).items() >= {"discarded": 1, "kept": 1}.items()


@pytest.fixture(scope="module")
def graded(soft, tutorial, tmp_path_factory):
    """Of the kept symbols of block 7, by the header: x, the grade, Bob's bits and Alice's LLRs."""
    folder = tmp_path_factory.mktemp("graded")
    (folder / "grader.c").write_text(GRADER)
    program = compiled(folder / "grader.c", render(soft.document, "c").text, folder)
    alice, bob, tests = next(tutorial.pieces(soft.document, 7))
    np.column_stack([bob, alice]).astype(np.int32).tofile(folder / "in.bin")
    subprocess.run([program], cwd=folder, check=True)
    out = np.fromfile(folder / "out.bin").reshape(-1, 5)
    is_kept = (out[:, 2] >= 0) & (tests == 0)
    out = out[is_kept]
    return alice[is_kept], out[:, 2].astype(int), out[:, :2].astype(np.uint8), out[:, 3:]


def test_graded_samples_give_the_planned_equivocation_and_match_their_llrs(soft, graded):
    x, grades, bits, llrs = graded
    known = x + 4 * grades
    both = entropy(np.bincount(4 * known + 2 * bits[:, 0] + bits[:, 1]), base=2)
    planned = 2 * (1 - decoder_of(soft.document.nominal).capacity)
    assert both - entropy(np.bincount(known), base=2) == pytest.approx(planned, abs=0.008)
    deviations = []
    for bit, llr in zip(bits.T, llrs.T, strict=True):
        chance = 1 / (1 + np.exp(llr))
        ones, expected, variance = (
            np.bincount(known, w) for w in (bit, chance, chance * (1 - chance))
        )
        deviations += list((ones - expected) / np.sqrt(variance))
    assert len(deviations) == 2 * 4 * 12 and np.abs(deviations).max() < 4.5
    assert np.std(deviations) == pytest.approx(1, abs=0.25)


def test_a_real_decoder_corrects_the_key_from_the_exported_llrs(soft, graded, receiver):
    """A regular (3, 5) code of rate 0.4. Without the grades the same frames are lost."""
    ldpc = pytest.importorskip("ldpc")
    size, rng = 5000, np.random.default_rng(0)
    rows = [k * size // 5 + rng.permutation(size) // 5 for k in range(3)]
    columns = np.tile(np.arange(size), 3)
    checks = sparse.csr_matrix((np.ones(3 * size, np.uint8), (np.concatenate(rows), columns)))
    bits, llrs = graded[2].ravel(), graded[3].ravel()

    def decodes(start, llr):
        bobs, guess = bits[start : start + size], (llr < 0).astype(np.uint8)
        chances = list(1 / (1 + np.exp(np.abs(llr))))
        decoder = ldpc.BpDecoder(
            checks, error_channel=chances, max_iter=50, bp_method="product_sum"
        )
        errors = decoder.decode((checks @ bobs + checks @ guess) % 2)
        return np.array_equal(guess ^ errors, bobs) and errors.sum() > size / 20

    starts = range(0, 4 * size, size)
    assert all(decodes(start, llrs[start : start + size]) for start in starts)
    wrong = np.mean((llrs < 0) != bits)
    assert not decodes(0, np.sign(llrs[:size]) * math.log((1 - wrong) / wrong))

    # Each whole frame leaks its syndrome, and the last, unfilled one all of its bits.
    frames, rest = divmod(len(bits), size)
    counts = receiver(soft.document)(7, "--leak-bits", frames * checks.shape[0] + rest)
    key = block_key(soft.verified, counts=[counts])
    assert 2 * key.counts.kept == len(bits) and key.block_notices == ()
    assert abs(key.key_length - soft.document.result.key_length) < 4 * key.expected.spread + size
    assert key.key_length > 0
