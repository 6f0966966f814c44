import pickle

import h5py
import numpy as np
import pytest
import scipy.io
from numpy.lib import format as npy

from engine.lab.recordings.traces import MAX_SAMPLES, read_trace
from engine.model.errors import InputError

Z = np.round(np.random.default_rng(0).normal(0, 50, 400), 2).view(complex)
IQ = np.c_[Z.real, Z.imag]


def refusal(source, role="bob"):
    with pytest.raises(InputError) as caught:
        read_trace(source, role)
    return caught.value.notice


def hdf5(path, arrays, **options):
    with h5py.File(path, "w", **options) as file:
        for name, array in arrays.items():
            file[name] = array


def matlab_73(path):
    """As MATLAB writes it: a 512-byte preface, and complex values as a compound type."""
    hdf5(
        path,
        {"y": Z.view([("real", float), ("imag", float)])[None], "fs": [[1e8]]},
        userblock_size=512,
    )
    with path.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file")


def text(header, line, encoding="utf-8", mark="."):
    lines = [line.format(n=n, i=z.real, q=z.imag).replace(".", mark) for n, z in enumerate(Z)]
    return lambda path: path.write_bytes((header + "\r\n".join(lines)).encode(encoding))


WRITERS = {
    "complex.npy": lambda p: np.save(p, Z),
    "big-endian.npy": lambda p: np.save(p, Z.astype(">c16")[:, None]),
    "columns.npy": lambda p: np.save(p, IQ),
    "rows.npy": lambda p: np.save(p, IQ.T),
    "fields.npy": lambda p: np.save(p, Z.view([("I", float), ("Q", float)])),
    "sole.npz": lambda p: np.savez(p, Z, rate=1e8, settings={"a": 1}),
    "all.npz": lambda p: np.savez_compressed(p, alice=Z * 2, bob_symbols=Z, bob_vacuum=Z * 3),
    "parts.npz": lambda p: np.savez(p, bob_q=Z.imag, bob_i=Z.real, dark_i=Z.real, dark_q=Z.real),
    "v5.mat": lambda p: scipy.io.savemat(p, {"y": Z, "note": "text", "fs": 1e8}),
    "struct.mat": lambda p: scipy.io.savemat(
        p, {"run": {"rx": Z, "tx": Z * 2}}, do_compression=True
    ),
    "v73.mat": matlab_73,
    "groups.h5": lambda p: hdf5(p, {"run/bob": Z, "run/alice": Z * 2}),
    "parts.h5": lambda p: hdf5(p, {"Bob/real": Z.real, "Bob/imag": Z.imag, "time": Z.real}),
    "bare.csv": text("", "{i},{q}"),
    "header.csv": text(
        "Scope export, channel 1\nRate,100\n\nTime (s),Q (V),I (V)\n", "{n},{q},{i}"
    ),
    "units.csv": text("I,Q\nmV,mV\n", "{i},{q},"),
    "german.csv": text("Re;Im\n", "{i};{q}", "utf-16", ","),
    "tabs.txt": text("\ufeffalice\tbob_i\tbob_q\n", "{n}\t{i}\t{q}"),
    "pandas.csv": text(",0,1\n", "{n},{i},{q}"),
    "title.csv": text("Scope export\nRate,1e9\n", "{i},{q}"),
    "matlab.csv": text("", "{i}{q:+}i"),
    "savetxt.txt": lambda p: np.savetxt(p, IQ, header="I Q"),
    "savetxt-complex.txt": lambda p: np.savetxt(p, Z),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_trace(tmp_path, name):
    WRITERS[name](tmp_path / name)
    np.testing.assert_array_equal(read_trace(tmp_path / name, "bob")[0], Z)


def test_full_scale_integers_are_exact():
    counts = np.tile(np.array([[-32768, 32767]], np.int16), (50, 1))
    assert set(read_trace(counts, "bob")[0]) == {-32768 + 32767j}


def test_an_unclear_file_lists_its_arrays_and_takes_a_name(tmp_path):
    path = tmp_path / "run.npz"
    np.savez(path, first=Z.real, second=Z.imag, vacuum=Z)
    assert refusal(path).values["columns"] == ["first", "second", "vacuum"]
    assert refusal(f"{path}:third").code == "no-such-column"
    np.testing.assert_array_equal(read_trace(f"{path}:first,second", "bob")[0], Z)


@pytest.mark.parametrize(("second", "count"), [("q.npy", 3), ("q.npy:interleaved", 4)])
def test_an_interleaved_file_is_not_joined_with_another(tmp_path, second, count):
    np.save(tmp_path / "i.npy", IQ.ravel())
    np.save(tmp_path / "q.npy", IQ.ravel() if count == 4 else Z.imag)
    notice = refusal(f"{tmp_path / 'i.npy'}:interleaved,{second}")
    assert (notice.code, notice.values["count"]) == ("too-many-columns", count)


def test_a_trace_named_for_another_role_is_not_taken(tmp_path):
    np.savez(tmp_path / "run.npz", vacuum=Z)
    assert refusal(tmp_path / "run.npz", "dark").code == "unclear-columns"


class Tripwire:
    def __reduce__(self):
        return pytest.fail, ("the pickle was opened",)


PICKLES = {
    "results_1.npy": lambda p: np.save(p, {"excess_noise_bob": Tripwire()}),
    "objects.npz": lambda p: np.savez(p, bob=np.array([Tripwire()])),
    "signal.qosst": lambda p: p.write_bytes(pickle.dumps(Tripwire())),
    "renamed.npy": lambda p: p.write_bytes(pickle.dumps(Tripwire())),
    "old.dat": lambda p: p.write_bytes(pickle.dumps(Z, protocol=0)),
}


@pytest.mark.parametrize("name", PICKLES)
def test_pickles_are_recognised_and_never_opened(tmp_path, name):
    PICKLES[name](tmp_path / name)
    assert refusal(tmp_path / name).code == "pickle-refused"


@pytest.mark.parametrize("name", ["complex.npy", "all.npz", "v5.mat", "v73.mat", "groups.h5"])
@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
def test_truncated_files_are_refused(tmp_path, name, share):
    path = tmp_path / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    notice = refusal(path)
    assert notice.code in ("cut-short", "file-damaged") and notice.values["input"] == str(path)


@pytest.mark.parametrize(
    ("line", "code", "column", "cell"),
    [
        ("3", "missing-sample", 2, None),
        (",4", "missing-sample", 1, None),
        ("3,oops", "not-a-number", 2, "oops"),
        ("n/a,4", "not-a-number", 1, "n/a"),
        ("#DIV/0!,4", "not-a-number", 1, "#DIV/0!"),
        ("#N/A,#N/A", "not-a-number", 1, "#N/A"),
        ("#WERT!,#WERT!", "not-a-number", 1, "#WERT!"),
        ("3,4,5", "too-many-cells", None, None),
    ],
)
@pytest.mark.parametrize("before", [0, 1, 60])
def test_a_bad_line_is_never_skipped(tmp_path, line, code, column, cell, before):
    """Skipping one would shift every later symbol."""
    (tmp_path / "bob.csv").write_text("I,Q\n" + "1,2\n" * before + line + "\n" + "1,2\n" * 99)
    notice = refusal(tmp_path / "bob.csv")
    assert (notice.code, notice.field, notice.values["line"]) == (code, "bob", before + 2)
    assert notice.values.get("column") == column
    assert cell is None or notice.values["cause"].values["got"] == cell


def test_columns_that_only_count_the_lines_are_no_trace(tmp_path):
    (tmp_path / "bob.csv").write_text("".join(f"{n},{n + 5}\n" for n in range(50)))
    assert refusal(tmp_path / "bob.csv").code == "only-times"


def test_oversized_traces_are_refused_from_their_headers(tmp_path):
    with (tmp_path / "big.npy").open("wb") as stream:
        npy.write_array_header_1_0(
            stream, {"descr": "i1", "fortran_order": False, "shape": (MAX_SAMPLES + 1,)}
        )
        stream.truncate(stream.tell() + MAX_SAMPLES + 1)
    with h5py.File(tmp_path / "big.h5", "w") as file:
        file.create_dataset("bob", (2, 10**11), float, chunks=(1, 1000))
    for name, cause in (("big.npy", "too-many-samples"), ("big.h5", "never-written")):
        assert refusal(tmp_path / name).code == cause


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.where(np.arange(200) == 6, np.nan, Z), "sample-not-finite"),
        (Z[:5], "too-few-samples"),
        (Z[:0], "too-few-samples"),
        (np.ones((50, 3)), "too-many-columns"),
        (np.c_[Z, Z], "too-many-columns"),
        (np.array(["a"] * 50), "no-numbers"),
    ],
)
def test_unusable_arrays(array, cause):
    assert refusal(array).code == cause
