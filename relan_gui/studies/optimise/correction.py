"""Bringing the search's β into line with the project's own method: analyse, correct, search again, until they agree."""

import math
from dataclasses import dataclass

import numpy as np

from relan_gui.errors import RelanError
from relan_gui.methods.results import Result
from relan_gui.model.edits import with_values
from relan_gui.model.options import CHECKABLE_METHODS
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of, density
from relan_gui.studies.batch import overall_pf, run_one
from relan_gui.studies.lifetime.result import LifetimeResult
from relan_gui.studies.optimise.descent import Descent
from relan_gui.studies.optimise.reliability import Correction, Reliability
from relan_gui.studies.optimise.search import misses, optima, spread_designs
from relan_gui.studies.optimise.trial import SAME_DESIGN, Trial, slopes_on, stencil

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

    results: tuple[Result | LifetimeResult, ...]
    # NaN where a result has none.
    beta: Array
    # Where sampling saw no failure, the least that β can be; else NaN.
    least: Array
    noise: Array


def _one(model: Reliability, row: int, design: Array) -> Result | LifetimeResult:
    project = [*model.parts.values(), model.problem.project][row]
    result = run_one(with_values(project, model.problem.values(design)), model.final_method, model.reporting)
    model.evaluations += result.evaluations
    return result


def overall_beta(result: Result | LifetimeResult) -> float | None:
    return result.beta_life if isinstance(result, LifetimeResult) else result.beta


def _figures(result: Result | LifetimeResult, reach: float) -> tuple[float, float, float]:
    """β, the least that it can be if no failure was seen, and its standard error."""
    pf, beta = overall_pf(result), overall_beta(result)
    if isinstance(result, LifetimeResult):
        sampling = (result.whole_life or result).sampling
        interval, cov = result.ci95_life, sampling.cov if sampling else result.accuracy
    else:
        interval, cov = result.ci95, result.cov
    if result.failure or pf is None:
        high = interval[1] if interval and pf is None else 1.0
        return math.nan, float(beta_of(high)) if high < 1 else math.nan, 0.0
    beta = float(np.clip(beta_of(pf), -reach, reach)) if beta is None else beta
    return beta, math.nan, (cov or 0) * pf / max(float(density(beta)), 1e-300) * (pf < 1)


def analysed(model: Reliability, design: Array) -> Analysed:
    results = [_one(model, row, design) for row in range(len(model.parts))]
    results.append(_one(model, -1, design) if model.each_mode else results[0])
    return Analysed(tuple(results), *np.array([_figures(result, model.reach) for result in results]).T)


def _sampled_beta(model: Reliability, rows: Array, designs: Array) -> Array:
    """(rows, designs). A single part is the system, and is sampled once."""
    own = [int(row) if model.each_mode else 0 for row in rows]

    def beta(row: int, design: Array) -> float:
        try:
            return float(np.fmax(*_figures(_one(model, row, design), model.reach)[:2]))
        except RelanError as error:
            model.refusal = error
            return math.nan

    found = {row: [beta(row, design) for design in designs.T] for row in set(own)}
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
    may_differ = model.over_life or (model.is_cheap and model.final_method not in CHECKABLE_METHODS)
    checks_slopes = slopes_matter and may_differ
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
            steps = np.clip(radius / 2, _LEAST_SECANT, _MOST_SECANT) * scale
            designs = stencil(model, best.design, np.where(problem.is_count, np.ceil(steps), steps))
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
