"""The templates, netlists, devices and Verilog-A that come with spiceloop."""

from functools import cache
from pathlib import Path

import jinja2

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the folders inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent


def bundled_devices() -> dict[str, Path]:
    """The recipe of each bundled device, by name."""
    return {path.parent.name: path for path in sorted(_ROOT.glob("data/*/recipe.toml"))}


def bundled_file(name: str) -> Path:
    return _ROOT / name


@cache
def template(name: str) -> jinja2.Template:
    """A template from `templates/` or `netlists/`."""
    return _environment().get_template(name)


@cache
def template_beside(file: str, name: str) -> jinja2.Template:
    return _environment().from_string(Path(file).with_name(name).read_text(encoding="utf-8"))


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader([_ROOT / "templates", _ROOT / "netlists"]),
        autoescape=jinja2.select_autoescape(["html.j2"], default_for_string=False),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
