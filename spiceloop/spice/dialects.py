"""A library's subcircuit and card in the words of Xyce, HSPICE and Spectre."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

TITLES = {"xyce": "Xyce", "hspice": "HSPICE", "spectre": "Spectre"}
_PSP, _EKV = "psp103va", "ekv_va"
# Keywords and primitives that Spectre does not take as a subcircuit's name.
_SPECTRE_WORDS = re.compile(
    r"altergroup|correlate|else|ends?|export|for|function|global|ic|if|in|include|inline|invisible"
    r"|library|local|march|model|nodeset|parameters|paramset|plot|print|protect|pwr|real|return"
    r"|save|section|sens|simulator|statistics|subckt|to|truncate|unprotect|vary|visible|freq|scale"
    r"|scalem|temp|time|tnom|bsim4|psp103|ekv|mos\d+|diode|resistor|capacitor|inductor|switch|port"
)


@dataclass(frozen=True)
class Subcircuit:
    """One transistor and its card. A value is a number or an {expression}."""

    name: str
    defaults: dict[str, str]
    nodes: list[str]
    instance: dict[str, str]
    kind: str  # the card's type
    card: dict[str, str]
    letter: str = "m"
    source: str = ""  # the Verilog-A file to load
    notes: list[str] = field(default_factory=list)


def is_native(kind: str, dialect: str) -> bool:
    """Whether the simulator has the same equations built in."""
    return kind in ("nmos", "pmos", _PSP) or (kind, dialect) == (_EKV, "xyce")


def translated(
    found: Subcircuit, dialect: str, source: str, spelling: Mapping[str, str]
) -> Subcircuit:
    """`source` and `spelling` are the file and the names of a model that is not native."""
    # These simulators pass a subcircuit's `m` on by themselves.
    defaults = {key: value for key, value in found.defaults.items() if key != "m"}
    instance = dict(found.instance)
    fingers = {"m": "{nf}"} if "nf" in instance.pop("_mfactor", "") else {}
    part = replace(found, defaults=defaults, instance=instance | fingers)
    if is_native(part.kind, dialect):
        part = _native(part, dialect)
    else:
        own = " The simulator's own EKV is another implementation." * (part.kind == _EKV)
        part = replace(
            part,
            letter="x",
            source=source,
            kind=spelling[""],
            instance={spelling.get(key, key): value for key, value in instance.items()} | fingers,
            card={spelling.get(key, key): value for key, value in part.card.items()},
            notes=[f"Put the model's Verilog-A source, {source}, beside this file.{own}"],
        )
    if dialect == "hspice":
        part.notes.append("HSPICE simulates at 25 C unless .temp says otherwise; ngspice at 27 C.")
    if dialect == "spectre" and _SPECTRE_WORDS.fullmatch(part.name):
        part.notes.append(f"Spectre reserves {part.name}, so the subcircuit is {part.name}_device.")
        part = replace(part, name=f"{part.name}_device")
    return replace(
        part,
        defaults=_values(part.defaults, dialect),
        instance=_values(part.instance, dialect),
        card=_values(part.card, dialect),
    )


def _native(part: Subcircuit, dialect: str) -> Subcircuit:
    card = dict(part.card)
    polarity = "p" if part.kind == "pmos" or card.pop("type", "1").startswith("-") else "n"
    card.pop("level", None)
    sign = {"type": "1" if polarity == "n" else "-1"}
    if part.kind == _EKV:
        master, head = "", {"level": "260", **sign}
        note = "Level 260 is Xyce's build of the EKV 2.6 Verilog-A, perhaps of another revision."
    elif part.kind == _PSP:
        master, head = "psp103", {"level": "69", "version": "103.4"}
        head = {"level": "103", **sign} if dialect == "xyce" else head
        note = "Fitted with PSP 103.4. An earlier version lacks some of its parameters."
    else:
        # ngspice's defaults, which another simulator need not share.
        master, head = "bsim4", {"level": "54", "version": "4.8", "tnom": "27"}
        note = (
            f"Fitted with BSIM {card.get('version', '4.8')}. Before 4.7 there is no dvtp2 to "
            "dvtp5, and a simulator with such a version gives other currents."
        )
    if dialect == "spectre":
        del head["level"]
        return replace(part, kind=master, card={"type": polarity} | head | card, notes=[note])
    return replace(part, kind=f"{polarity}mos", card=head | card, notes=[note])


def _values(settings: Mapping[str, str], dialect: str) -> dict[str, str]:
    return {key: _expression(text, dialect) for key, text in settings.items()}


def _expression(text: str, dialect: str) -> str:
    if not text.startswith("{") or dialect == "xyce":
        return text
    if dialect == "hspice":  # every argument of floor is positive
        return f"'{text[1:-1].replace('floor(', 'int(')}'"
    return re.sub(r"/2\b(?!\.)", "/2.0", text[1:-1])  # no division of whole numbers
