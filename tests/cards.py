"""Small sound libraries, and ways to break them."""

from tests.support import write

VALID = "* valid: type={type} supply=1.2 vbs={vbs} w=2e-06:2e-06 l=5e-07:5e-07 temp=27:27\n"
LEAKY = {
    "bsim4": "igcmod=1 pigcd=1 igbmod=1 agidl=1e-8 bgidl=6e8 egidl=0.3 alpha0=1e-7 "
    "beta0=8 toxe=1.8n",
    "psp": "swigate=1 swgidl=1 swimpact=1 iginvlw=1e5 igovw=1e5 agidlw=1 bgidlo=10 lov=10n "
    "a1o=1 a2o=5",
}


def card(toolchain, model, polarity, settings=""):
    """The lines that load its model, its instances' letter, and the card `core`."""
    sign = 1 if polarity == "n" else -1
    if model == "bsim4":
        base = f"toxe=2.5n vth0={0.4 * sign} k1=0.4 k2=0 u0=0.03"
        kind, load, letter = f"{polarity}mos level=54 version=4.8", "", "m"
    else:
        base = "toxo=2.5n vfbo=-0.8 nsubo=3e23 uo=0.03"
        kind, letter = f"psp103va type={sign}", "n"
        load = f".control\npre_osdi '{toolchain.compiled(model)}'\n.endc\n"
    values = dict(item.split("=") for item in f"{base} {settings}".split())
    return load, letter, f".model core {kind} {' '.join(map('='.join, values.items()))}\n"


def library(
    toolchain, model="bsim4", polarity="n", settings="", extra="", pins="d g s b", w="w", file=None
):
    """A file with the subcircuit `device`. In `extra`, SIGN is 1 for an nMOS and -1 for a pMOS."""
    load, letter, core = card(toolchain, model, polarity, settings)
    n = polarity == "n"
    extra = extra.replace("SIGN", "1" if n else "(-1)").replace("LETTER", letter)
    text = VALID.format(type=polarity, vbs="-1:0" if n else "0:1") + load
    text += f".subckt device d g s b w=2u l=0.5u\n{letter}1 {pins} core w={{{w}}} l={{l}}\n"
    return write(file or f"{polarity}.lib", f"{text}{extra}\n{core}.ends\n")
