"""Settings and units that stand outside the columns are used, or stop the run."""

import io
import re
import zipfile

import openpyxl
import pytest

from engine.model.errors import InputError

TABLE = "Length (km),Excess noise\n25,0.01\n50,0.02\n"


def values(batch, *names):
    """Each row's values, or the cause of its failure."""
    return [
        link.failure.values["cause"]
        if link.failure
        else tuple(getattr(link.scenario, n) for n in names)
        for link in batch.links
    ]


def line_named(notice):
    """The number of the line whose setting or remark a notice is about."""
    place = notice.values["place"] or notice.values["cause"].values["remark"]
    return int(re.search(r"\d+", place)[0])


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def patched(data, part, pattern, replacement):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w", 8) as new:
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, re.sub(pattern, replacement, content) if part in name else content)
    return stream.getvalue()


ROWS = [["L", "xi"], [25, 0.01], [50, 0.02]]
HEADS = [
    "#Parameters:\n#\tDetector efficiency: 55 %\n#\tElectronic noise: 150 mSNU\n#Data:\n",
    "eta_d,0.55\nnu_el,0.15\n\n",
    "eta_d,0.55,nu_el,0.15\n",
    "eta_d,0.55,,\nnu_el,150,mSNU,\n",
    "Detector efficiency,%,55\nElectronic noise,mSNU,150\n",
    "# eta_d = 0.55, nu_el = 0.15\n",
    "# eta_d=0.55 nu_el=0.15 operator=Ann\n",
    "# η_d: 0,55; ν_el: 0,15\n",
    "% eta_d 0.55\n% v_el 0.15 SNU\n",
    "// Detector efficiency (%): 55\n// Electronic noise [mSNU] = 1.5e2\n",
    '# {"eta_d": 0.55, "nu_el": 0.15, "averages": 20}\n',
    '"Detector efficiency:","0.55"\n"Electronic noise:","0.15"\n',
    "[Detector]\nQE=0.55\nv_el=0.15\n[Data]\n",
    "eta_d,nu_el\n0.55,0.15\n\n",
    "eta_d,nu_el,operator\n%,mSNU,\n55,150,Ann\n",
    "Run 7 on 2026-03-02 at 09:00, 20 averages\neta_d: 0.55 ± 0.01\nnu_el: 0.15\n",
    "eta_d: 0.55\nnu_el: 0.15\n" + "".join(f"Register {n}: {n}\n" for n in range(100)),
]
FILES = {
    **{f"head {n}": head + TABLE for n, head in enumerate(HEADS)},
    "tabs": "eta_d\t0,55\nnu_el\t0,15\n" + TABLE.replace(",", "\t").replace(".", ","),
    "semicolons": "eta_d;0,55\nnu_el;0,15\n" + TABLE.replace(",", ";").replace(".", ","),
    "spaces": "% eta_d = 0.55\n% nu_el = 0.15\n% " + TABLE.replace(",", "   "),
    "footer": TABLE + "# eta_d = 0.55\n\nnu_el,0.15\n",
    "above in a sheet": workbook(Log=[["eta_d", 0.55], ["nu_el:", 150, "mSNU"], [], *ROWS]),
    "another sheet": workbook(Setup=[["eta_d", 0.55], ["nu_el", 0.15]], Log=ROWS),
    "another sheet, across": workbook(Log=ROWS, Setup=[["eta_d", "nu_el"], [0.55, 0.15]]),
    "beside": workbook(
        Log=[ROWS[0], [*ROWS[1], None, "eta_d", 0.55], ROWS[2], [None] * 3 + ["nu_el", 0.15]]
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_settings_are_used(plan, name):
    found = values(plan(FILES[name]), "length_km", "xi", "eta_d", "nu_el")
    assert found == [(25, 0.01, 0.55, 0.15), (50, 0.02, 0.55, 0.15)]


@pytest.mark.parametrize(
    ("head", "name", "value"),
    [
        ("Repetition rate: 25 MHz", "symbol_rate", 25e6),
        ("Attenuation: 0.25 dB/km", "attenuation_db_km", 0.25),
        ("Detector: untrusted", "detector", "untrusted"),
        ("Modulation: 8PSK", "states", 8),
        ("FER = 10 %", "frame_error_rate", 0.1),
        ("Block length: 10^8", "block_length", 10**8),
        ("Block size,1 000 000", "block_length", 10**6),
        ("4th moment: 2.01", "fourth_moment", 2.01),
        ("Length: 10 km", "length_km", 25),
    ],
)
def test_other_settings(plan, head, name, value):
    assert values(plan(f"# {head}\n{TABLE}"), name)[0] == (value,)


@pytest.mark.parametrize(
    "head",
    [
        *("Averages: 20", "LO power: 10 mW", "Sample rate: 1 GHz", "Record length: 100000"),
        *("Detector: PDB480C", "Amplitude: 0.5 V", "Cutoff: 200 MHz", "Delta_X,60.0"),
        *("Channels,2", "Excess noise 2026", "Noise measurement 3", "Test on a 50 km spool"),
        *("Start length: 5 km", "Noise samples: 1000000", "Method: heterodyne", "Version: 1.2.3"),
        *("Alice-Bob excess noise", "Wavelength: 1550 nm", "Pilot frequency: 180 MHz", "SNR: 3 dB"),
    ],
)
def test_a_head_that_cannot_bear_on_the_key_changes_nothing(plan, head):
    assert plan(f"# {head}\n{TABLE}").links[0].scenario == plan(TABLE).links[0].scenario


@pytest.mark.parametrize(
    "head",
    [
        *("Efficiency: 0.55", "Detector efficiency: 55", "eta: 0.55", "Electronic noise: 3 mV"),
        *("Channel loss: 12 dB", "T = 0.1", "Attenuator: 3 dB", "measured with eta_d 0.55"),
        *("eta_d: 0.55\n# eta_d: 0.6", "eta_d\t0.55\t0.6", "Trusted detector: no", "f_EC: 1.16"),
        *("Modulation: 16QAM", "Excess noise at Bob", "all noise in mSNU", "Laser rep rate: 25"),
        *("Excess noise referred to the channel output", "Detector efficency: 0.55"),
    ],
)
def test_a_head_that_may_bear_on_the_key_stops_the_run(plan, head):
    try:
        causes = values(plan(f"# {head}\n{TABLE}"))
    except InputError as error:
        causes = [error.notice]
    assert {line_named(cause) for cause in causes} == {len(head.splitlines())}


def test_a_setting_holds_until_it_comes_again(plan):
    logs = "".join(f"#Data\n#eta_d: {eta_d}\n{TABLE}" for eta_d in (0.7, 0.5, 0.7))
    assert values(plan(logs), "eta_d") == [(eta_d,) for eta_d in (0.7, 0.7, 0.5, 0.5, 0.7, 0.7)]
    before, after = plan(TABLE.replace("50,", "# eta_d: 0.5\n50,")).links
    assert (before.failure.code, before.failure.field) == ("empty-cell", "eta_d")
    assert after.scenario.eta_d == 0.5


def test_an_option_must_agree_with_a_setting(plan, refusal):
    text = "# eta_d: 0.55\n" + TABLE
    assert values(plan(text, {"eta_d": "55 %"}), "eta_d")[0] == (0.55,)
    notice = refusal(text, {"eta_d": "0.72"})
    assert (notice.code, notice.values["cause"].values["stated"]) == ("disagrees", ["eta_d"])
    assert values(plan(text, {"eta_d": "0.72"}, {"eta_d": "keep"}), "eta_d")[0] == (0.72,)


@pytest.mark.parametrize(
    "text",
    [
        "Units,m,mSNU\ntime,L,xi\n0,25000,10\n",
        "Units:,m,mSNU\nL,xi\n25000,10\n",
        "# Units: m, mSNU\nL,xi\n25000,10\n",
        "m;mSNU\nL;xi\n25000;10\n",
        "L,xi\n#m,mSNU\n25000,10\n",
        "L\txi\n(m)\t[mSNU]\nspool A\tfrom the fit\n25000\t10\n",
        "L\txi\nspool A\tfrom the fit\nm\tmSNU\n25000\t10\n",
        "L,xi,eta_d\nkm,mSNU,1\n25,10,1\n",
        "Y_Unit_Label\tmSNU\nX_Value\txi\tL\n0\t10\t25\n",
        "# Excess noise in mSNU\nL,xi\n25,10\n",
        "# xi unit: %\nL,xi\n25,1\n",
        "# Units: L=m, xi=mSNU\nL,xi\n25000,10\n",
        "L,unit,xi,unit\n25000,m,10,mSNU\n",
        "xi,L,xi_unit\n10,25,mSNU\n",
        "%L,xi\n25,0.01\n",
        "%\tL\txi\n25\t0.01\n",
        "% L xi\n25 0.01\n",
        "# Length (km)  Excess noise (mSNU)\n25 10\n",
        "# L (km), xi (mSNU)\n2.5e1 1e1\n",
        "// L (km) xi (mSNU)\n25 10\n",
        "L,xi" + "," * 16000 + "\n25,0.01" + "," * 16000 + "\n",
        '[{"L (km)": 25, "xi": "10 mSNU"}]',
        '{"length_km": 25, "xi": 0.01}\n',
    ],
    ids=lambda text: text[:40],
)
def test_units_and_headers_wherever_they_stand(plan, text):
    assert values(plan(text), "length_km", "xi") == [(25, 0.01)]


@pytest.mark.parametrize(
    "text",
    [
        "L,xi\nmi,‰\n25,0.01\n",
        "L,xi (SNU)\nkm,mSNU\n25,10\n",
        "Y_Unit_Label\tVolts\tVolts\nX_Value\tL\txi\n0\t25\t0.01\n",
        "L,xi\nkm,mSNU\n25,10\nL,xi\nkm,SNU\n25,0.01\n",
        "L,xi,unit\n25,10,mSNU\n25,0.01,SNU\n",
        "L,xi\n25,0.01\neta_d\n0.55\n",
        "Channel loss (linear),xi\n0.75,0.01\n",
        "L,xi,Clearance (linear)\n25,0.01,26\n",
    ],
)
def test_units_that_leave_a_doubt_stop_the_run(plan, text):
    with pytest.raises(InputError):
        plan(text)


def test_a_formula_counts_only_once_it_has_been_calculated(plan):
    fresh = workbook(Log=[["L", "xi", "note"], [25, "=40/1000", "=1+1"], [25, 0.01, "=2+2"]])

    def stored(value):
        return patched(fresh, "sheet1", rb"</f><v ?/?>(</v>)?", b"</f><v>%s</v>" % value)

    for data in (fresh, stored(b"0")):
        bad, good = values(plan(data), "xi")
        assert (bad.code, bad.values["cell"], good) == ("formula-not-calculated", "B2", (0.01,))
    assert values(plan(stored(b"0.04")), "xi")[0] == (0.04,)
    saved = patched(stored(b"0"), "workbook.xml", rb'fullCalcOnLoad="1"', b"")
    assert values(plan(saved), "xi")[0] == (0,)
    setting = workbook(Log=[["eta_d", "=55/100"], *ROWS])
    assert [cause.values["cell"] for cause in values(plan(setting))] == ["B1", "B1"]


def test_small_files_that_expand_are_refused(refusal):
    book = workbook(Log=ROWS)
    far = b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(4, 2000))
    long = patched(book, "sheet1", b"</sheetData>", b"<row/>" * 10**6 + b"</sheetData>")
    for content, code, limit in (
        (long, "file-too-large", {"limit_mb": max(2, 200 * len(long) / 1e6)}),
        (patched(book, "sheet1", b"^", b'<!DOCTYPE a [<!ENTITY b "c">]>'), "xml-entities", {}),
        (
            patched(book, "sheet1", b"</sheetData>", far + b"</sheetData>"),
            "over-limit",
            {"limit": 256},
        ),
        ("L,xi" + ",x" * 250 + "\n" + "1\n" * 30_000, "over-limit", {"limit": 5_000_000}),
        ("L,xi\n" + "," * 2_000_000, "over-limit", {"limit": 1_000_000}),
        ("L,xi\n" + "\n" * 3_000_000, "over-limit", {"limit": 2_500_000}),
        ('[{"a":' * 50_000, "file-damaged", {}),
    ):
        notice = refusal(content)
        assert notice.code == code
        assert notice.values.items() >= limit.items()


@pytest.mark.parametrize(
    ("line", "name", "value"),
    [
        *((f"eta_d: {text}", "eta_d", 0.5) for text in ("np.float64(0.5)", "[0.5]", "5e-1 or so")),
        *((text, "eta_d", 0.5) for text in ("<eta_d>0.5</eta_d>", "50% detector efficiency")),
        ("measured with 3 dB of extra loss", "extra_loss_db", 3),
        ("QPSK at 25 MBd", "symbol_rate", 25e6),
    ],
)
def test_a_setting_that_is_wrapped_or_named_last(plan, line, name, value):
    assert values(plan(f"# {line}\n{TABLE}"), name) == [(value,)] * 2


@pytest.mark.parametrize("text", ["0.8*0.6", "80 % x 0.6", "1 - 0.4", "1/2", "0.5-0.6", "<0.7"])
def test_a_setting_that_is_no_single_value_gives_no_rate(plan, text):
    causes = values(plan(f"# eta_d = {text}\n{TABLE}"))
    assert [(cause.field, cause.values["got"]) for cause in causes] == [("eta_d", text)] * 2


@pytest.mark.parametrize(
    "line",
    ["plus 3 dB attenuator", "with an untrusted detector", "8PSK run", "Detection: homodyne"],
)
def test_a_remark_that_describes_another_link_stops_the_run(refusal, line):
    assert line_named(refusal(f"# {line}\n{TABLE}")) == 1


@pytest.mark.parametrize("group", [",Bob", "Channel,At the output"])
def test_a_heading_over_the_header_may_move_the_noise_to_bob(refusal, group):
    notice = refusal(f"{group}\n{TABLE}")
    assert (notice.code, notice.values["header"]) == ("qualified-by-remark", "Excess noise")
    assert line_named(notice) == 1


@pytest.mark.parametrize(
    "text",
    [
        "L,,xi,eta_d\n5,dB,0.01,0.5\n10,dB,0.02,0.5\n",
        '{"L": [25, 50], "xi": [0.01, 0.02], "eta_d": 0.5}',
        '{"L": {"0": 25, "1": 50}, "xi": {"1": 0.02, "0": 0.01}}',
    ],
)
def test_units_without_a_header_and_json_by_columns(plan, text):
    assert values(plan(text), "length_km", "xi") == [(25, 0.01), (50, 0.02)]


def test_a_json_member_that_is_given_twice(refusal):
    notice = refusal('{"L": 25, "xi": 0.02, "xi": 0.01}')
    assert (notice.code, notice.values["key"]) == ("given-twice", "xi")


def test_a_line_of_means_is_no_photon_number(plan):
    assert plan(f"{TABLE}Mean,0.015\n").links[-1].failure.values["row"] == 4


def formatted(shown, value=5):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(ROWS[0])
    book.active.append([value, 0])
    book.active["A2"].number_format = shown
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("shown", "length_km"),
    [
        *((shown, 25) for shown in ('0.0" dB"', r"0\ \d\B", '0.0" dB";-0.0" dB"', '"dB "0.0')),
        *(
            (shown, 25)
            for shown in ('[Blue]0" dB";[Red]-0" dB";"-";@', '0.0?" dB"_)', "0 [$dB-409]")
        ),
        *((shown, 25) for shown in ('[>=10]0" km";0" (dB)"', 'General" dB"', '"L = "0.0E+00" dB"')),
        *(
            (shown, 5)
            for shown in ('0" km"', '0,," m"', '[<10]0" km";0" dB"', '"L; x = "0', "#,##0")
        ),
        ('_(* #,##0.00_);_(* \\(#,##0.00\\);_(* "-"??_);_(@_)', 5),
        ('0" m";0" dB"', 0.005),
    ],
)
def test_a_unit_that_only_a_cells_format_shows(plan, shown, length_km):
    assert values(plan(formatted(shown)), "length_km") == [(length_km,)]


def test_a_formats_unit_counts_for_text_and_stops_its_row_if_unknown(plan):
    for shown, text in (('@" dB"', "5"), ('0.0" dB"', "5"), ('0.0" dB"', "25 km")):
        assert values(plan(formatted(shown, text)), "length_km") == [(25,)]
    for shown in ('0" mi"', '0.0" miles";-0.0" miles"'):
        assert plan(formatted(shown)).links[0].failure.code == "unknown-unit"


def test_strict_open_xml(plan):
    strict = patched(
        formatted('0" dB"'),
        "xl/",
        rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/",
        rb"http://purl.oclc.org/ooxml/\1/",
    )
    assert values(plan(strict), "length_km") == [(25,)]
