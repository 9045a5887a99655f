"""What a recipe says about one of its files."""

from fnmatch import fnmatchcase
from pathlib import Path

from spiceloop.data.readers.settings import Settings
from spiceloop.recipe.recipe import Recipe


def matches(path: Path, pattern: str) -> bool:
    """A pattern describes the end of a path, so it holds wherever the recipe is kept."""
    wanted, parts = (
        [part for part in item.parts if part != ".."] for item in (Path(pattern), path.absolute())
    )
    return 0 < len(wanted) <= len(parts) and all(
        part == word or fnmatchcase(part, word)
        for part, word in zip(parts[-len(wanted) :], wanted, strict=True)
    )


def settings_for(recipe: Recipe, path: Path) -> Settings:
    """Entries of `per_file` win over the recipe's own keys, and later ones over earlier ones."""
    own = [keys for pattern, keys in (recipe.per_file or {}).items() if matches(path, pattern)]
    for keys in own:
        tables = {
            "set": recipe.set | (keys.set or {}),
            "column": (recipe.column or {}) | (keys.column or {}),
        }
        recipe = recipe.model_copy(update=keys.model_dump(exclude_none=True) | tables)
    return Settings(
        given=recipe.given,
        steps={key: value for key, value in recipe.set.items() if isinstance(value, list)},
        column=recipe.column or {},
        current=recipe.current,
        record=recipe.record,
        polarity=recipe.type,
        own_polarity=any(keys.type for keys in own),
    )
