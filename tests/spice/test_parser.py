from pathlib import Path

import pytest

from spiceloop import InputError
from spiceloop.spice.parser import Netlist, cards, mosfet_cards
from tests.support import write

LIBRARY = """* a title
.OPTIONS gmin=1e-15 Scale = 1u
.param half=0.5 big={half == 1}
.func twice(x) {2*x}
.model d1 d is=1e-14
.subckt Outer d g s b params: w=1u l = 2u ; a comment
.subckt inner a b
.model local.1 pmos level=54.0
.ends
x1 d g inner
.ends Outer
.MODEL nch.2 NMOS( LEVEL = 14 $ a comment
* between the lines
+ vth0={0.4 + half}, u0='0.03' )
.model own mine TYPE=-1 loose
"""


def test_cards_with_their_settings():
    local, built_in, own = mosfet_cards(Netlist(LIBRARY).statements)
    assert built_in.settings == {"level": "14", "vth0": "{0.4 + half}", "u0": "'0.03'"}
    assert [(c.stem, c.type, c.level, c.polarity(), c.stray) for c in (local, built_in, own)] == [
        ("local", "pmos", 54, "p", ""),
        ("nch", "nmos", 14, "n", ""),
        ("own", "mine", None, "p", "loose"),
    ]
    assert own.polarity("sign") == "n"


def test_subcircuits_and_what_lies_outside_them():
    netlist = Netlist(LIBRARY)
    outside, (outer,) = netlist.outline
    assert (outer.name, outer.pins, outer.defaults) == ("outer", [*"dgsb"], {"w": "1u", "l": "2u"})
    assert [statement.keyword for statement in outer.body] == [".model", "x1"]
    assert [card.name for card in cards(outside)] == ["d1", "nch.2", "own"]
    assert (netlist.option("scale"), netlist.option("temp")) == ("1u", None)
    assert netlist.defined == {
        (".subckt", "outer"), (".subckt", "inner"), (".model", "d1"), (".model", "nch"),
        (".model", "own"), (".param", "half"), (".param", "big"), (".func", "twice"),
    }  # fmt: skip


def test_renaming_reaches_definitions_and_calls():
    text = Netlist(LIBRARY).renamed("_2")
    assert ".subckt Outer_2 d" in text and "x1 d g inner_2" in text and ".ends Outer_2" in text


def test_included_files_and_sections_stand_in_their_places():
    write("a b.lib", ".lib TT\n.inc c.lib\n.endl\n.lib ff\n.model fast nmos\n.endl\n")
    write("c.lib", ".model typical nmos\n.end\n")
    top = Netlist.read(write("top.lib", '.lib "a b.lib" tt\n.model last pmos\n'))
    assert [card.name for card in cards(top.statements)] == ["typical", "last"]
    assert top.statements[0].file == Path("c.lib").resolve()
    assert [s.section for s in Netlist.read(Path("a b.lib")).written if s.section] == ["tt", "ff"]


def test_a_file_that_includes_itself():
    with pytest.raises(InputError, match="includes itself"):
        assert Netlist.read(write("a.lib", ".include a.lib\n")).statements


def test_relocating_changes_only_the_names_of_files():
    text = "* .include no.lib\n  .LIB 'x y.lib' tt ; kept\n.lib tt\n.inc z.lib"
    assert Netlist(text).relocated(lambda file: "/there" / file) == (
        '* .include no.lib\n  .LIB "/there/x y.lib" tt ; kept\n.lib tt\n.inc "/there/z.lib"'
    )
