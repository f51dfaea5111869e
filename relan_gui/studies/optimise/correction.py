"""Bringing the search's β into line with the project's own method: analyse, correct, search again, until they agree."""

import math
from dataclasses import dataclass

import numpy as np

from relan_gui.methods.results import Result
from relan_gui.model.edits import with_values
from relan_gui.model.options import CHECKABLE_METHODS
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of, density
from relan_gui.studies.batch import run_one
from relan_gui.studies.optimise.descent import SAME_DESIGN, Descent, Trial, slopes_on, stencil
from relan_gui.studies.optimise.reliability import Correction, Reliability
from relan_gui.studies.optimise.search import misses, optima, spread_designs

_MOST_ROUNDS = 16
# Two analyses by FORM agree within this in β; a sample agrees within that or its own standard error.
_AGREES = 1e-3
# A correction above this, in β, may itself change with the design, so its slopes are measured too.
_LARGE = 0.1
# A cheap model's are measured once anyway, and kept if the change across the stencil is this many standard errors.
_SIGNIFICANT = 4.0
# Slopes from samples are trusted within a radius, in shares of the scale. They are secants, so that noise stays small.
_FIRST_RADIUS, _LEAST_SECANT, _MOST_SECANT = 0.3, 0.03, 0.1
# For that, a small value's scale is raised to this share of its range, but by no more than this factor.
_RANGE_SHARE, _MOST_WIDENING = 0.25, 10.0
# Designs sampled for each parameter, to find a start where FORM gives none.
_SAMPLED_STARTS = 4


@dataclass(frozen=True, eq=False)
class Analysed:
    """A design by the project's own method: one result for each part, and then the system's."""

    results: tuple[Result, ...]
    # NaN where a result has none.
    beta: Array
    # Where sampling saw no failure, the least that β can be; else NaN.
    least: Array
    noise: Array


def _one(model: Reliability, row: int, design: Array) -> Result:
    project = [*model.parts.values(), model.problem.project][row]
    result = run_one(with_values(project, model.problem.values(design)), project.analysis.method, model.reporting)
    assert isinstance(result, Result)
    model.evaluations += result.evaluations
    return result


def _figures(result: Result, reach: float) -> tuple[float, float, float]:
    """β, the least that it can be if no failure was seen, and its standard error."""
    if result.failure or result.pf is None:
        high = result.ci95[1] if result.ci95 and result.pf is None else 1.0
        return math.nan, float(beta_of(high)) if high < 1 else math.nan, 0.0
    beta = float(np.clip(beta_of(result.pf), -reach, reach)) if result.beta is None else result.beta
    return beta, math.nan, (result.cov or 0) * result.pf / max(float(density(beta)), 1e-300) * (result.pf < 1)


def analysed(model: Reliability, design: Array) -> Analysed:
    results = [_one(model, row, design) for row in range(len(model.parts))]
    results.append(_one(model, -1, design) if model.each_mode else results[0])
    return Analysed(tuple(results), *np.array([_figures(result, model.reach) for result in results]).T)


def _sampled_beta(model: Reliability, rows: Array, designs: Array) -> Array:
    """(rows, designs). A single part is the system, and is sampled once."""
    own = [int(row) if model.each_mode else 0 for row in rows]
    found = {
        row: [np.fmax(*_figures(_one(model, row, design), model.reach)[:2]) for design in designs.T] for row in set(own)
    }
    return np.array([found[row] for row in own])


def sampled_start(model: Reliability, target: float | None) -> Array:
    """The best of a few designs, for a model with parts that FORM cannot solve."""
    designs = spread_designs(model.problem, _SAMPLED_STARTS * len(model.problem.names))
    beta, rows = model.beta(designs), np.flatnonzero(model.sampled_alone)
    beta[rows] = _sampled_beta(model, rows, designs)
    return designs[:, np.lexsort((model.total_cost(designs, beta), misses(model, designs, beta, target)))[0]]


def corrected(model: Reliability, target: float | None, found: list[Trial]) -> tuple[list[Trial], Analysed, bool]:
    """The optima once the best of them is borne out, its analysis, and whether it was."""
    problem, radius, last_move = model.problem, _FIRST_RADIUS, np.zeros(len(model.problem.names))
    # With one parameter and a target alone, the optimum is where β meets it, whatever its slope.
    slopes_matter = len(problem.names) > 1 or problem.weighs_failure
    checks_slopes = slopes_matter and model.is_cheap and problem.project.analysis.method not in CHECKABLE_METHODS
    held_back = checks_slopes or bool(model.sampled_alone.any())
    for round_ in range(1, _MOST_ROUNDS + 1):
        best = found[0]
        model.stage = f"Analysing {problem.text(best.design)}"
        exact = analysed(model, best.design)
        # With no failure seen, the search's own β stands unless it is too low.
        seen = np.where(np.isnan(exact.least), exact.beta, np.fmax(exact.least, best.beta))
        gap = np.nan_to_num(seen - best.beta)
        allowed = np.maximum(exact.noise, max(_AGREES, model.precision.slack))
        decides = np.fmin(seen, best.beta) < (-math.inf if target is None else target) + allowed + _AGREES
        decides[-1] = problem.weighs_failure
        if (agrees := not held_back and (np.abs(gap) <= allowed)[decides].all()) or round_ == _MOST_ROUNDS:
            break
        own = problem.scale(best.design)
        scale = np.clip(_RANGE_SHARE * (problem.upper - problem.lower), own, _MOST_WIDENING * own)
        offset = model.correction.at(best.design[:, None])[:, 0] + gap
        slope = model.correction.slope.copy()
        changing = model.sampled_alone | (decides & ((np.abs(offset) > _LARGE) | slope.any(axis=1)))
        changing[-1] &= problem.weighs_failure
        if len(rows := np.flatnonzero(changing | (decides & checks_slopes))):
            designs = stencil(model, best.design, np.clip(radius / 2, _LEAST_SECANT, _MOST_SECANT) * scale)
            sampled = np.column_stack([seen[rows], _sampled_beta(model, rows, designs[:, 1:])])
            slope[rows] = slopes_on(designs, sampled - model.uncorrected(designs)[rows])
            is_noise = np.abs(slope) * np.ptp(designs, axis=1) < _SIGNIFICANT * allowed[:, None]
            slope[is_noise & ~changing[:, None]] = 0.0
        checks_slopes = held_back = False
        model.correction = Correction(offset, slope, best.design)
        model.stage = "Searching again, with β corrected"
        if not slope.any() and not model.sampled_alone.any():
            found = optima(Descent(model, target), [each.design for each in found])
            continue
        lower, upper = (np.clip(best.design + side * radius * scale, problem.lower, problem.upper) for side in (-1, 1))
        found = optima(Descent(model, target, (lower, upper)), [best.design])
        move = (found[0].design - best.design) / scale
        # Stopped by the radius, or gone beyond where the slopes were measured.
        held_back = bool(np.abs(move).max() > min((1 - SAME_DESIGN) * radius, _MOST_SECANT)) and radius > _LEAST_SECANT
        radius, last_move = radius / 2 if move @ last_move < 0 else radius, move
    return found, exact, bool(agrees)
