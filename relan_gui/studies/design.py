"""Inverse design: the value of one parameter or statistic that meets a target, with its partial factors."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise

import numpy as np

from relan_gui.errors import InputError, RelanError
from relan_gui.evaluation.limit_state import is_cheap, is_frugal
from relan_gui.evaluation.observed.update import space_of
from relan_gui.methods.cost import announcing
from relan_gui.methods.results import Form, Outcome, Result, existing
from relan_gui.model.edits import value_of, with_value
from relan_gui.model.formula import parse_formula
from relan_gui.model.frozen import EMPTY, Frozen
from relan_gui.model.options import LIFETIME_METHODS
from relan_gui.model.project import Project
from relan_gui.model.space import Space, names_in
from relan_gui.model.targets import Goal, goal_of
from relan_gui.probability.laws import Law
from relan_gui.probability.normal import beta_of
from relan_gui.probability.statistics import make_law
from relan_gui.progress import Progress, holding, no_progress
from relan_gui.studies.batch import evaluate, overall_pf, run_one
from relan_gui.studies.lifetime.result import LifetimeResult
from relan_gui.studies.whole_numbers import is_count

_MOST_PEAKS, _HALVINGS = 3, 10
# For a costly model: so many secant steps are tried before the ladder, each changing the value by this factor at most.
_SECANT_STEPS, _MOST_RATIO = 6, 2.0
# What a design costs in whole analyses, without and with warm starts.
_USUAL_TRIALS = (12, 4)
# β meets its target within this, unless FORM is frugal: then within FORM's tolerance, or this share of its step.
_EXACTLY, _STEP_SHARE = 1e-7, 0.02
# A warm start has led to the same design point as a cold one if their β agree to this.
_SAME_BETA = 3e-3
# A sample of this size gives a 5 % quantile to a hundredth of a standard deviation.
_OVERALL_SAMPLES, _OVERALL_NUMBERS = 200_000, 5_000_000


@dataclass(frozen=True, kw_only=True)
class PartialFactor(Frozen):
    """Design over characteristic value for a load, and the inverse for a resistance."""

    role: str
    basis: str
    characteristic: float
    design: float
    factor: float | None


@dataclass(frozen=True, kw_only=True, eq=False)
class DesignResult(Outcome):
    """`analysis` is the full result at `value`."""

    solve: str
    goal: Goal
    value: float | None = None
    beta: float | None = None
    pf: float | None = None
    factors: Mapping[str, PartialFactor] = field(default=EMPTY, repr=False)
    tried: tuple[tuple[float, float], ...] = field(default=(), repr=False)
    analysis: Result | LifetimeResult | None = field(default=None, repr=False)

    @property
    def design_point(self) -> Mapping[str, float]:
        return {name: entry.design for name, entry in self.factors.items()}

    @property
    def partial_factors(self) -> Mapping[str, float | None]:
        return {name: entry.factor for name, entry in self.factors.items()}


class _Trials:
    """β less the target at each value tried; NaN where there is no result."""

    def __init__(self, project: Project, name: str, method: str, goal: Goal, progress: Progress) -> None:
        self.project, self.name, self.method, self.goal, self.progress = project, name, method, goal, progress
        self.excess: dict[float, float] = {}
        self.results: dict[float, Result | LifetimeResult] = {}
        self.errors: dict[float, RelanError] = {}
        self.scanned = self.evaluations = 0
        self.is_count = is_count(project, name)
        self.frugal = method in ("form", "sorm") and is_frugal(project)
        # Whether each trial starts at the design point of the nearest one before it.
        self.warm = self.frugal and not project.analysis.start and not project.observations

    def allowed(self, value: float) -> float:
        return float(round(value)) if self.is_count else value

    def __call__(self, value: float) -> float:
        value = self.allowed(value)
        if value not in self.excess:
            text = f"Trying {self.name} = {value:.6g}"
            self.excess[value] = math.nan
            try:
                project = with_value(self.project, self.name, value)
                result = run_one(self._started(project, value), self.method, holding(self.progress, None, text))
            except RelanError as error:
                self.errors[value] = error
                return math.nan
            self.results[value], self.excess[value] = result, self._beta(result) - self.goal.beta
            self.evaluations += result.evaluations
        return self.excess[value]

    def _started(self, project: Project, value: float) -> Project:
        forms = {
            v: each.form
            for v, each in self.results.items()
            if isinstance(each, Result) and each.form and not each.system
        }
        if not self.warm or not forms:
            return project
        u, space = np.array(forms[min(forms, key=lambda tried: abs(tried - value))].point.u), Space(project)
        if len(u) != len(space.names):
            return project
        x = space.values(u[:, None])
        start = {name: float(x[name][0]) for name in space.names}
        if not np.allclose(space.to_u(start), u, atol=_SAME_BETA):
            return project
        return replace(project, analysis=replace(project.analysis, start=start))

    def holds_cold(self, value: float) -> bool:
        """Analyse this value from the usual start. If β differs, all trials are forgotten, and later ones are cold."""
        if not self.warm or not self.results[value].project.analysis.start:
            return True
        self.warm, warm_excess = False, self.excess.pop(value)
        if abs(self(value) - warm_excess) < _SAME_BETA:
            return True
        self.excess.clear()
        self.results.clear()
        return False

    def _beta(self, result: Result | LifetimeResult) -> float:
        if isinstance(result, Result) and result.beta is not None:
            return result.beta
        pf = overall_pf(result)
        if pf is None and result.sampling and result.sampling.ci95[1] < self.goal.pf:
            return math.inf
        return math.nan if pf is None or result.failure else float(beta_of(pf))

    def met(self, value: float) -> bool:
        if self.is_count:
            return False
        sampling = self.results[value].sampling if value in self.results else None
        noise = (sampling.cov or 0) / max(abs(self.goal.beta), 1) if sampling else 0
        options, external = self.project.analysis, self.project.limit_state.external
        step = options.step or (external.step if external else 0)
        least = max(options.tolerance, _STEP_SHARE * min(step, 0.1)) if self.frugal else _EXACTLY
        return abs(self.excess[value]) <= max(least, noise / 2)

    def brackets(self) -> list[tuple[float, float]]:
        known = sorted(value for value, excess in self.excess.items() if not math.isnan(excess))
        return [(a, b) for a, b in pairwise(known) if (self.excess[a] < 0) != (self.excess[b] < 0)]


def _ladder(start: float) -> Iterator[float]:
    """Values ever farther from the start, both ways; its own sign first."""
    if not start or math.isinf(start):
        yield from (
            0.0,
            *(sign * 10.0**power for sign in (1, -1) for power in (0, 1, -1, 2, -2, 3, 4, -4, 6, -6, 9, 12)),
        )
        return
    yield start
    for ratio in (1.1, 1.3, 1.7, 2.5, 4, 10, 100, 1e4, 1e8):
        yield from (start * ratio, start / ratio)
    yield from (0.0, *(-start * ratio for ratio in (0.1, 0.5, 1, 2, 5, 20, 1e3, 1e6)))


def _secant_steps(trials: _Trials, start: float) -> Iterator[float]:
    """For a costly model: straight towards the target, by FORM's own ∂β/∂θ where it gives one, and then by secants."""
    if not trials.frugal or not 0 < abs(start) < math.inf:
        return
    yield start
    last, value = start, 1.1 * start
    result = trials.results.get(start)
    exact = isinstance(result, Result) and not result.system and not trials.project.observations
    changes = result.sensitivities if isinstance(result, Result) and exact else None
    if changes and (slope := changes.dbeta_dparameter.get(trials.name)):
        value = start * float(np.clip(1 - trials(start) / slope / start, 1 / _MOST_RATIO, _MOST_RATIO))
    for _ in range(_SECANT_STEPS):
        yield value
        if not 0 < abs(change := trials(value) - trials(last)) < math.inf:
            return
        ratio = 1 - trials(value) * (value - last) / change / value
        last, value = value, value * min(max(ratio, 1 / _MOST_RATIO), _MOST_RATIO)


