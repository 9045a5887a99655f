"""The recipe: everything that defines a run. `docs/reference/recipes.md` has the keys."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, create_model

from spiceloop.measurements.catalogue import objectives, weights_of
from spiceloop.recipe.fields import Identifier, Range, TomlTable, Values, Weight, distinct_keys
from spiceloop.recipe.options import RecipeOptions
from spiceloop.recipe.stage import Stage

RecipeOptions.model_rebuild()  # its `per_file` refers to a class that is derived from it


_NAMES = [name for objective in objectives() for name in weights_of(objective)]
_NAMES.sort(key=lambda name: name == "mismatch")  # last, as stored recipes are compared by text
_WEIGHTS: dict[str, Any] = dict.fromkeys(_NAMES, (Weight | None, None))
Weights: Any = create_model("Weights", __base__=TomlTable, **_WEIGHTS)  # None: the objective's own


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
