"""Reliability over a service life, by any of three methods."""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr

from relan_gui.methods.analysis import sampling_warnings
from relan_gui.methods.doubts import POOR, data_doubts, model_notes, model_warnings, texts
from relan_gui.model.progress import Progress, no_progress
from relan_gui.model.project import Project
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of, density, hazard
from relan_gui.studies.lifetime_result import LifetimeResult, repeated
from relan_gui.studies.sample_paths import example_paths, simulate
from relan_gui.studies.timeline import NEVER, Timeline
from relan_gui.studies.turkstra import combinations
from relan_gui.studies.upcrossing import upcrossing


def default_method(project: Project) -> str:
    """The project's own; else upcrossing where Rice's formula holds, and paths where it does not."""
    processes = [variable.process for variable in project.variables if variable.process]
    smooth = all(each.period is None and each.correlation != "exponential" for each in processes)
    return (project.time and project.time.method) or ("upcrossing" if smooth else "paths")


def analyse_lifetime(project: Project, method: str | None = None, progress: Progress = no_progress) -> LifetimeResult:
    progress(None, "Starting")
    timeline, method = Timeline(project, progress), method or default_method(project)
    result, invariant = {"upcrossing": _by_upcrossing, "paths": _by_paths, "turkstra": _by_turkstra}[method](timeline)
    limit_state = timeline.limit_state
    warnings = [*model_warnings(limit_state, over_time=True), *result.warnings, *_repeat_warning(result, invariant)]
    if not timeline.t_is_time:
        warnings.append(
            "t is declared in this project, so formulas take that value and not time. Rename it if it means time."
        )
    elif not timeline.rhythms and not timeline.uses_t:
        warnings.append("Nothing changes with time: no variable is a process and nothing depends on t.")
    path_times, paths = example_paths(timeline) if timeline.rhythms else (None, {})
    return replace(
        result,
        warnings=tuple(warnings),
        notes=(*result.notes, *model_notes(limit_state, over_time=True)),
        evaluations=result.evaluations + limit_state.evaluations,
        paths=paths,
        path_times=path_times,
    )


def _base(
    timeline: Timeline, method: str, times: Array, beta: Array, alpha: Array, cumulative: Array
) -> LifetimeResult:
    worst = int(np.nan_to_num(beta, nan=NEVER).argmin())
    beta = np.where(np.abs(beta) < NEVER, beta, np.nan)
    return LifetimeResult(
        project=timeline.project,
        method=method,
        pf=float(cumulative[-1]),
        times=times,
        pf_cumulative=cumulative,
        beta_instant=beta,
        alpha_instant=dict(zip(timeline.names, np.where(np.isnan(beta), np.nan, alpha), strict=True)),
        alpha=dict(zip(timeline.names, alpha[:, worst].tolist(), strict=True)),
    )


def _invariant_cosine(timeline: Timeline, alpha: dict[str, float]) -> float:
    return float(np.linalg.norm([value for name, value in alpha.items() if name not in timeline.rhythms]))


def _by_upcrossing(timeline: Timeline) -> tuple[LifetimeResult, float]:
    timeline.limit_state.progress(None, "FORM at every instant")
    crossings = [upcrossing(timeline, cut) for cut in timeline.limit_state.cuts]
    main = max(crossings, key=lambda each: each.exposure[-1])
    exposure = np.sum([np.interp(main.times, each.times, each.exposure) for each in crossings], axis=0)
    result = _base(timeline, "upcrossing", main.times, main.beta, main.alpha, -np.expm1(-exposure))
    if main.beta.min() >= NEVER:
        note = "No failure is possible at any instant, as far as FORM can find. Check the bounds and the units."
        return replace(result, pf=0.0, pf_cumulative=0 * exposure, warnings=(note,)), 0.0
    relevant = [each for each in crossings if each.exposure[-1] > 0.01 * exposure[-1]]
    warnings = [text for each in relevant for text in each.warnings]
    dependent = -np.expm1(-sum(each.dependent_exposure for each in crossings))
    if result.pf_cumulative[-1] > POOR * dependent:
        warnings.insert(
            0,
            f"Time-invariant variables dominate, so crossings are not independent and this Pf is about "
            f"{result.pf_cumulative[-1] / dependent:.3g} times too high. Run the method paths instead.",
        )
    elif timeline.rhythms and main.beta.min() < 2:
        warnings.append("β falls below 2, where crossings are too frequent to be independent. Run the method paths.")
    if len(relevant) > 1 and exposure[-1] > 1.1 * main.exposure[-1]:
        warnings.append(
            "The modes' crossing rates are added, which overstates Pf if they fail together. Run the method paths."
        )
    if (error := max(each.error for each in relevant)) > timeline.time.accuracy:
        warnings.append(f"The crossing rate changes too abruptly to integrate to better than {error:.1%}.")
    rate = np.gradient(exposure, main.times)
    result = replace(result, rate=rate, accuracy=error, warnings=tuple(warnings))
    return result, _invariant_cosine(timeline, dict(result.alpha))


def _by_paths(timeline: Timeline) -> tuple[LifetimeResult, float]:
    run, options = simulate(timeline), timeline.project.analysis
    shown = timeline.instants(timeline.even_times(241))
    cumulative = run.pf_cumulative[np.searchsorted(run.times, shown.times + 1e-9 * timeline.span) - 1]
    failure, warnings = sampling_warnings(run.sampling, options)
    if any(rhythm.kind == "exponential" for rhythm in timeline.rhythms.values()):
        warnings.append(
            "A process with exponential correlation is jagged at every scale, so sampled instants miss some "
            "peaks: Pf may be about a fifth too low."
        )
    if shown.solution.best.converged.any():
        worst = np.array([np.where(shown.solution.best.converged, shown.beta, np.inf).argmin()])
        warnings += texts(data_doubts(shown.limit_state.take(worst), shown.solution.best.u[:, worst]))
    result = replace(
        _base(timeline, "paths", shown.times, shown.beta, shown.alpha, cumulative),
        pf=run.sampling.pf,
        sampling=run.sampling,
        failure=failure,
        warnings=tuple(warnings),
        seed=options.seed,
    )
    # Over failed paths, the invariant part of a linear G has the mean cosine × φ(β)/Φ(−β).
    return result, min(run.invariant_shift / hazard(result.beta), 1.0) if result.beta is not None else 0.0


def _by_turkstra(timeline: Timeline) -> tuple[LifetimeResult, float]:
    shown = timeline.instants(timeline.resolved_times())
    result = _base(timeline, "turkstra", shown.times, shown.beta, shown.alpha, np.full(len(shown.times), np.nan))
    worst = float(shown.times[np.nan_to_num(shown.beta, nan=NEVER).argmin()])
    found = combinations(timeline, worst, result.alpha, timeline.limit_state.progress)
    result = replace(result, combinations=found, evaluations=sum(each.evaluations for each in found.values()), pf=None)
    for name, each in found.items():
        if each.failure:
            return replace(result, failure=f"With {name} leading: {each.failure}"), 0.0
    leader, governing = max(found.items(), key=lambda item: item[1].pf or 0)
    warnings = [f"With {leader} leading: {text}" for text in governing.warnings]
    warnings.append(
        "Turkstra's rule misses failures where no load is at its unfavourable extreme, so the true Pf is higher or at "
        "best the same. Check it with the method paths."
    )
    if timeline.uses_t:
        warnings.append(
            f"The model depends on t, which the rule cannot follow: it is held at its worst, t = {worst:.4g}. "
            "Run the method paths."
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
