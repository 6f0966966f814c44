"""WAV, TDMS and SigMF as their specifications allow them."""

import io
import json
import struct
import tarfile
import zipfile

import nptdms
import numpy as np
import pytest

from engine.lab.recordings.traces import read_trace
from engine.model.errors import InputError

IQ = np.rint(np.random.default_rng(4).normal(0, 15, (300, 2))).astype("<i2")
Z = IQ @ [1, 1j]
#: What follows the format tag in an extensible WAV header.
GUID_TAIL = bytes.fromhex("00001000800000aa00389b71")


def refusal(source, role="bob"):
    with pytest.raises(InputError) as caught:
        read_trace(source, role)
    return caught.value.notice


def codes_of(reading):
    return [notice.code for notice in reading.notices]


def riff(chunks):
    body = b"WAVE" + b"".join(k + struct.pack("<I", len(v)) + v for k, v in chunks.items())
    return b"RIFF" + struct.pack("<I", len(body)) + body


@pytest.mark.parametrize("extensible", [False, True])
@pytest.mark.parametrize(
    ("width", "valid", "shift"), [(2, 12, 4), (3, 20, 4), (3, 24, 0), (4, 24, 8), (2, 14, 0)]
)
def test_wavs_valid_bits(tmp_path, extensible, width, valid, shift):
    data = (IQ.astype("<i4") << shift).view("u1").reshape(-1, 4)[:, :width].tobytes()
    tag, bits = (0xFFFE, 8 * width) if extensible else (1, valid)
    form = struct.pack("<HHIIHH", tag, 2, 8000, 16000 * width, 2 * width, bits)
    if extensible:
        form += struct.pack("<HHII", 22, valid, 3, 1) + GUID_TAIL
    (tmp_path / "bob.wav").write_bytes(riff({b"JUNK": b"fmt fmt ", b"fmt ": form, b"data": data}))
    np.testing.assert_array_equal(read_trace(tmp_path / "bob.wav", "bob")[0], Z)


@pytest.mark.parametrize("extensible", [False, True])
def test_compressed_sound_is_refused(tmp_path, extensible):
    mu_law = 7
    form = struct.pack("<HHIIHH", 0xFFFE if extensible else mu_law, 2, 8000, 16000, 2, 8)
    if extensible:
        form += struct.pack("<HHII", 22, 8, 3, mu_law) + GUID_TAIL
    (tmp_path / "bob.wav").write_bytes(riff({b"fmt ": form, b"data": bytes(600)}))
    notice = refusal(tmp_path / "bob.wav")
    assert (notice.code, notice.values["format_tag"]) == ("unknown-compression", mu_law)


@pytest.mark.parametrize("is_64_bit", [False, True])
@pytest.mark.parametrize("missing", [12, 16, 113])
def test_a_wav_file_must_be_as_long_as_its_header_says(tmp_path, is_64_bit, missing):
    """It ends after its samples, after a whole sample, or within a sample."""
    chunks = {b"fmt ": struct.pack("<HHIIHH", 1, 2, 8000, 32000, 4, 16), b"data": IQ.tobytes()}
    data = riff(chunks | {b"LIST": b"INFO"})
    if is_64_bit:
        sizes = b"ds64" + struct.pack("<IQQQI", 28, len(data) + 28, IQ.nbytes, len(IQ), 0)
        data = b"RF64\xff\xff\xff\xffWAVE" + sizes + data[12:40] + b"\xff" * 4 + data[44:]
    (path := tmp_path / "bob.wav").write_bytes(data)
    np.testing.assert_array_equal(read_trace(path, "bob")[0], Z)
    path.write_bytes(data[:-missing])
    notice = refusal(path)
    assert (notice.code, notice.values["missing"]) == ("cut-short", missing)


