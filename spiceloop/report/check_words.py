"""Wording of the quality checks that the terminal and the pages share."""

from collections.abc import Mapping, Sequence
from typing import Any

from spiceloop.data.device import Device
from spiceloop.report.quantities import error_text
from spiceloop.report.words import tally
from spiceloop.validate.checks.verdict import Check


def summary(checks: Sequence[Check]) -> str:
    counts = tally(check.verdict for check in checks)
    failed = "; ".join(check.title for check in checks if check.failed)
    return f"{f'Failed: {failed}' if failed else 'No check fails'} ({counts})."


def error_table(result: Mapping[str, Any]) -> dict[str, list[str]]:
    """Per device, a cell for each of `result["metrics"]`."""
    rows = {
        str(Device(**{k: v for k, v in device.items() if k != "metrics"})): device["metrics"]
        for device in result["devices"]
    }
    if len(rows) > 1:
        rows["mean"] = result["metrics"]
    return {
        label: [error_text(key, errors[key]) if key in errors else "" for key in result["metrics"]]
        for label, errors in rows.items()
    }
