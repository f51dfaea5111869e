"""Reliability over a service life, by any of four methods."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr

from relan_gui.errors import RelanError
from relan_gui.methods.analysis import sampling_warnings
from relan_gui.methods.cost import announcing
from relan_gui.methods.form.warnings.assessment import NO_SEARCH
from relan_gui.methods.form.warnings.data import data_warnings
from relan_gui.methods.form.warnings.rule import NAN_CAUSES, texts
from relan_gui.methods.poles import pole_warnings
from relan_gui.methods.remarks import implausible, model_notes, model_warnings
from relan_gui.methods.sampling.quick_sample import POOR
from relan_gui.methods.updating.evidence import evidence_of
from relan_gui.model.project import Project
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of, density, hazard, pf_of
from relan_gui.progress import Progress, no_progress
from relan_gui.studies.lifetime.annual import Units
from relan_gui.studies.lifetime.clumps import dependence_warnings
from relan_gui.studies.lifetime.events.sampler import example_histories, simulate_events
from relan_gui.studies.lifetime.events.situations import instantaneous_over_situations
from relan_gui.studies.lifetime.exact import refinement
from relan_gui.studies.lifetime.exact.comparison import combination_factors, turkstra_beside
from relan_gui.studies.lifetime.instantaneous import instantaneous
from relan_gui.studies.lifetime.instants import NEVER, Instants
from relan_gui.studies.lifetime.result import LifetimeResult, repeated
from relan_gui.studies.lifetime.sample_paths import PathsRun, example_paths, simulate
from relan_gui.studies.lifetime.timeline import Timeline
from relan_gui.studies.lifetime.turkstra import combinations
from relan_gui.studies.lifetime.upcrossing import form_warnings, upcrossing

_SHOWN_INSTANTS = 241
# Each instant of an exact curve may cost a window at every level.
_EXACT_INSTANTS = 51
# Points where G is not a number are named if they make up this share of an exact Pf.
_UNDEFINED_SHARE = 1e-3
_NO_UPCROSSING = "Rice's formula cannot take observations that tie several variables together, so paths were sampled."


def default_method(project: Project) -> str:
    """The project's own; else upcrossing where Rice's formula holds, and paths where it does not."""
    processes = [variable.process for variable in project.variables if variable.process]
    smooth = all(each.length is not None and each.correlation != "exponential" for each in processes)
    return (project.time and project.time.method) or ("upcrossing" if smooth else "paths")


def analyse_lifetime(
    project: Project, method: str | None = None, progress: Progress = no_progress, checking: bool = False
) -> LifetimeResult:
    """When `checking` another result, the spans are not taken as independent if time-invariant variables dominate."""
    progress = announcing(progress, project, "form", analyses=None)
    progress(None, "Starting")
    timeline, method = Timeline(project, progress), method or default_method(project)
    by_paths = method == "upcrossing" and bool(timeline.limit_state.observed_modes)
    result, invariant = _METHODS["paths" if by_paths else method](timeline)
    result = replace(result, notes=(*result.notes, *[_NO_UPCROSSING] * by_paths))
    shared = _repeat_warning(result, invariant)
    if timeline.has_lasting_process and result.pf:
        result = _with_whole_life(result, "A process lasts from one span into the next", progress)
    elif shared and checking:
        result = _with_whole_life(result, "Time-invariant variables dominate", progress)
    else:
        result = replace(result, warnings=(*result.warnings, *shared))
    limit_state = timeline.limit_state
    warnings = [
        *model_warnings(limit_state, over_time=True),
        *implausible(project, result.beta_instant),
        *pole_warnings(limit_state, result.pf, timeline.time.end if timeline.t_is_time else None),
        *result.warnings,
    ]
    if not timeline.t_is_time:
        warnings.append(
            "t is declared in this project, so formulas take that value and not time. Rename it if it means time."
        )
    elif not timeline.rhythms and not timeline.uses_t:
        warnings.append("Nothing changes with time: no variable is a process and nothing depends on t.")
    examples = example_histories if timeline.sources else example_paths
    path_times, paths = examples(timeline) if timeline.rhythms else (None, {})
    return replace(
        result,
        warnings=tuple(warnings),
        notes=(*result.notes, *_event_notes(timeline), *model_notes(limit_state, over_time=True)),
        evaluations=result.evaluations + limit_state.evaluations,
        paths=paths,
        path_times=path_times,
    )


def _event_notes(timeline: Timeline) -> list[str]:
    """Whether variables with the same Poisson process come together, which the project does not say outright."""
    notes, alike = [], dict[object, list[str]]()
    for source in timeline.sources:
        alike.setdefault(replace(source, source=""), []).append(source.source)
        if len(names := [name for name, rhythm in timeline.rhythms.items() if rhythm == source]) > 1:
            notes.append(f"{' and '.join(names)} are correlated, so they share their events.")
    return notes + [
        f"{' and '.join(names)} have the same process, but each has its own events. Correlated variables share theirs."
        for names in alike.values()
        if len(names) > 1
    ]


def _with_whole_life(result: LifetimeResult, cause: str, progress: Progress) -> LifetimeResult:
    cause += ", so the repeated spans are not independent"
    try:
        timeline = Timeline(result.project, progress, whole_life=True)
        life = _METHODS[result.method](timeline)[0]
    except RelanError as error:
        life = replace(result, failure=getattr(error, "cause", str(error)))
    if life.failure:
        warning = f"{cause}, and Pf over the life is too high. The whole life could not be followed: {life.failure}"
        return replace(result, warnings=(*result.warnings, warning))
    own = (f"Over the whole life: {text}" for text in life.warnings if text not in result.warnings)
    return replace(
        result,
        whole_life=life,
        pf_annual=life.pf_annual,
        pf_annual_cov=life.pf_annual_cov,
        warnings=(*result.warnings, *own),
        notes=(*result.notes, f"{cause}. Pf over the life is from following the whole life."),
        evaluations=result.evaluations + life.evaluations + timeline.limit_state.evaluations,
    )


def _base(
    timeline: Timeline, method: str, times: Array, beta: Array, alpha: Array, cumulative: Array
) -> LifetimeResult:
    worst = int(np.nan_to_num(beta, nan=NEVER).argmin())
    beta = np.where(np.abs(beta) < NEVER, beta, np.nan)
    own = np.isin(timeline.names, timeline.project.variable_names)
    names, alpha = np.array(timeline.names)[own].tolist(), alpha[own]
    return LifetimeResult(
        project=timeline.project,
        method=method,
        pf=float(cumulative[-1]),
        times=times,
        pf_cumulative=cumulative,
        beta_instant=beta,
        alpha_instant=dict(zip(names, np.where(np.isnan(beta), np.nan, alpha), strict=True)),
        alpha=dict(zip(names, alpha[:, worst].tolist(), strict=True)),
    )


def _invariant_cosine(timeline: Timeline, alpha: dict[str, float]) -> float:
    return float(np.linalg.norm([value for name, value in alpha.items() if name not in timeline.rhythms]))


def _by_upcrossing(timeline: Timeline) -> tuple[LifetimeResult, float]:
    timeline.limit_state.progress(None, "FORM at every instant")
    timeline.only_aims = False
    crossings = [upcrossing(timeline, cut) for cut in timeline.limit_state.cuts]
    times = np.unique(np.concatenate([each.times for each in crossings]))
    exposure = np.sum([np.interp(times, each.times, each.exposure) for each in crossings], axis=0)
    beta, alpha = (
        (crossings[0].beta, crossings[0].alpha)
        if len(timeline.limit_state.mode_names) == 1
        else instantaneous(timeline, times)[:2]
    )
    result = _base(timeline, "upcrossing", times, beta, alpha, -np.expm1(-exposure))
    units, can_fail = Units(timeline), min(each.beta.min() for each in crossings) < NEVER
    annual = units.pf_from_exposure(can_fail * units.reached(times, exposure), can_fail * exposure[-1])
    result = replace(result, pf_annual=annual)
    if not can_fail:
        note = "No failure is possible at any instant, as far as FORM can find. Check the bounds and the units."
        return replace(result, pf=0.0, pf_cumulative=0 * exposure, warnings=(note,)), 0.0
    relevant = [each for each in crossings if each.most_shares.sum() > 0.01 * exposure[-1]]
    warnings = [*dependence_warnings(timeline, crossings)]
    for each in relevant:
        mode = f"Mode {' and '.join(each.modes)}: " * (len(crossings) > 1)
        warnings += [text if text == NO_SEARCH else mode + text for text in form_warnings(timeline, each)]
    if (error := max(each.error for each in relevant)) > timeline.time.accuracy:
        warnings.append(f"The crossing rate changes too abruptly to integrate to better than {error:.1%}.")
    result = replace(result, rate=np.gradient(exposure, times), accuracy=error, warnings=tuple(dict.fromkeys(warnings)))
    return result, _invariant_cosine(timeline, dict(result.alpha))


def _by_paths(timeline: Timeline) -> tuple[LifetimeResult, float]:
    run = simulate_events(timeline) if timeline.sources else simulate(timeline)
    run, options = (
        replace(run, sampling=evidence_of(timeline.limit_state).applied(run.sampling)),
        timeline.project.analysis,
    )
    times = timeline.even_times(_SHOWN_INSTANTS)
    if timeline.uses_t:
        times = _with_worst_instant(timeline, times)
    cumulative = run.pf_cumulative[np.searchsorted(run.times, times + 1e-13 * timeline.span, "right") - 1]
    failure, warnings = sampling_warnings(run.sampling, options)
    warnings += run.warnings
    if any(rhythm.kind == "exponential" for rhythm in timeline.rhythms.values()):
        warnings.append(
            "A process with exponential correlation is jagged at every scale, so sampled instants miss some "
            "peaks: Pf may be about a fifth too low."
        )
    if not options.searches(bool(timeline.limit_state.external)):
        warnings.append(NO_SEARCH)
    beta, alpha, by_cut = (instantaneous_over_situations if timeline.sources else instantaneous)(timeline, times)
    least = np.nanmin([each.beta for each in by_cut] if timeline.sources else beta, initial=NEVER)
    warnings += _data_warnings(by_cut, least)
    annual, annual_cov = _annual_by_paths(timeline, run)
    result = replace(
        _base(timeline, "paths", times, beta, alpha, cumulative),
        pf=run.sampling.pf,
        pf_annual=annual,
        pf_annual_cov=annual_cov,
        sampling=run.sampling,
        failure=failure,
        warnings=tuple(dict.fromkeys(warnings)),
        seed=options.seed,
    )
    # Over failed paths, the invariant part of a linear G has the mean cosine × φ(β)/Φ(−β).
    return result, min(run.invariant_shift / hazard(result.beta), 1.0) if result.beta is not None else 0.0


def _annual_by_paths(timeline: Timeline, run: PathsRun) -> tuple[Array | None, Array | None]:
    """With the c.o.v. of each entry."""
    units, sampling = Units(timeline), run.sampling
    if sampling.pf is None or not len(units.times):
        return None, None
    weights, squares = (
        units.within(units.reached(run.times, np.cumsum(each), run.jumps), np.cumsum(each)[-1])
        for each in (run.weights, run.squares)
    )
    with np.errstate(all="ignore"):
        cov = np.maximum(np.sqrt(np.maximum(squares / weights**2 - 1 / sampling.samples, 0)), sampling.cov or 0)
    cumulative = run.pf_cumulative
    return units.pf(units.reached(run.times, cumulative, run.jumps), cumulative[-1]), np.where(weights > 0, cov, np.nan)


def _by_exact(timeline: Timeline) -> tuple[LifetimeResult, float]:
    nest, units = refinement.nest_of(timeline), Units(timeline)
    times = timeline.even_times(_EXACT_INSTANTS)
    if timeline.uses_t:
        times = _with_worst_instant(timeline, times)
    beta, alpha, by_cut = instantaneous(timeline, times)
    integral = refinement.integrate(nest, np.r_[units.times, times], by_cut)
    evidence = evidence_of(timeline.limit_state)
    pf, error = np.minimum(integral.pf / evidence.probability, 1), math.hypot(integral.error, 2 * evidence.cov)
    integral = replace(integral, pf=pf, error=error)
    reached, cumulative = np.split(integral.pf.mean(axis=0), [len(units.times)])
    result = _base(timeline, "exact", times, beta, alpha, cumulative)
    warnings = _data_warnings(by_cut, np.nanmin(beta, initial=NEVER))
    if not result.pf:
        warnings.append("G was negative at no point of the integration. Check the bounds and the units.")
    elif integral.error > max(refinement.POOR, timeline.time.accuracy):
        warnings.append(f"The integral has not settled: Pf may be out by {integral.error:.0%}. Run the method paths.")
    if integral.undefined_share > _UNDEFINED_SHARE:
        warnings.append(
            f"G was not a number at some points. They count as failures, and make up {integral.undefined_share:.1%} of "
            f"Pf. {timeline.limit_state.first_error or NAN_CAUSES}"
        )
    annual = units.pf(reached, cumulative[-1])
    result = replace(result, pf_annual=annual, accuracy=integral.error, warnings=tuple(dict.fromkeys(warnings)))
    if result.beta is None:
        return result, 0.0
    if not timeline.whole_life:
        directions = _directions(timeline, by_cut, int(np.nan_to_num(beta, nan=NEVER).argmin()))
        found = turkstra_beside(timeline, directions)
        factors = combination_factors(timeline, directions, result.beta) if found else {}
        evaluations = sum(each.evaluations for each in found.values())
        result = replace(result, combinations=found, psi0=factors, evaluations=evaluations)
    return result, min(integral.invariant_shift / hazard(result.beta), 1.0)


def _data_warnings(by_cut: list[Instants], least: float) -> list[str]:
    """Where a design point that matters lies beyond the data. `least` is the least β."""
    warnings = []
    for shown in by_cut:
        row = np.array([np.where(shown.solution.best.converged, shown.beta, np.inf).argmin()])
        if shown.solution.best.converged.any() and shown.beta[row[0]] < least + 1.5:
            warnings += texts(data_warnings(shown.limit_state.take(row), shown.solution.best.u[:, row]))
    return warnings


def _directions(timeline: Timeline, by_cut: list[Instants], row: int) -> dict[str, float]:
    """Which way each variable is unfavourable. A load that the likeliest mode does not feel may yet drive another."""
    chances = pf_of(np.nan_to_num([each.beta[row] for each in by_cut], nan=NEVER))
    return dict(zip(timeline.names, chances @ [each.alpha[:, row] for each in by_cut], strict=True))


def _with_worst_instant(timeline: Timeline, times: Array) -> Array:
    """These instants, and the worst if it is a short event that would not show between them."""
    resolved, beta = timeline.resolved
    beta = np.nan_to_num(beta, nan=NEVER)
    return (
        np.union1d(times, resolved[beta.argmin()])
        if beta.min() < np.interp(times, resolved, beta).min() - 0.1
        else times
    )


def _by_turkstra(timeline: Timeline) -> tuple[LifetimeResult, float]:
    times = timeline.resolved[0]
    beta, alpha, by_cut = instantaneous(timeline, times)
    result = _base(timeline, "turkstra", times, beta, alpha, np.full(len(times), np.nan))
    row = int(np.nan_to_num(beta, nan=NEVER).argmin())
    worst = float(timeline.model_time(times[row]))
    directions = _directions(timeline, by_cut, row)
    found = combinations(timeline, worst, directions, timeline.limit_state.progress, timeline.project.analysis)
    result = replace(result, combinations=found, evaluations=sum(each.evaluations for each in found.values()), pf=None)
    for name, each in found.items():
        if each.failure:
            return replace(result, failure=f"With {name} leading: {each.failure}"), 0.0
    leader, governing = max(found.items(), key=lambda item: item[1].pf or 0)
    warnings = [f"With {leader} leading: {text}" for text in governing.warnings]
    one_region = (
        len(by_cut) == 1 and not len(by_cut[0].solution.others) and np.isinf(by_cut[0].solution.rays.unexplained).all()
    )
    if timeline.uses_t:
        warnings.append(
            f"The model depends on t, which Turkstra's rule cannot follow: it is held at its worst, t = {worst:.4g}, "
            "for the whole span. That overstates Pf, so the result is no lower bound and may be far too high. Run the "
            "method paths."
        )
    elif sum(each.duration < timeline.rhythms[leader].duration for each in timeline.rhythms.values()) > 1:
        warnings.append(
            f"Turkstra's rule adds the extremes of several loads within one pulse of {leader}, as if they came "
            "together, and misses failures where no load is at its extreme. So the true Pf may be lower or higher. Run "
            "the method exact or paths."
        )
    elif len(timeline.rhythms) > 1 or not one_region:
        warnings.append(
            "Turkstra's rule misses failures where no load is at its unfavourable extreme, so the true Pf is higher, "
            "apart from the error of each combination's own method. Run the method paths."
        )
    cumulative = np.r_[result.pf_cumulative[:-1], governing.pf or 0]
    result = replace(
        result,
        pf=governing.pf,
        pf_cumulative=cumulative,
        alpha=governing.alpha,
        warnings=tuple(warnings),
        seed=governing.seed,
        sampling=governing.sampling,
    )
    return result, _invariant_cosine(timeline, dict(governing.alpha))


_METHODS = {"upcrossing": _by_upcrossing, "paths": _by_paths, "turkstra": _by_turkstra, "exact": _by_exact}


def _repeat_warning(result: LifetimeResult, invariant: float) -> list[str]:
    """Spans that share their time-invariant variables fail together more often than independent ones do."""
    if result.repeat <= 1 or not result.pf or result.pf >= 1:
        return []
    beta, invariant = beta_of(result.pf), min(invariant, 1 - 1e-4)
    w = np.linspace(-8, max(beta, 0) + 8, 4000)
    given = (beta - invariant * w) / np.sqrt(1 - invariant**2)
    shared = -np.expm1(result.repeat * log_ndtr(given)) @ density(w) * (w[1] - w[0])
    if (ratio := repeated(result.pf, result.repeat) / shared) <= POOR:
        return []
    return [
        f"The repeated spans are taken as independent, but they share time-invariant variables that dominate. Pf over "
        f"the life is about {ratio:.3g} times too high for that alone. Make the whole life one span and run "
        "the method paths."
    ]
