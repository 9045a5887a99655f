"""Every page of the manual, by its path in the project."""

from tests.support import PROJECT

PAGES = {
    path.relative_to(PROJECT).as_posix(): path
    for pattern in ("README.md", "CHANGELOG.md", "docs/**/*.md", "data/*/README.md")
    for path in sorted(PROJECT.glob(pattern))
}
