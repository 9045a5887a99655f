"""How a user's Verilog-A module stands in for a transistor with the pins d, g, s and b."""

from collections.abc import Mapping
from dataclasses import dataclass

_Value = float | str  # numbers in a pack, and {expressions} in a subcircuit


@dataclass(frozen=True)
class Wiring:
    """`instance` and `model` are what the templates of the built-in cards have as macros."""

    module: str
    pins: tuple[str, ...]  # for each of the module's: d, g, s, b, open or ground
    # Pairs of a size (w, l, nf or one of JUNCTIONS) and the module's parameter for it.
    on_instance: tuple[tuple[str, str], ...]
    on_card: tuple[tuple[str, str], ...]
    type: str | None  # the parameter that is 1 for n and -1 for p

    def instance(
        self,
        name: object,
        pins: str,
        model: str,
        w: float,
        l: float,
        nf: int,
        junctions: Mapping[str, float],
    ) -> str:
        """Where the card holds a size, `model` makes a subcircuit that takes it."""
        sizes = {"w": w, "l": l, "nf": nf, **junctions}
        if self.on_card:
            return f"x{name} {pins} {model} " + " ".join(f"{k}={v}" for k, v in sizes.items())
        return self._instance(name, pins, model, sizes)

    def model(self, name: str, polarity: str, settings: str) -> str:
        if not self.on_card:
            return self._card(name, polarity, settings)
        head = f".subckt {name} d g s b w=1 l=1 nf=1 m=1 ad=0 as=0 pd=0 ps=0"
        return f"{head}\n{self.body(f'{name}_card', polarity, settings)}\n.ends"

    def body(self, card: str, polarity: str, settings: str) -> str:
        """The inside of a subcircuit that has the sizes and `m` as its parameters."""
        sizes = {size: f"{{{size}}}" for size, _ in self.on_instance}
        instance = self._instance(1, "d g s b", card, sizes)
        return f"{instance} _mfactor={{m}}\n{self._card(card, polarity, settings)}"

    def _instance(self, name: object, pins: str, card: str, sizes: Mapping[str, _Value]) -> str:
        nodes = dict(zip("dgsb", pins.split(), strict=True)) | {"ground": "0"}
        wired = [nodes.get(role, f"open{name}_{k}") for k, role in enumerate(self.pins)]
        while wired[-1].startswith("open"):  # ngspice then tells the module that it is open
            wired.pop()
        given = [f"{own}={sizes[size]}" for size, own in self.on_instance if size in sizes]
        return " ".join([f"n{name}", *wired, card, *given])

    def _card(self, name: str, polarity: str, settings: str) -> str:
        sign = [f"{self.type}={1 if polarity == 'n' else -1}"] if self.type else []
        sizes = [f"{own}={{{size}}}" for size, own in self.on_card]
        return " ".join([".model", name, self.module.lower(), *sign, *sizes, settings])