def _bracket(trials: _Trials, start: float) -> None:
    for value in chain(_secant_steps(trials, start), _ladder(start), _promising(trials, start)):
        trials(value)
        if trials.brackets() or trials.met(value):
            return
    # The target may yet be met on a peak between two values, or just before results stop.
    for peak in _peaks(trials.excess)[:_MOST_PEAKS]:
        for _ in range(_HALVINGS):
            values = sorted(trials.excess)
            at = values.index(peak)
            middles = [trials.allowed((peak + neighbour) / 2) for neighbour in values[max(at - 1, 0) : at + 2]]
            peak = min(middles, key=lambda value: np.nan_to_num(abs(trials(value)), nan=np.inf))
            if trials.brackets():
                return


def _peaks(excess: Mapping[float, float]) -> list[float]:
    """The values at which β is nearer the target than beside them, the nearest first."""
    values = np.array(sorted(excess))
    gap = np.nan_to_num(np.abs([excess[value] for value in values]), nan=np.inf, posinf=1e300)
    beside = np.r_[np.inf, gap, np.inf]
    peaks = np.flatnonzero((gap < beside[:-2]) & (gap <= beside[2:]))
    return values[peaks[np.argsort(gap[peaks], kind="stable")]].tolist()


def _promising(trials: _Trials, start: float) -> Iterator[float]:
    """Values between the ladder's rungs. A cheap model is scanned by FORM in one batch, for its best peaks."""
    if not is_cheap(trials.project):
        return
    scale = start if 0 < abs(start) < math.inf else 1.0
    together = trials.method not in LIFETIME_METHODS and not trials.project.limit_state.modes
    ratios = np.geomspace(1e-2, 1e2, 1501 if together else 151)
    values = scale * (ratios if start > 0 else np.r_[ratios, -ratios])
    values = np.unique(np.round(values)) if trials.is_count else values
    method = trials.method if trials.method == "upcrossing" else "form"
    progress = holding(trials.progress, None, f"Scanning {trials.name}")
    with contextlib.suppress(RelanError):
        scan = evaluate(trials.project, {trials.name: values}, method, progress, "search")
        trials.scanned = int(np.isfinite(scan.beta).sum())
        trials.evaluations += scan.evaluations
        excess = scan.beta - trials.goal.beta
        side = -1 if any(each < 0 for each in trials.excess.values()) else 1
        across = values[side * excess < 0]
        yield from across[np.argsort(np.abs(across - scale))[:1]].tolist()
        # Seen from far on the starting side, the peaks that pass the target come first.
        yield from _peaks(dict(zip(values.tolist(), excess + side * 100, strict=True)))[:_MOST_PEAKS]


