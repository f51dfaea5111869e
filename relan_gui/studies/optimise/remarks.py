"""What an optimisation has to say: why there is no design, and what to know of the one that it found."""

from collections.abc import Collection, Iterable, Iterator
from itertools import compress

import numpy as np

from relan_gui.methods.form.warnings.rule import VERIFY
from relan_gui.methods.remarks import CHECK_UNITS
from relan_gui.methods.results import Outcome
from relan_gui.studies.optimise.correction import Analysed, analysed
from relan_gui.studies.optimise.prices import BINDS_BETA
from relan_gui.studies.optimise.reliability import Reliability
from relan_gui.studies.optimise.result import DesignLimit
from relan_gui.studies.optimise.trial import HOLDS, Trial, stencil

# A mode this far above the target and the weakest mode, in β, has no say in the design, even if FORM is somewhat off.
REMOTE = 2.0
# The system's β is worth a note if it is this far below the target of its modes, which shows in two decimals.
_CLEARLY_BELOW = 0.005
# A design without a result matters if it is cheaper by this share of the cost's steepness.
_CHEAPER = 1e-4
# A slope below this share of the largest is none.
_NO_SLOPE = 1e-6
# A cost goes in steps if it is level between more than this share of so many values of a parameter, yet has several.
_LEVEL_SHARE, _SCANNED, _SEVERAL = 0.8, 2000, 3


def listed(words: Iterable[str]) -> str:
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} and {last}" if others else last


def limit_text(limit: DesignLimit) -> str:
    if limit.kind == "target":
        return f"mode {limit.name}" if limit.name else "the target"
    return limit.name if limit.kind == "constraint" else f"the {limit.kind} of {limit.name}"


def in_mode(name: str, text: str) -> str:
    return f"Mode {name}: {text}" if name else text


def _felt(model: Reliability, trial: Trial, names: Collection[str]) -> set[str]:
    """The parameters that these parts and constraints depend on."""
    problem = model.problem
    slopes = [each for name, each in zip(model.parts, trial.beta_slopes, strict=False) if name in names]
    slopes += [each for rule, each in zip(problem.rules, trial.margin_slopes, strict=True) if rule.text in names]
    return {problem.names[i] for each in np.abs(slopes) for i in np.flatnonzero(each > _NO_SLOPE * each.max())}


def obstacle(model: Reliability, nearest: Trial, limits: list[DesignLimit]) -> str:
    """Why nothing is feasible."""
    problem = model.problem
    where = problem.text(nearest.design)
    if nearest.breach:
        broken = {rule.text: None for rule, gap in zip(problem.rules, nearest.clearance, strict=True) if gap < -HOLDS}
        what = f"the constraint {listed(broken)}" if len(broken) == 1 else f"the constraints {listed(broken)} together"
        return f"No design within the bounds satisfies {what}. The nearest is {where}. Widen the bounds, or ease that."
    for name, beta in zip(model.parts, nearest.beta, strict=False):
        if np.isnan(beta) or (beta == -model.reach and not model.solved[name]):
            return f"No design was found that has a result. {in_mode(name, model.reasons.get(name, ''))}".strip()
    if not problem.goal or not nearest.shortfall:
        return "The cost is not a number at any design that was found to be feasible. Check its formula."
    best = float(nearest.beta[:-1].min())
    weakest = [name for name, beta in zip(model.parts, nearest.beta, strict=False) if beta < best + BINDS_BETA]
    who = "β reaches"
    if model.each_mode:
        who = f"mode {weakest[0]} reaches β =" if len(weakest) == 1 else f"modes {listed(weakest)} together reach β ="
    binding = [limit for limit in limits if limit.binds and limit.kind != "target"]
    felt = _felt(model, nearest, {*weakest, *(limit.name for limit in binding)})
    holding = [limit_text(limit) for limit in binding if limit.kind == "constraint" or limit.name in felt]
    remedy = f"In the way: {listed(holding)}. Ease that, vary" if holding else "No bound is in the way. Vary"
    reached = f"{who} {best:.3f}" if best > -model.reach else "the structure still fails with its median values"
    return (
        f"No design was found that meets the target {problem.goal.cited}. At best {reached}, with {where}. "
        f"{remedy} something else, or lower the target."
    )


def unseen(model: Reliability, exact: Analysed, target: float | None) -> str:
    """Why the method cannot vouch for the optimum, or ""."""
    for name, result, beta, least in zip(model.parts, exact.results, exact.beta, exact.least, strict=False):
        if np.isnan(beta) and target is not None and least < target:
            advice = "Allow more samples, or use the method auto."
            return in_mode(name, f"Sampling sees no failures beyond β = {least:.2f}, short of the target. {advice}")
        if np.isnan(beta) and np.isnan(least) and result.sampling:
            return in_mode(name, result.failure)
    return ""


def analysis_warnings(model: Reliability, best: Trial, exact: Analysed, target: float | None) -> list[str]:
    """The system's, and those of each mode that has a say: one that is sound for the system may not be for its mode."""
    whole = exact.results[-1]
    warnings = own_warnings(whole)
    if whole.failure:
        warnings.insert(0, f"The {'system' if model.each_mode else 'design'} has no β at the optimum. {whole.failure}")
    weakest = max(float(best.beta[:-1].min()), -np.inf if target is None else target)
    for name, result, beta in zip(model.parts, exact.results, best.beta, strict=False):
        if model.each_mode and beta < weakest + REMOTE:
            own = (text for text in own_warnings(result) if text not in whole.warnings and CHECK_UNITS not in text)
            warnings += [in_mode(name, text) for text in own]
    return list(dict.fromkeys(warnings))


