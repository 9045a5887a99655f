"""The recipe: everything that defines a run. `docs/reference/recipes.md` has the keys."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from spiceloop.recipe.fields import Identifier, Range, TomlTable, Values, Weight, distinct_keys
from spiceloop.recipe.options import RecipeOptions
from spiceloop.recipe.stage import Stage

RecipeOptions.model_rebuild()  # its `per_file` refers to a class that is derived from it


class Weights(TomlTable):
    """Each objective has defaults of its own."""

    id_vg: Weight | None = None
    gm: Weight | None = None
    id_vd: Weight | None = None
    gds: Weight | None = None
    log: Weight | None = None
    prior: Weight | None = None
    capacitance: Weight | None = None
    mismatch: Weight | None = None


class Recipe(RecipeOptions):
    """The options, and what only a recipe can say about the search."""

    start: Values = Field(default_factory=dict)
    ranges: Annotated[dict[Identifier, Range], BeforeValidator(distinct_keys)] = Field(
        default_factory=dict
    )
    weights: Weights = Weights()
    stages: Annotated[list[Stage], Field(min_length=1)] | None = None

    @property
    def given(self) -> dict[str, float]:
        """What the recipe states on behalf of the data files."""
        stated = {**self.set, "w": self.w, "l": self.l, "temp": self.temp}
        return {key: value for key, value in stated.items() if isinstance(value, float)}