def _root(trials: _Trials, low: float, high: float) -> float:
    """False position (the Illinois rule), or halving where β is infinite or missing, which SciPy's solvers refuse."""
    at_low, at_high = trials(low), trials(high)
    for _ in range(60):
        if trials.met(low) or trials.met(high) or abs(high - low) <= 1e-11 * abs(high):
            break
        guess = high - at_high * (high - low) / (at_high - at_low) if math.isfinite(at_low + at_high) else math.nan
        guesses = (guess, *(low + share * (high - low) for share in (0.5, 0.25, 0.75, 0.1, 0.9)))
        value = next((v for v in guesses if min(low, high) < v < max(low, high) and not math.isnan(trials(v))), None)
        if value is None:
            break
        low, at_low = (high, at_high) if (trials(value) < 0) != (at_high < 0) else (low, at_low / 2)
        high, at_high = value, trials(value)
    return min(low, high, key=lambda value: abs(trials(value)))


def _last_count(trials: _Trials, low: float, high: float) -> float:
    """The whole number that meets the target while its neighbour does not, by halving."""
    unsafe, safe = sorted((low, high), key=trials)
    while abs(safe - unsafe) > 1:
        guesses = (trials.allowed(unsafe + share * (safe - unsafe)) for share in (0.5, 0.25, 0.75))
        value = next((v for v in guesses if v not in (unsafe, safe) and not math.isnan(trials(v))), None)
        if value is None:
            break
        unsafe, safe = (value, safe) if trials(value) < 0 else (unsafe, value)
    return safe


