"""The tables and sentences of a comparison, all from its numbers."""

from collections.abc import Mapping, Sequence
from typing import Any

from spiceloop.core.text import enumerated
from spiceloop.core.units import engineering
from spiceloop.report.words import error_text, figure_rows

_Row = Mapping[str, Any]  # one run in one case: name, type, figures, failure
_ALIKE = 0.03  # closer than this, two fits cannot be told apart
_COMMON = ("supply", "load", "wire")
_CLAIMS = {
    "on_current": "on-current",
    "output_low": "output low",
    "gain": "gain",
    "noise_margin_low": "low noise margin",
    "noise_margin_high": "high noise margin",
    "delay_fall": "falling delay",
    "delay_rise": "rising delay",
}


def conclusions(cases: Mapping[str, Sequence[_Row]]) -> list[str]:
    """Each run against the first."""
    lines = [_sentence(title, rows[0], row) for title, rows in cases.items() for row in rows[1:]]
    if len(cases) > 1:
        drawn, equal = cases.values()
        for wide, same in zip(drawn[1:], equal[1:], strict=True):
            lines += _cause(drawn[0], wide, equal[0], same)
    return lines


def setting(result: Mapping[str, Any]) -> str:
    return (
        f"At {result['supply']:g} V and {result['temp']:g} C. Every inverter has the same input, "
        f"{engineering(result['load'], 'ohm')} load and {engineering(result['wire'], 'F')} wire, "
        "and drives a copy of itself."
    )


def tables(result: Mapping[str, Any]) -> dict[str, dict[str, list[str]]]:
    """Per title and row label, a cell for each run."""
    fits = [
        {"model": f"{run['model']}, {run['type']}-channel"}
        | {f"error {key}": error_text(key, value) for key, value in run["metrics"].items()}
        for run in result["runs"]
    ]
    columns = {"fit to its own data": fits} | {
        title: [
            figure_rows({k: v for k, v in row["figures"].items() if k not in _COMMON})
            for row in rows
        ]
        for title, rows in result["cases"].items()
    }
    return {
        title: {label: [run.get(label, "") for run in runs] for any_ in runs for label in any_}
        for title, runs in columns.items()
    }


def _sentence(title: str, first: _Row, other: _Row) -> str:
    lead = title.capitalize()
    if failed := [row for row in (first, other) if row["failure"]]:
        return f"{lead}, the inverter of {failed[0]['name']} fails: {failed[0]['failure']}."
    parts, alike, near = [], [], f"{100 * _ALIKE:g} %"
    # An nMOS pulls down and a pMOS up, so their inverters' levels and edges do not correspond.
    for key, label in list(_CLAIMS.items())[: None if first["type"] == other["type"] else 1]:
        base, value = first["figures"][key], other["figures"][key]
        if abs(value - base) <= _ALIKE * abs(base):
            alike.append(label)
        elif base > 0 and value > 0:
            parts.append(f"{_times(value / base)} the {label}")
        else:
            parts.append(f"{label} {_shown(key, value)} against {_shown(key, base)}")
    if not parts:
        return (
            f"{lead}, {other['name']} is within {near} of {first['name']} in {enumerated(alike)}."
        )
    rest = f" Within {near}: {enumerated(alike)}." if alike else ""
    return f"{lead}, against {first['name']}, {other['name']} has {enumerated(parts)}.{rest}"


def _cause(first: _Row, other: _Row, first_equal: _Row, other_equal: _Row) -> list[str]:
    """Whether the width explains the difference in drive."""
    drawn, equal = (
        b["figures"]["on_current"] / a["figures"]["on_current"]
        for a, b in ((first, other), (first_equal, other_equal))
    )
    width = other["figures"]["w"] / first["figures"]["w"]
    if width == 1 or abs(drawn - 1) <= _ALIKE:
        return []
    verdict = "explains" if abs(equal - 1) <= _ALIKE else "alone does not explain"
    return [
        f"Width {verdict} the difference in drive: {other['name']} is {width:.3g} times as wide "
        f"as {first['name']}, and at equal width it carries {_times(equal)} the current."
    ]


def _times(ratio: float) -> str:
    return f"{ratio:.2f} times" if 0.1 <= ratio < 10 else f"{float(f'{ratio:.2g}'):g} times"


def _shown(key: str, value: float) -> str:
    (text,) = figure_rows({key: value}).values()
    return text
