import pytest

import spiceloop
from spiceloop import InputError
from spiceloop.data.device import Junctions
from tests.support import write

GATE = """BEGIN_HEADER
 ICCAP_INPUTS
  vg V G GROUND CM 0.1 LIN 1 -1 1 2 2
  vd V D GROUND SMU1 0.1 CON 0.2
 ICCAP_OUTPUTS
  cap C G D CM B
 ICCAP_VALUES
  MAIN.W "10u"
  MAIN.L "2u"
  MAIN.M "3"
  MAIN.AD "4p"
  MAIN.PD "20u"
  COMMENT "G-High, S/D-Low"
END_HEADER
BEGIN_DB
 #vg cap
 -1 1e-12
  1 -3e-12
END_DB
"""
JUNCTION = GATE.replace("C G D", "C B D").replace("V G GROUND", "V B D")


def sweep(text):
    (found,) = spiceloop.read(write("c.mdm", text)).capacitances
    return found


def test_the_comment_gives_the_wiring():
    found = sweep(GATE)
    assert (found.high, found.low, found.c.tolist()) == ("g", "ds", [1e-12, 3e-12])
    assert found.volts.tolist() == [[-1, 1], [0.2, 0.2], [0.2, 0.2], [0, 0]]
    assert str(found.device) == "10 um / 2 um x 3 at 27 C"


def test_else_the_name_does_or_only_the_nodes():
    bare = GATE.replace("G-High, S/D-Low", "")
    assert (sweep(bare.replace("cap ", "cg_sdb ").replace("cap\n", "cg_sdb\n")).low) == "dsb"
    assert sweep(bare).low == "d"


def test_a_junction():
    found = sweep(JUNCTION)
    assert (found.high, found.low, found.junctions) == ("b", "d", Junctions(4e-12, 0, 2e-5, 0))
    assert found.volts[3].tolist() == pytest.approx([-0.8, 1.2])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GATE.replace("e-12", ""), "line 17: cap reaches 3. Give capacitances in farads"),
        (GATE.replace("C G D", "C G X"), "between the nodes 'G' and 'X'"),
        (GATE.replace('MAIN.W "10u"', ""), "needs W, L, M and NF"),
        (GATE.replace('MAIN.L "2u"', ""), "needs W, L, M and NF"),
        (GATE.replace("20u", "-20u"), "area or perimeter is negative"),
        (GATE.replace("4p", "big"), "AD: 'big' is not a number"),
        (JUNCTION.replace("C B D", "C B S"), "State AS and PS"),
        (GATE.replace("#vg cap", "#vg c"), "this block lacks cap"),
    ],
    ids=range(8),
)
def test_bad_input(text, message):
    with pytest.raises(InputError, match=f"^c.mdm.*{message}"):
        sweep(text)