def _roots(trials: _Trials, start: float) -> list[float]:
    """One value that meets the target or lies where β passes it, or none."""
    _bracket(trials, start)
    if not trials.results:
        raise next(iter(trials.errors.values()))
    met = [value for value in trials.excess if trials.met(value)]
    return met[:1] or [(_last_count if trials.is_count else _root)(trials, *ends) for ends in trials.brackets()[:1]]


def run_design(project: Project, progress: Progress = no_progress, near: float | None = None) -> DesignResult:
    """The search starts from `near`, or else from the present value."""
    settings = project.design
    if not settings or not settings.solve:
        raise InputError("name the parameter or statistic to solve for.", ("design", "solve"))
    name, method = settings.solve, settings.method or project.analysis.method
    try:
        start = value_of(project, name) or 0.0
    except InputError as error:
        raise error.under("design", "solve") from None
    if not (goal := goal_of(settings, project.analysis)):
        raise InputError("give a target: target_beta, target_pf or a code's level.", ("design",))
    if settings.slenderness is not None and not 0 < settings.slenderness < math.inf:
        raise InputError("must be positive.", ("design", "slenderness"))
    progress = announcing(progress, project, method, _USUAL_TRIALS[is_frugal(project)])
    trials = _Trials(project, name, method, goal, progress)
    roots = _roots(trials, start if near is None else near)
    if roots and not trials.holds_cold(roots[0]):
        roots = _roots(trials, roots[0])
    tried = sorted((value, excess + goal.beta) for value, excess in trials.excess.items() if math.isfinite(excess))
    outcome = DesignResult(
        project=project, method=method, solve=name, goal=goal, tried=tuple(tried), evaluations=trials.evaluations
    )
    if not roots:
        return replace(outcome, failure=_none_meets(trials, tried))
    value, result = roots[0], trials.results[roots[0]]
    if not _is_solution(trials, value):
        return replace(outcome, failure=_passed_unmet(trials, value))
    warnings = list(result.warnings)
    if start and value * start < 0:
        warnings.append(
            f"The solution has the opposite sign to the present {name} = {start:g}. Check that it is physical."
        )
    factors, notes, calls = _partial_factors(result, progress)
    if trials.is_count:
        notes.insert(0, f"{name} is a whole number, so β is above the target. The next one falls short of it.")
    return replace(
        outcome,
        value=value,
        beta=trials(value) + goal.beta,
        pf=overall_pf(result),
        factors=factors,
        evaluations=outcome.evaluations + calls,
        analysis=result,
        warnings=tuple(warnings),
        notes=(*notes, *result.notes),
        seed=result.seed,
    )


def _is_solution(trials: _Trials, value: float) -> bool:
    if trials.is_count:
        return math.isfinite(trials(value)) and any(trials.excess.get(value + step, 0) < 0 for step in (1, -1))
    return abs(trials(value)) <= (5e-3 if trials.results[value].sampling is None else 0.05)


def _passed_unmet(trials: _Trials, value: float) -> str:
    """Why β is on both sides of the target round this value, and yet never on it."""
    name = trials.name
    reasons = {each: result.failure for each, result in trials.results.items() if result.failure}
    reasons |= {each: str(error) for each, error in trials.errors.items()}
    nearest = min(reasons, key=lambda each: abs(each - value), default=math.inf)
    if abs(nearest - value) <= 0.25 * abs(value):
        return (
            f"The target is passed near {name} = {value:.4g}, but the method gives no result there. {reasons[nearest]}"
        )
    return f"β jumps past the target at {name} = {value:.6g}, so no value meets it exactly. Sweep {name} to see why."


