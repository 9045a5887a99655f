"""The files of simulators and instruments."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spiceloop
from spiceloop import InputError
from spiceloop.data.curve import count_left_out
from tests import samples
from tests.data.readers.test_mdm import MDM
from tests.data.readers.test_table import seeded
from tests.samples import GATES, current, lines
from tests.support import write

SWEEP = [(vg, 1.0) for vg in [-0.3, -0.2, -0.1, *GATES]]
RAMPED = [(0, 0), (0, 0), (0, 0.3), (0, 0.7), (0, 1), (-0.1, 1), (-0.2, 1), (-0.3, 1), *SWEEP]
EXTRACT = (
    "drain current vs drain bias\n3 2 2\ndrain bias\ndrain current\n0 0\n0.1 2e-005\n0.2 3e-005\n"
)


def sweeps(curves):
    return [(curve.swept, len(curve)) for curve in curves]


def assert_two_body_biases(curves, vd=0.05):
    assert [(c.vd[0], c.vs[0], c.vb[0]) for c in curves] == [(vd, 0, 0), (vd, 0, -0.5)]
    for curve in curves:
        assert curve.vg.tolist() == GATES
        np.testing.assert_allclose(curve.id, current(GATES, vd, curve.vb[0]), 1e-12)


@pytest.mark.parametrize("contacts", [("Gate", "Drain"), ("gate[Box_to_Gate]", "ndrain_contact")])
def test_sentaurus_ramps_are_left_out(contacts):
    curves = spiceloop.read(write("a.dat", samples.plt(RAMPED, *contacts)))
    (curve,) = curves
    assert list(zip(curve.vg, curve.vd, strict=True)) == SWEEP
    assert (curve.id[-1], curve.ig[0]) == (current(1.2, 1), 1e-20)
    assert count_left_out(curves) == {"start-up solve": 2, "bias ramp": 6}


def test_a_simulation_may_hold_several_sweeps():
    drains = [0.05, 0.4, 0.8, 1.2]
    biases = [(vg, 0.05) for vg in GATES] + [(1.2, vd) for vd in drains[1:]]
    biases += [(vg, 0) for vg in (0, 0.4, 0.8)] + [(0.8, vd) for vd in drains]
    curves = spiceloop.read(write("a.plt", samples.plt(biases)))
    assert sweeps(curves) == [("vg", 13), ("vd", 3), ("vd", 5)]
    assert count_left_out(curves) == {"bias ramp": 2}


def test_a_simulated_current_may_be_per_micron():
    file, true = write("a.plt", samples.plt(SWEEP)), current(1.2, 1)
    with pytest.raises(
        InputError, match=r"W = 10 um that changes the answer. State --current A/um"
    ):
        spiceloop.read(file, w="10u")
    assert any("see --current" in note for note in spiceloop.read(file).notes)
    stated = [{"w": "1u"}, {"w": "10u", "current": "A"}, {"w": "10u", "current": "A/um"}]
    found = [spiceloop.read(file, **options).curves[0].id[-1] for options in stated]
    assert found == pytest.approx([true, true, 10 * true])


def test_sentaurus_pairs_of_x_and_y():
    names = [f"Drain TotalCurrent(n{run}_des) {axis}" for run in (1, 2) for axis in "XY"]
    file = write("a.csv", lines(names, [0, 1e-9, 0, 2e-9], [1, 1e-5, 0.5, 1e-6], ["", "", 1, 1e-4]))
    with pytest.raises(InputError, match=r"does not say what X is.*--set vd=VOLTS"):
        spiceloop.read(file)
    with pytest.raises(InputError, match="--set vd=V1,V2"):
        spiceloop.read(file, set={"vd": 1})
    low, high = spiceloop.read(file, set={"vd": "0.05,1"})
    assert (low.vg.tolist(), low.vd[0], high.id.tolist()) == ([0, 1], 0.05, [2e-9, 1e-6, 1e-4])


def test_silvaco_and_devsim():
    (curve,) = spiceloop.read(write("a.dat", EXTRACT), set={"vg": 2})
    assert (curve.swept, curve.vg[0], curve.id.tolist()) == ("vd", 2, [0, 2e-5, 3e-5])
    names = '"Frequency","Gate Voltage","Drain Int. Voltage","Drain Voltage","Drain Current"\n'
    (curve,) = spiceloop.read(write("a.csv", names + "1e6,0,0.9,1,1e-9\n1e6,1,0.8,1,1e-5\n"))
    assert (curve.vd.tolist(), curve.id[1]) == ([1, 1], 1e-5)
    file = write("a.txt", "v(drain) ie(drain) it(drain) v(gate)\n1 7 1e-9 -7e-18\n1 7 1e-5 1\n")
    (curve,) = spiceloop.read(file, current="A/cm", w="100u")
    assert (curve.vg.tolist(), curve.id[1]) == ([0, 1], pytest.approx(1e-7))
    with pytest.raises(InputError, match="--current A/cm"):
        spiceloop.read(file, w="1u")


@pytest.mark.parametrize("delimiter", [", ", "\t", ";"])
def test_easyexpert_biases_come_from_the_settings(delimiter):
    text = samples.easyexpert().replace(", ", delimiter)
    if delimiter == ";":
        text = "".join(
            x.replace(".", ",") if x[:5] == "DataV" else x for x in text.splitlines(True)
        )
    curves = spiceloop.read(write("a.xls", text))
    assert_two_body_biases(curves)
    assert (curves.curves[0].compliance, curves.curves[0].ig[0]) == (0.02, 1e-13)


def test_easyexpert_records():
    outer = "SetupTitle, app\nApplicationTest, Id-Vg\nTestParameter, Name, Level, Polarity\n"
    outer += "TestParameter, Value, 0.05, 1\n" + samples.easyexpert().split("true\n")[1]
    inner = samples.easyexpert(drain="Level*Polarity", entry="false")
    curves = spiceloop.read(write("a.csv", outer + inner))
    assert_two_body_biases(curves)
    assert count_left_out(curves) == {"duplicate record": 26}
    file = write("b.csv", samples.easyexpert(scale=2) + samples.easyexpert())
    assert len(spiceloop.read(file)) == 4 and "--record N" in spiceloop.read(file).notes[-1]
    assert_two_body_biases(spiceloop.read(file, record=2))
    assert_two_body_biases(spiceloop.read(write("c.csv", outer + inner), record=1))


@pytest.mark.parametrize(
    ("head", "options"),
    [
        ('Setup title,"a"\nApplication test name,Id-Vg\nName,Gate,Vd,Vs\nValue,"SMU1\tMP",0.05,0\n'
         "Name,Polarity,Lg,Wg\nValue,-1,1E-06,1E-05\n", {}),
        ("I/V Sweep,a\nRecordTime,01/02/2024 10:00:00\nCount,5\n", {"set": {"vd": -0.05}}),
    ],
)  # fmt: skip
def test_easyexpert_with_a_plain_table(head, options):
    table = "Vgate,Idrain,gm,IdrainPerWg\n0,-1E-12,,-1E-13\n-1,-2E-05,2E-05,-2E-06\n"
    (curve,) = spiceloop.read(write("a.csv", head + table), **options)
    assert (curve.vd[0], curve.id.tolist()) == (-0.05, [-1e-12, -2e-5])
    assert np.isnan(curve.device.w)


def test_a_driven_body_is_never_assumed():
    file = write("a.csv", samples.easyexpert().replace("Step, -0.5", "Step, cond(a,b)"))
    with pytest.raises(InputError, match="does not hold vb"):
        spiceloop.read(file)
    assert_two_body_biases(spiceloop.read(file, set={"vb": "0,-0.5"}))


def test_keithley_kite():
    file = samples.workbook(
        "a.xls",
        Data=samples.keithley_data(),
        Calc=[],
        Settings=samples.keithley_settings("Latest Run", clarius=False),
    )
    assert_two_body_biases(spiceloop.read(file))


def test_keithley_clarius_runs_have_their_own_settings():
    file = samples.workbook(
        "a.xlsx",
        Run7=samples.keithley_data(),
        Calc=[],
        Settings=samples.keithley_settings("Run6", "1") + samples.keithley_settings("Run7"),
        Run6=samples.keithley_data(1),
    )
    curves = spiceloop.read(file)
    assert_two_body_biases(curves.curves[:2])
    assert_two_body_biases(curves.curves[2:], vd=1)
    assert_two_body_biases(spiceloop.read(file, record=2), vd=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (samples.plt(SWEEP)[:-2], r"line \d+: the closing brace is missing"),
        (samples.plt(SWEEP).replace("1e-20", "", 1), "the last row has 8 of 9 values"),
        (samples.plt(SWEEP).replace("xyplot", "grid"), "of type grid"),
        (samples.plt(SWEEP, drain="anode"), "no drain current.*--column id="),
        (EXTRACT[:-11], "3 rows are announced, but 2 follow"),
        ("v ATLAS\nd 0 1 2\nd 1 2 3\n", "Atlas log.*TonyPlot.*extract"),
        (samples.easyexpert().rsplit("DataValue", 1)[0], "announce 26 rows, but 25 follow"),
        (samples.easyexpert().split("DataName")[0], "settings but no data"),
        ("PK\x03\x04xl/", "not a readable Excel workbook"),
    ],
    ids=range(9),
)
def test_damage_names_its_cause(text, message):
    with pytest.raises(InputError, match=f"^a.dat.*{message}"):
        spiceloop.read(write("a.dat", text))


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    wide = "Vd (mV)\tId,Vg=1V\tId,Vg=2V\n0\t0 A\t0 A\n50\t1 uA\t2 uA\n100\t2 uA\t4 uA\n"
    texts = [
        samples.plt(RAMPED),
        samples.easyexpert(),
        EXTRACT.replace("drain b", "gate b"),
        MDM,
        wide,
    ]
    sheets = {"Data": samples.keithley_data(), "Settings": samples.keithley_settings("Latest Run")}
    folder = tmp_path_factory.mktemp("books")
    books = [samples.workbook(str(folder / name), **sheets) for name in ("a.xls", "a.xlsx")]
    return [text.encode() for text in texts] + [Path(book).read_bytes() for book in books]


junk = st.binary(max_size=3) | st.text(',;\t\n"{}()=*-.0159eVm ', max_size=4).map(str.encode)


@settings(seeded, max_examples=300)
@given(st.integers(0, 6), st.integers(0, 10**6), st.sampled_from([0, 1, 2, 9, 10**6]), junk)
def test_damage_gives_finite_curves_or_a_message(originals, kind, place, cut, junk):
    at = place % len(originals[kind])
    Path("a.dat").write_bytes(originals[kind][:at] + junk + originals[kind][at + cut :])
    try:
        curves = spiceloop.read("a.dat", set={"vd": 1} if kind == 2 else None)
    except InputError as error:
        assert str(error).startswith("a.dat") and str(error).isprintable()
    else:
        for curve in (*curves, *(left.points for left in curves.left_out)):
            assert np.isfinite([*curve.bias, curve.id]).all()


@settings(seeded, max_examples=60)
@given(st.integers(0, 10**6))
def test_a_truncated_plt_is_always_refused(place):
    text = samples.plt(RAMPED).rstrip()
    with pytest.raises(InputError):
        spiceloop.read(write("a.plt", text[: place % len(text)]))


# File, options, then vg, vd and id at one point.
SPOTS = [
    ("b1500/nmos_idvd_apptest.csv", {}, 1, 1.8, 0.00051516),
    ("b1500/tft_idvg_dual.csv", {}, 2, 0.1, 0.000159216),
    ("b1500_short/nmos_idvg_compliance.csv", {}, 2, 0.25, 0.000387251),
    ("b1500_short/nmos_idvg_vb.csv", {}, 1, 0.05, 9.4055e-6),
    ("devsim/nmos_idvg.txt", {}, 0.4, 0.1, 2.30328e-7),
    ("keithley4200/nmos_idvd.xls", {}, 6, 5, 2.46786e-3),
    ("keithley4200/tft_idvg_dual.xls", {}, 6, 6, 1.99466e-6),
    ("lab/nmos_idvd_wide.txt", {"vg": "0:0.9:0.15"}, 0, 0.9, 2.811e-6),
    ("lab/nmos_idvg_unit_cells.txt", {}, 1.2, 0.1, 64.117e-6),
    ("lab/nmos_idvg_noheader.dat", {"vd": 4}, 2, 4, 0.0004597),
    ("lab/pmos_idvd_compliance.csv", {}, -1.85, 0, 9.963e-3),
    ("mdm/hemt_idvd.mdm", {}, -1, 0.96, 2.4212e-6),
    ("sentaurus/nmos_idvg_ramps.plt", {}, 4.5, 3, 3.90069e-5),
    ("sentaurus/pmos_idvg.plt", {}, -1.45, -0.01, -6.45889e-4),
    ("sentaurus/finfet_idvd_short.plt", {}, 0.65, 0.05, 5.17155e-5),
    ("sentaurus_csv/pmos_idvg_xy.csv", {"vd": -0.01}, -0.5, -0.01, -0.000191337),
    ("sentaurus_csv/nmos_idvg_ramps.csv", {"vd": 3}, 1.8368089, 3, 1.06545e-6),
    ("silvaco/nmos_idvd_extract.dat", {"vg": 2}, 2, 0.3, 8.40024e-5),
    ("silvaco/nmos_idvg_tonyplot.csv", {}, 0.5, 1, 7.38266e-6),
]


@pytest.mark.parametrize(("name", "biases", "vg", "vd", "flow"), SPOTS, ids=[s[0] for s in SPOTS])
def test_real_files_give_their_spot_values(corpus, name, biases, vg, vd, flow):
    file = corpus.CORPUS / "formats" / name
    for key in biases:
        with pytest.raises(InputError, match=f"--set {key}="):
            spiceloop.read(file)
    frame = spiceloop.read(file, set=biases).to_frame()
    there = frame.id[np.isclose(frame.vg, vg) & np.isclose(frame.vd, vd)]
    assert np.isclose(there, flow, rtol=1e-5, atol=0).any()
