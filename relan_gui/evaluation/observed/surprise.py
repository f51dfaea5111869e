"""Observations that the model makes very unlikely: more often a slip, or a wrong model, than luck."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.special import chdtrc, ndtr

from relan_gui.evaluation.observed.levels import Levels
from relan_gui.evaluation.observed.surface import SMALL_ERROR
from relan_gui.evaluation.observed.update import Update, listed
from relan_gui.probability.arrays import Array

_UNLIKELY = 1e-3
# The test of several together is the cruder, so it needs a smaller chance.
_UNLIKELY_TOGETHER = 1e-4
_SAMPLES, _MOST_NUMBERS = 100_000, 4_000_000
_ADVICE = "Check the value and its unit. If they are right, the model is not, and the updated β cannot be trusted."


@lru_cache(maxsize=32)
def surprises(update: Update) -> tuple[str, ...]:
    return tuple(text for group in update.groups for text in _of_group(update, group))


def update_notes(update: Update) -> Iterator[str]:
    for group, surface in update.surfaces.items():
        if not surface.followed and (exact := [each.label for each in group.findings if each.error == 0]):
            yield f"The error of {listed(exact)} is taken as {SMALL_ERROR:.0%} of the quantity's scatter, and not as 0."


def _of_group(update: Update, group: Levels) -> Iterator[str]:
    count = min(_SAMPLES, _MOST_NUMBERS // len(group.names))
    u = np.random.default_rng(0).standard_normal((len(group.names), count))
    levels, chances = group(u), dict.fromkeys(group.labels, 1.0)
    for finding, row in zip(group.findings, levels, strict=True):
        chances[finding.label] = min(chances[finding.label], _chance(row, finding.error))
    unlikely = {label: chance for label, chance in chances.items() if chance < _UNLIKELY}
    for label, chance in unlikely.items():
        odds = f"about {chance:.0e}" if chance > 3 / count else f"less than {3 / count:.0e}"
        yield f"The model makes the observation '{label}' very unlikely: it has a chance of {odds}. {_ADVICE}"
    if not unlikely and len(group.findings) > 1 and _chance_together(update, group, u, levels) < _UNLIKELY_TOGETHER:
        yield (
            f"The observations {listed(group.labels)} are very unlikely together. Check their values, units and "
            "errors: if they are right, the model is not, and the updated β cannot be trusted."
        )


def _chance(levels: Array, error: float | None) -> float:
    """That a condition holds, or that a measurement lies so far out, on either side."""
    if error is None:
        return float((levels >= 0).mean())
    levels = levels[~np.isnan(levels)]
    tails = [ndtr(side / error) if error else side >= 0 for side in (levels, -levels)]
    return 2 * min(float(tail.mean()) for tail in tails) if len(levels) else 0.0


def _chance_together(update: Update, group: Levels, u: Array, levels: Array) -> float:
    """The lesser of the measurements' χ² test and the chance of the conditions given them."""
    measured = int(group.is_measured.sum())
    if line := update.lines.get(group):
        return min(line.share, float(chdtrc(measured, line.misfit)) if measured else 1.0)
    weights, fit = np.ones(u.shape[1]), 1.0
    if surface := update.surfaces.get(group):
        # The surface has repeated measurements pooled, which hides their scatter.
        misses = group(surface.likeliest[:, None])[group.is_measured, 0][group.errors > 0]
        squares = surface.likeliest @ surface.likeliest + ((misses / group.errors[group.errors > 0]) ** 2).sum()
        fit = float(chdtrc(measured, squares))
        if group.is_measured.all():
            return fit
        moved, log_weights = surface(u)
        levels, weights = group(moved), np.exp(log_weights - log_weights.max())
    return min(fit, float(np.average((levels[~group.is_measured] >= 0).all(axis=0), weights=weights)))