def _none_meets(trials: _Trials, tried: list[tuple[float, float]]) -> str:
    if not tried:
        return f"No value of {trials.name} gave a result. {next(iter(trials.results.values())).failure}"
    value, beta = min(tried, key=lambda pair: abs(pair[1] - trials.goal.beta))
    for result in trials.results.values():
        if result.sampling and result.sampling.pf is None and beta < trials.goal.beta:
            return (
                f"Sampling sees no failures beyond β = {beta:.2f}, short of the target. Allow more samples, or "
                "use importance sampling."
            )
    if np.ptp([each for _, each in tried]) < 1e-6:
        return (
            f"No value of {trials.name} meets the target: β stays at {beta:.3f} whatever it is. Solve for "
            "something else."
        )
    return (
        f"No value of {trials.name} was found that meets the target {trials.goal.cited}. Of "
        f"{len(tried) + trials.scanned:,} tried between {tried[0][0]:.4g} and {tried[-1][0]:.4g}, β comes nearest at "
        f"{value:.4g}, with {beta:.3f}. Start from another value, solve for something else, or change the target."
    )


def _partial_factors(
    result: Result | LifetimeResult, progress: Progress
) -> tuple[dict[str, PartialFactor], list[str], int]:
    """With their notes, and the calls of the model that they took."""
    project, notes = result.project, []
    if isinstance(result, LifetimeResult):
        return {}, ["Partial factors belong to one design point, so a lifetime Pf gives none."], 0
    if project.observations:
        return {}, ["The observations change the variables' laws, so no partial factors are given."], 0
    if result.method != "form":
        notes.append("The design values and partial factors are those of FORM's design point.")
    extra = None if result.form else run_one(project, "form", progress)
    form, calls = result.form or getattr(extra, "form", None), extra.evaluations if extra else 0
    if form is None:
        return {}, ["FORM finds no design point here, so there are no partial factors."], calls
    return partial_factors_at(project, form), notes, calls


def _with_uncertain_statistics(project: Project) -> dict[str, Law]:
    """The overall law of each variable whose parents are only there to make its statistics uncertain."""
    gfun, space = project.limit_state, Space(project)
    used = {name for text in filter(None, (gfun.formula, *gfun.modes.values())) for name in parse_formula(text).inputs}
    used.update(name for response in project.responses.values() for name in response.inputs)
    parents = {each.name: names_in(each).intersection(space.names) for each in project.variables if each.name in used}
    names = [name for name, own in parents.items() if own and not own & used]
    if not names or gfun.external or gfun.workbook:
        return {}
    count = min(_OVERALL_SAMPLES, _OVERALL_NUMBERS // len(space.names))
    values = space.draw(np.random.default_rng(0), count)
    return {name: make_law("empirical", {}, tuple(values[name][np.isfinite(values[name])])) for name in names}


def partial_factors_at(project: Project, form: Form) -> dict[str, PartialFactor]:
    """Those that this design point implies. No user's plugin or program is run."""
    space = space_of(project)
    laws, factors = space.laws_at(np.array(form.point.u)) | _with_uncertain_statistics(project), {}
    gamma = form.sensitivities.gamma if form.sensitivities else form.point.alpha
    for variable in project.variables:
        law, design, nominal = laws[variable.name], form.point.x[variable.name], variable.statistics.get("nominal")
        if variable.characteristic is not None:
            basis, characteristic = (
                f"{100 * variable.characteristic:g} % quantile",
                float(law.quantile(variable.characteristic)),
            )
        elif isinstance(nominal, float | int):
            basis, characteristic = "nominal", nominal
        else:
            basis, characteristic = "mean", float(law.moments()[0])
        role = variable.role or ("load" if gamma.get(variable.name, 0) >= 0 else "resistance")
        ratio = design / characteristic if design * characteristic > 0 else math.nan
        factor = existing(ratio if role == "load" else 1 / ratio)
        factors[variable.name] = PartialFactor(
            role=role, basis=basis, characteristic=characteristic, design=design, factor=factor
        )
    return factors