def nearest_warnings(model: Reliability, nearest: Trial) -> list[str]:
    """The verdict that nothing is feasible rests on β at the nearest design."""
    if model.method != model.final_method:
        return []
    results = zip(model.parts, analysed(model, nearest.design).results, nearest.beta, strict=False)
    weakest = [(name, result) for name, result, beta in results if beta < nearest.beta[:-1].min() + BINDS_BETA]
    again = "Run the study by the method auto."
    return [in_mode(name, text.replace(VERIFY, again)) for name, result in weakest for text in own_warnings(result)]


def own_warnings(result: Outcome) -> list[str]:
    """Without the verdict on FORM, which a sampled optimum does not rest on."""
    return [text for text in result.warnings if text not in (result.verdict, result.failure)]


def unsolved_warnings(model: Reliability, best: Trial) -> Iterator[str]:
    """Designs without a result count as infeasible, which is wrong if one of them is the optimum."""
    problem = model.problem
    for name, unsolved in ((name, each) for name, each in model.unsolved.items() if each):
        designs = np.array(unsolved).T
        allowed = (problem.margins(designs)[~problem.equalities] >= 0).all(axis=0)
        cheaper = designs[:, allowed & (problem.cost(designs) < best.cost - _CHEAPER * best.steepness)]
        if model.problem.goal and model.each_mode and cheaper.size:
            # Another mode may rule them out anyway.
            cheaper = cheaper[:, ~(model.beta(cheaper)[:-1] < model.problem.goal.beta).any(axis=0)]
        if cheaper.size:
            example = problem.text(cheaper[:, problem.cost(cheaper).argmax()])
            yield (
                f"Some cheaper designs, such as {example}, have no result and were passed over. One of them may be "
                f"safe enough. {in_mode(name, model.reasons[name])}"
            )


def edge_warnings(model: Reliability, best: Trial) -> Iterator[str]:
    """Where the optimum is held by nothing but the end of the cost's formula, or an error in the model."""
    problem = model.problem
    beside = stencil(model, best.design, model.precision.step * best.scale)
    if (undefined := np.isnan(problem.cost(beside)) & (problem.margins(beside) >= 0).all(axis=0)).any():
        yield (
            f"The cost is not a number just beside this design, at {problem.text(beside[:, undefined.argmax()])}, and "
            "may fall without end towards there. Check its formula, or set a bound."
        )
    elif model.refusal:
        cheaper = beside[:, problem.cost(beside) < problem.cost(beside)[0]]
        if cheaper.size and np.isnan(model.beta(cheaper)).any():
            yield f"The model gives an error just beside this design, so a cheaper one may be safe. {model.refusal}"


def step_warnings(model: Reliability, best: Trial) -> Iterator[str]:
    """On a step of the cost, no slope tells the search that the next step is cheaper once the rest has adapted."""
    problem = model.problem
    for axis in np.flatnonzero(~problem.is_count) if len(problem.names) > 1 else ():
        designs = np.repeat(best.design[:, None], _SCANNED, axis=1)
        designs[axis] = np.linspace(problem.lower[axis], problem.upper[axis], _SCANNED)
        is_level = np.diff(problem.cost(designs)) == 0
        steps = np.count_nonzero(~is_level[:-1] & is_level[1:])
        if is_level.mean() > _LEVEL_SHARE and steps >= _SEVERAL:
            yield (
                f"The cost changes in steps with {problem.names[axis]}, so a cheaper design may lie on another step. "
                "Make the number itself a parameter, and write it as floor(n) wherever the limit state uses it."
            )


def notes(model: Reliability, found: list[Trial], limits: list[DesignLimit], beta: float | None) -> Iterator[str]:
    problem, best, goal = model.problem, found[0], model.problem.goal
    if model.over_life:
        yield "Every β and Pf is over the whole service life."
    if counts := list(compress(problem.names, problem.is_count)):
        yield f"Only whole numbers were tried for {listed(counts)}."
    if goal and model.is_redundant:
        yield "The target is for the system as a whole, since one mode's failure need not be the system's."
    if goal and model.each_mode and beta is not None and beta < goal.beta - _CLEARLY_BELOW:
        yield f"The target is for each mode. The system fails if any of them does, so its β is lower: {beta:.2f}."
    if problem.weighs_failure and problem.cost_unit:
        cost = f"{problem.failure_cost(best.design[:, None])[0]:.5g} {problem.cost_unit}"
        yield f"The cost of failure is taken as {cost}."
    for other in [each for each in found[1:] if each.is_feasible][:1]:
        where = problem.text(other.design)
        yield f"Another start led to {where}, at a cost of {f'{other.cost:.5g} {problem.cost_unit}'.strip()}."
    if not model.is_cheap or model.sampled_alone.any():
        yield "Each analysis is costly, so the search had one start. A cheaper design may lie elsewhere in the bounds."
    felt = _felt(model, best, {limit.name for limit in limits if limit.binds}) | problem.cost_names | set(counts)
    if not problem.weighs_failure and (idle := [name for name in problem.names if name not in felt]):
        yield f"Neither the cost nor what binds depends on {listed(idle)}, so other values would do as well."
