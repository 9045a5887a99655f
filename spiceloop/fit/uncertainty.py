"""Confidence intervals and correlations of the fitted parameters, from the Jacobian."""

from dataclasses import dataclass

import numpy as np
import scipy

from spiceloop.core.arrays import Floats, Mask
from spiceloop.fit.space import Space
from spiceloop.measurements.iv.combined import Combined

_AT_BOUND = 1e-4  # of the range
_ALIKE = 0.99  # correlation beyond which two parameters cannot be told apart
_TWINS = 0.9999  # or cosine between their effects on the curves
_BLIND = 1e-12  # curvature, over the greatest, below which a direction is not seen at all
_PAIRS_SHOWN = 6


@dataclass(frozen=True)
class Uncertainty:
    """Each fitted parameter has an interval or stands in one of the lists."""

    intervals: dict[str, tuple[float, float]]  # 95 %
    correlations: dict[str, dict[str, float]]  # among those that are not at a bound
    at_bound: list[str]
    undetermined: list[str]
    alike: list[tuple[str, str]]  # pairs that the data cannot tell apart, the closest first

    def warnings(self) -> list[str]:
        alike = [" and ".join(pair) for pair in self.alike[:_PAIRS_SHOWN]]
        if len(self.alike) > _PAIRS_SHOWN:
            alike.append(f"{len(self.alike) - _PAIRS_SHOWN} more pairs")
        findings = {
            "At a bound, so the range and not the data set them": self.at_bound,
            "The data do not determine": self.undetermined,
            "The data cannot tell apart": alike,
        }
        return [f"{text}: {', '.join(names)}." for text, names in findings.items() if names]


def estimate(
    objective: Combined, space: Space, point: Floats, currents: Floats, slopes: Floats
) -> Uncertainty:
    """`slopes` is d(currents)/d(point). Parameters at a bound count as held."""
    names = np.array([parameter.name for parameter in space.free])
    free = (np.abs(point) > _AT_BOUND) & (np.abs(point - 1) > _AT_BOUND)
    gradients, curvature = objective.influence(currents, slopes[:, free])
    covariance, blind = _sandwich(gradients, curvature, slopes[:, free])
    spread, correlation = np.sqrt(np.diag(covariance)), _normalised(covariance)
    twins = np.abs(_normalised(slopes[:, free].T @ curvature)) > _TWINS
    closeness = np.triu(np.where(twins, 1, np.abs(correlation)), 1)
    pairs = sorted(np.argwhere(closeness > _ALIKE).tolist(), key=lambda at: -closeness[*at])

    freedom = len(currents) - int(free.sum())
    reach = np.full(len(point), np.inf)
    if freedom > 0:
        reach[free] = np.where(blind, np.inf, scipy.special.stdtrit(freedom, 0.975) * spread)
    known = reach < 0.5  # a wider interval spans the whole range
    ends = space.free_values(point + np.outer([-1, 1], np.where(known, reach, 0)))
    labels = names[free].tolist()
    return Uncertainty(
        intervals=dict(zip(names[known].tolist(), map(tuple, ends.T[known].tolist()), strict=True)),
        correlations={
            name: dict(zip(labels, row, strict=True))
            for name, row in zip(labels, correlation.round(5).tolist(), strict=True)
        },
        at_bound=names[~free].tolist(),
        undetermined=names[free & ~known].tolist(),
        alike=[(labels[first], labels[second]) for first, second in pairs],
    )


def _normalised(matrix: Floats) -> Floats:
    scale = np.sqrt(np.abs(np.diag(matrix)))
    return matrix / np.maximum(np.outer(scale, scale), 1e-300)


def _sandwich(gradients: Floats, curvature: Floats, slopes: Floats) -> tuple[Floats, Mask]:
    """The HC3 covariance, in which each point's own error stands for its noise.

    It needs no noise model, and allows for a point entering a current and two slopes at once.
    Also returns which parameters lie along a direction that the data do not see.
    """
    curvatures, directions = np.linalg.eigh(slopes.T @ curvature)
    least = _BLIND * max(curvatures.max(initial=0), 1e-200)
    unseen = directions[:, curvatures < least]
    inverse = directions / np.maximum(curvatures, least) @ directions.T
    leverage = np.clip(np.sum(slopes @ inverse * curvature, axis=1), 0, 0.99)
    shifts = gradients @ inverse / (1 - leverage)[:, None]
    # No direction can vary by more than the ranges allow. Unchecked, one that is barely seen
    # would swamp every parameter that has a trace of it.
    variances, axes = np.linalg.eigh(shifts.T @ shifts + unseen @ unseen.T)
    return axes * np.clip(variances, 0, 1) @ axes.T, np.sum(unseen**2, axis=1) > 1e-3
