import pytest

import spiceloop
from spiceloop import InputError
from tests.support import write

VALUES = """ ICCAP_VALUES
  TYPE "-1"
  TEMP " 125.000 "
  MAIN.W "2.000u"
  MAIN.L "130.0n"
  MAIN.M "4"
  COMMENT ""
"""
MDM = f"""! VERSION = 6.00
BEGIN_HEADER
 ICCAP_INPUTS
  VD  V  D GROUND SMU1 0.1 LIST 2 2 -0.1 -1
  VG  V  G GROUND SMU2 0.1 LIN  1 0 -1 3 -0.5
  VS  V  S GROUND SMU3 0.1 CON  0
  VB  V  B GROUND SMU4 0.1 CON  0.3
 ICCAP_OUTPUTS
  IG  I  G GROUND SMU2 B
  ID  I  D GROUND SMU1 B
{VALUES}END_HEADER

BEGIN_DB
 ICCAP_VAR VD -0.1

 #VG   IG     ID
  0    1e-13  -1e-012
  -0.5 1e-13  -2e-007
  -1   1e-13  -3e-006
END_DB

BEGIN_DB
 ICCAP_VAR VD -1

 #VG   IG     ID
  0    1e-13  -4e-012
  -0.5 1e-13  -5e-007
  -1   1e-13  -6e-005
END_DB
"""


def test_header_gives_the_device():
    curves = spiceloop.read(write("any name.txt", MDM))
    assert curves.to_frame().iloc[-1].to_dict() == {
        "vg": -1, "vd": -1, "vs": 0, "vb": 0.3, "id": -6e-5,
        "w": 2e-6, "l": 1.3e-7, "temp": 125, "m": 4,
    }  # fmt: skip
    assert [(c.swept, c.polarity, len(c)) for c in curves] == [("vg", "p", 3)] * 2
    assert curves.notes == ()


def test_file_name_gives_the_device():
    name = "lot__pfet_01v8_w0p42u_l25u_m12(7_IDVG).mdm"
    curves = spiceloop.read(write(name, MDM.replace(VALUES, "")))
    assert {(str(c.device), c.polarity) for c in curves} == {("420 nm / 25 um x 12 at 27 C", "p")}
    assert "27 C assumed" in curves.notes[0]


def test_header_wins_over_the_name_and_says_so():
    curves = spiceloop.read(write("x_w1u_l0p13u.mdm", MDM))
    assert curves.to_frame().w[0] == 2e-6
    assert curves.notes == ("x_w1u_l0p13u.mdm: the header's w is used; the file name says 1e-06.",)


def test_a_lost_block_is_noticed():
    curves = spiceloop.read(write("a.mdm", MDM[: MDM.rindex("BEGIN_DB")]))
    assert curves.notes == ("a.mdm: the header announces 6 points, the file holds 3.",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MDM[:150], "END_HEADER is missing"),
        (MDM[:-12], "line 29: this BEGIN_DB has no END_DB"),
        (MDM[: MDM.index("BEGIN_DB")], "no BEGIN_DB"),
        (MDM.replace("-2e-007", ""), "line 25: 2 values under 3 column names"),
        (MDM.replace("-2e-007", "over"), "line 25, column id"),
        (MDM.replace("2.000u", "wide"), "line 14, MAIN.W"),
        (MDM.replace("     ID", "     C"), "no drain current"),
        (MDM + "1 2 3\n", "line 37: text outside"),
    ],
)
def test_damage_is_placed(text, message):
    with pytest.raises(InputError, match=f"a.mdm.*{message}"):
        spiceloop.read(write("a.mdm", text))


def test_every_reference_file_reads_without_surprise(corpus):
    devices = corpus.measured_devices()
    assert len(devices) == 79
    for name, device in devices.items():
        curves = spiceloop.read(device.files)
        assert len({curve.device for curve in curves}) == 1, name
        assert {curve.swept for curve in curves} == {"vg", "vd"}, name
        assert all("27 C assumed" in note for note in curves.notes), name


def general(inputs, outputs, block):
    header = f"BEGIN_HEADER\nICCAP_INPUTS\n{inputs}\nICCAP_OUTPUTS\n{outputs}\nEND_HEADER\n"
    return f"{header}BEGIN_DB\n{block}\nEND_DB\n"


@pytest.mark.parametrize(
    ("inputs", "outputs", "block", "vg"),
    [
        ("v1 V GATE 0 SMU1 0.1 LOG 1 1 2 1 O 2\nv2 V DRAIN 0 SMU2 0.1 CON 0.1",
         "i2 I DRAIN 0 SMU2 B", "#v1 i2\n1 1e-6\n2 2e-6", [1, 2]),
        ("vgs V G S SMU1 0.1 LIST 1 2 1 2\nvd V D 0 SMU2 0.1 CON 0.1\nvs V S 0 SMU3 0.1 CON -1",
         "ids I D S SMU2 B", "#vgs ids\n1 1e-6\n2 2e-6", [0, 1]),
        ("vb V B 0 SMU1 0.1 LIN 1 0 1 2 1\nvg V G 0 SMU2 0.1 SYNC 2 0.5 vb\nvd V D 0 S 0 CON 0.1",
         "id I D 0 SMU3 B", "#vb id\n0 1e-6\n1 2e-6", [0.5, 2.5]),
        ("id I D 0 SMU1 2 LIST 1 2 1u 2u\nvd V D 0 SMU2 0.1 CON 0.1",
         "vg V G 0 SMU3 B", "#id vg\n1e-6 0.4\n2e-6 0.5", [0.4, 0.5]),
    ],
    ids=["nodes", "from the source", "sync", "forced current"],
)  # fmt: skip
def test_other_inputs(inputs, outputs, block, vg):
    frame = spiceloop.read(write("a.mdm", general(inputs, outputs, block))).to_frame()
    assert frame[["vg", "vd", "id"]].T.to_numpy().tolist() == [vg, [0.1, 0.1], [1e-6, 2e-6]]


def test_a_bad_gate_current_or_finger_count_costs_only_a_note():
    text = MDM.replace("1e-13", "over", 1).replace('COMMENT ""', 'NF "many"')
    first, second = curves = spiceloop.read(write("a.mdm", text))
    assert (first.ig, second.ig[0], first.device.nf) == (None, 1e-13, 1)
    assert "NF in line 17" in curves.notes[0] and "ig is not used (line 24" in curves.notes[1]


def test_the_stated_type_gives_magnitudes_their_signs():
    unsigned = MDM.replace(" -", " ")
    curves = spiceloop.read(write("a.mdm", unsigned))
    assert curves.to_frame().equals(spiceloop.read(write("b.mdm", MDM)).to_frame())
    assert "saved as magnitudes" in curves.notes[0]


def test_saved_by_a_spreadsheet():
    with pytest.raises(InputError, match="line 2: commas, semicolons or quotes"):
        spiceloop.read(write("a.mdm", MDM.replace("\n", ";;\n")))
    with pytest.raises(InputError, match=r"line 25, column vg: '-0,5'.*point as the decimal mark"):
        spiceloop.read(write("a.mdm", MDM.replace("  -0.5", "  -0,5")))