def test_tdms_with_an_open_length(tmp_path):
    path = tmp_path / "bob.tdms"
    with nptdms.TdmsWriter(path) as writer:
        for part in (IQ[:100], IQ[100:]):
            writer.write_segment(
                [nptdms.ChannelObject("g", "IQ"[k], part[:, k].copy()) for k in (0, 1)]
            )
    data = bytearray(path.read_bytes())
    last = data.rindex(b"TDSm")
    path.write_bytes(data[:-800])  # Ends where a chunk does, but says that there is more.
    assert refusal(path).code == "cut-short"
    data[last + 12 : last + 20] = b"\xff" * 8
    path.write_bytes(data)
    trace, reading = read_trace(path, "bob")
    assert (trace.tolist(), codes_of(reading)) == (Z.tolist(), ["file-still-open"])
    path.write_bytes(data[:-10])
    assert refusal(path).code == "cut-short"


def recording(name, values, *captures, **about):
    captures = [{f"core:{key}": value for key, value in c.items()} for c in captures]
    about = {f"core:{key}": value for key, value in (about | {"datatype": "ci16_le"}).items()}
    meta = json.dumps({"global": about, "captures": captures}).encode()
    return {f"{name}.sigmf-meta": meta, f"{name}.sigmf-data": values.tobytes()}


@pytest.fixture
def pair(tmp_path):
    def save(values, *captures, **about):
        for name, data in recording("bob", values, *captures, **about).items():
            (tmp_path / name).write_bytes(data)
        return tmp_path / "bob.sigmf-meta"

    return save


def test_sigmf_starts_at_its_first_capture(pair):
    warm = np.r_[9 * IQ[:50], IQ]
    for start, offset in ((50, 0), (1050, 1000)):
        trace, reading = read_trace(pair(warm, {"sample_start": start}, offset=offset), "bob")
        assert (trace.tolist(), codes_of(reading)) == (Z.tolist(), ["samples-skipped"])
    assert len(read_trace(pair(IQ, {"sample_start": 1000}, offset=1000), "bob")[0]) == 300
    assert refusal(pair(IQ, {"sample_start": 1000})).code == "cut-short"


def at(seconds):
    return {"datetime": f"2026-03-02T09:00:{seconds}Z"}


@pytest.mark.parametrize(
    ("first", "second", "outcome"),
    [
        ({}, {"global_index": 103}, "dropped-samples"),
        ({"global_index": 7}, {"global_index": 110}, "dropped-samples"),
        (at("00.000001"), at("02.000101"), "dropped-samples"),
        ({"gain": 20}, {"gain": 26}, "scale-changes"),
        (at("00.000001"), at("00.000151"), ["capture-times"]),
        (at("00.000001"), at("00.000101"), []),
        (at("00"), at("01"), []),
        ({}, {"global_index": 100}, []),
        ({"global_index": 7, "frequency": 1}, {"global_index": 107, "frequency": 2}, []),
    ],
)
def test_sigmf_captures_must_make_one_trace(pair, first, second, outcome):
    path = pair(IQ, first | {"sample_start": 0}, second | {"sample_start": 100}, sample_rate=1e6)
    is_refused = isinstance(outcome, str)
    assert (refusal(path).code if is_refused else codes_of(read_trace(path, "bob")[1])) == outcome


def as_tar(path, members):
    with tarfile.open(path, "w:gz" if path.suffix == ".gz" else "w") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))


def as_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)


@pytest.mark.parametrize(
    ("name", "pack"), [("run.sigmf", as_tar), ("run.sigmf.gz", as_tar), ("run.zip", as_zip)]
)
def test_an_archive_with_several_recordings(tmp_path, name, pack):
    members = recording("run/bob", IQ) | recording("run/vacuum", 2 * IQ)
    members |= recording("run/dark", IQ, sha512="00") | recording("run/spare", 3 * IQ)
    members |= recording("run/tests", IQ, {}, {"sample_start": 5, "global_index": 9})
    pack(path := tmp_path / name, members | {"run/._bob.sigmf-meta": b"\0\5"})
    for source, role, factor in (
        (path, "bob", 1),
        (path, "vacuum", 2),
        (f"{path}:spare", "dark", 3),
    ):
        np.testing.assert_array_equal(read_trace(source, role)[0], factor * Z)
    assert refusal(path, "dark").code == "wrong-checksum"
    assert refusal(f"{path}:tests").code == "dropped-samples"
    pack(path, recording("dark", IQ))
    np.testing.assert_array_equal(read_trace(path, "bob")[0], Z)
