"""One analysis by any method, from a limit state to a result with its warnings."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relan_gui.errors import InputError
from relan_gui.evaluation.limit_state import LimitState, has_users_model, is_cheap
from relan_gui.evaluation.sheet import sheet_lines
from relan_gui.methods.cost import DEFAULT_SAMPLES, announcing
from relan_gui.methods.form.approximation import approximate, approximate_or_blame
from relan_gui.methods.form.first_order import error_to_blame, slice_through
from relan_gui.methods.form.warnings.assessment import NO_SEARCH
from relan_gui.methods.form.warnings.data import data_warnings
from relan_gui.methods.form.warnings.rule import NAN_CAUSES, texts
from relan_gui.methods.pictures import pictures_of
from relan_gui.methods.poles import pole_warnings
from relan_gui.methods.remarks import implausible, model_notes, model_warnings
from relan_gui.methods.results import Check, Result, Samples, Sampling, existing
from relan_gui.methods.sampling.estimator import generator
from relan_gui.methods.sampling.monte_carlo import monte_carlo
from relan_gui.methods.sampling.rare_event import EXPLORATION_STREAM, rare_event
from relan_gui.methods.sampling.record import keeping
from relan_gui.methods.sampling.subset import subset_simulation
from relan_gui.methods.updating.evidence import evidence_of
from relan_gui.methods.updating.first_order import approximate_given
from relan_gui.methods.verdicts import compared
from relan_gui.model.options import Analysis
from relan_gui.model.project import Project
from relan_gui.probability.arrays import Array
from relan_gui.probability.normal import beta_of
from relan_gui.progress import Progress, no_progress

# Above this Pf, plain sampling is as cheap as anything cleverer, and assumes nothing.
_COMMON = 0.05
# A sample this precise needs no warning, if it is within twice what was asked for.
_GOOD_COV = 0.05
_NEED_DESIGN_POINT = ("form", "sorm", "is")
# The most numbers of its samples that a result holds, and so adds to a saved one.
_KEPT_NUMBERS = 2_000_000
# Another processor may round the same run differently.
_SAME_RUN = 1e-9


def analyse(project: Project, progress: Progress = no_progress, keep_samples: bool = True) -> Result:
    """Run the project's own method. Samples are kept only if `samples_of` could not draw them again."""
    with keeping(_KEPT_NUMBERS if keep_samples and not _can_be_repeated(project) else 0):
        return _analysed(project, progress)


def _can_be_repeated(project: Project) -> bool:
    """Whether the run costs little, and calls nothing of the user's."""
    return not has_users_model(project) and project.analysis.method != "surrogate"


def samples_of(result: Result, numbers: int, progress: Progress = no_progress) -> Samples:
    """The samples behind a result: those that it kept, or up to so many numbers of them, drawn again from its seed."""
    if result.project.observations and LimitState(result.project).observed_modes:
        raise InputError("Samples cannot be exported with observations that tie several variables together.")
    if (first := result.sampling) and first.kept:
        return first.kept
    if first and _can_be_repeated(result.project):
        with keeping(numbers):
            again = _analysed(result.project, progress).sampling
        same = (
            again and again.samples == first.samples and math.isclose(again.pf or 0, first.pf or 0, rel_tol=_SAME_RUN)
        )
        if again and again.kept and same:
            return again.kept
    raise InputError("The samples of this result were not kept. Run it again as one analysis, by a sampling method.")


def _analysed(project: Project, progress: Progress) -> Result:
    progress = announcing(progress, project)
    progress(None, "Starting")
    limit_state, options = LimitState(project, progress=progress), project.analysis
    result = _METHODS[options.method](limit_state, options)
    if result.failure and options.method not in _NEED_DESIGN_POINT and (error := error_to_blame(limit_state)):
        raise error
    warnings = [*model_warnings(limit_state), *implausible(project, [result.beta]), *result.warnings]
    warnings += pole_warnings(limit_state, result.pf)
    worth_showing = any(line.name or line.unit for each in limit_state.formulas.values() for line in each.lines)
    if worth_showing and (result.form or not limit_state.external):
        result = replace(result, lines=sheet_lines(limit_state, result.form.point.u if result.form else None))
    if limit_state.external and limit_state.first_error and not result.failure and options.method != "surrogate":
        warnings.append(f"FORM stepped round a point where the program failed. {limit_state.first_error}")
    return replace(
        result,
        method=options.method,
        evaluations=_evaluations(result, limit_state, options.method),
        warnings=tuple(warnings),
        notes=(*result.notes, *model_notes(limit_state)),
    )


def _evaluations(result: Result, limit_state: LimitState, method: str) -> int:
    if result.sampling and method == "mc":
        # Threads draw a little ahead of the stopping rule; those samples are not part of the answer.
        return result.sampling.samples
    # A surrogate's kept calls count too.
    return max(limit_state.evaluations, result.sampling.samples if result.sampling and method == "surrogate" else 0)


def with_slice(result: Result, progress: Progress = no_progress) -> Result:
    """The result with what its pictures need: a slice of G through its design point, and samples if G is cheap."""
    if (workbook := result.project.limit_state.workbook) and workbook.content is None:
        # A saved result whose workbook has changed since.
        return result
    if result.project.observations and LimitState(result.project, progress=progress).observed_modes:
        # The pictures' plain samples would not agree with the observations.
        return result
    if not result.pictures and not result.failure and is_cheap(result.project):
        result = _with_pictures(result, progress)
    if not result.form or result.project.limit_state.external or result.project.analysis.search is False:
        return result
    limit_state = LimitState(result.project, progress=progress)
    picture = slice_through(limit_state, result.form, 61 if limit_state.thread_safe else 21)
    return replace(result, form=replace(result.form, slice=picture))


def _with_pictures(result: Result, progress: Progress) -> Result:
    limit_state = LimitState(result.project, progress=progress)
    # Only design points say where to look for rare failures.
    located = result if result.form else approximate(limit_state, result.project.analysis)[0]
    points = [located.form.point, *located.form.others] if located.form else []
    points += filter(None, located.system.modes.values()) if located.system else ()
    pictures = pictures_of(limit_state, points)
    return replace(result, pictures=pictures if result.form else replace(pictures, sides_meet=None))


def _first_order(
    limit_state: LimitState, options: Analysis, second_order: bool = False, blaming: bool = True
) -> tuple[Result, Array]:
    if limit_state.observed_modes:
        return approximate_given(limit_state, options, second_order)
    return (approximate_or_blame if blaming else approximate)(limit_state, options, second_order)


def sampling_warnings(sampling: Sampling, options: Analysis) -> tuple[str, list[str]]:
    """Why a sample gives no result (or ""), and the warnings that go with it."""
    failure, warnings = "", list(sampling.warnings)
    if sampling.pf is None:
        bound = f"All that can be said is Pf < {sampling.ci95[1]:.3g} (95 % interval). " if sampling.ci95[1] < 1 else ""
        advice = "Allow more samples" + (
            ", or run the method auto." if options.method != "auto" else ", and check that G can be negative."
        )
        failure = f"None of the {sampling.samples:,} samples failed. {bound}{advice}"
        return failure, [failure]
    if sampling.undefined:
        warnings.append(
            f"G was not a number at {sampling.undefined:,} samples. They count as failures, and make up "
            f"{sampling.undefined_share:.1%} of Pf. {NAN_CAUSES}"
        )
    if sampling.pf == 1:
        warnings.append("Every sample failed. Check the sign of G: failure is G < 0.")
    elif sampling.cov is None or sampling.cov > (np.clip(_GOOD_COV, 1.02 * options.cov, 2 * options.cov) or 0.1):
        reached = "unknown" if sampling.cov is None else f"{sampling.cov:.1%}"
        warnings.append(
            f"The samples ran out with the c.o.v. of Pf still {reached}. Allow more, or rely on the interval."
        )
    return failure, warnings


def _sampled(limit_state: LimitState, options: Analysis, sampling: Sampling, form: Result | None = None) -> Result:
    sampling = evidence_of(limit_state).applied(sampling)
    failure, warnings = sampling_warnings(sampling, options)
    result = form or Result(project=limit_state.project, method=options.method)
    located = result.form
    if not located and (
        limit_state.responses
        or any(v.distribution == "empirical" or v.data_range for v in limit_state.project.variables)
    ):
        # Only a design point shows whether the failures lie beyond the data.
        located = _first_order(limit_state, replace(options, search=is_cheap(limit_state.project)), blaming=False)[
            0
        ].form
    if located:
        warnings += texts(data_warnings(limit_state, np.array(located.point.u)[:, None]))
    else:
        warnings += [
            f"The response surface for {each.name} has a cross-validated error of {each.error:.3g}, and with no design "
            "point its effect on Pf cannot be judged. Compare it with the margin."
            for each in limit_state.responses
            if each.error > 0.1 * np.std(each.observed)
        ]
    beta = None if sampling.pf is None else existing(beta_of(sampling.pf))
    return replace(
        result,
        beta=beta,
        pf=sampling.pf,
        sampling=sampling,
        failure=failure,
        warnings=tuple(warnings),
        seed=options.seed,
    )


def _samples(options: Analysis) -> int:
    return options.samples or DEFAULT_SAMPLES[options.method]


def _checked_by_sampling(
    limit_state: LimitState, options: Analysis, form: Result, points: Array, explore: bool
) -> Result:
    if form.pf == 0:
        return form
    samples = options.samples or max(_samples(options) - limit_state.evaluations - 1000, 100_000)
    origin_fails = not limit_state.g(np.zeros((limit_state.dimension, 1)), lenient=True)[0] >= 0
    spent = 0
    if origin_fails or not (form.pf or 1) < _COMMON:
        spent = min(2000, samples // 10)
        if (
            not spent
            or (~(limit_state.g_drawn(generator(options.seed, EXPLORATION_STREAM, 0), spent) >= 0)).mean() > _COMMON
        ):
            sampling = monte_carlo(limit_state, options, samples - spent)
            return _sampled(limit_state, options, replace(sampling, samples=sampling.samples + spent), form)
    # Round a failing origin, the design points bound the safe region and say little of where the failures lie.
    sampling = rare_event(limit_state, options, points[:, :0] if origin_fails else points, samples - spent, explore)
    return _sampled(limit_state, options, replace(sampling, samples=sampling.samples + spent), form)


def _importance(limit_state: LimitState, options: Analysis) -> Result:
    form, points = _first_order(limit_state, options)
    if form.failure and limit_state.observed_modes:
        return _checked_by_sampling(limit_state, options, form, points, explore=True)
    if form.failure:
        return replace(form, failure=f"Importance sampling needs a design point. {form.failure}")
    result = _checked_by_sampling(limit_state, options, form, points, explore=False)
    return result if NO_SEARCH not in form.warnings else replace(result, warnings=(*result.warnings, NO_SEARCH))


def _auto(limit_state: LimitState, options: Analysis) -> Result:
    form, points = _first_order(limit_state, options, blaming=False)
    result = _checked_by_sampling(limit_state, options, form, points, explore=True)
    check = compared("", form.pf, result.pf, result.ci95)
    verdict = _verdict(check)
    return replace(
        result, verdict=verdict, warnings=result.warnings if check.confirmed else (verdict, *result.warnings)
    )


def _verdict(check: Check) -> str:
    if check.approximate is None:
        alone = ", so Pf is from sampling alone" * bool(check.sampled)
        return f"FORM cannot be trusted here: it finds no design point{alone}."
    if check.outcome == "undecided":
        return f"FORM cannot be confirmed here: {check.difference}."
    if check.confirmed:
        return f"FORM can be trusted here: its Pf of {check.approximate:.3g} is {check.difference} of the sampled one."
    return (
        f"FORM cannot be trusted here: its Pf of {check.approximate:.3g} is {check.difference}, so use the sampled one."
    )


def _surrogate(limit_state: LimitState, options: Analysis) -> Result:
    # Not at the top: SciPy's optimisers take long to import.
    from relan_gui.methods.surrogate.learning import by_surrogate

    return by_surrogate(limit_state, options)


def _plain(sampler: Callable[[LimitState, Analysis, int], Sampling]) -> Callable[[LimitState, Analysis], Result]:
    return lambda limit_state, options: _sampled(limit_state, options, sampler(limit_state, options, _samples(options)))


_METHODS: dict[str, Callable[[LimitState, Analysis], Result]] = {
    "form": lambda limit_state, options: _first_order(limit_state, options)[0],
    "sorm": lambda limit_state, options: _first_order(limit_state, options, second_order=True)[0],
    "is": _importance,
    "mc": _plain(monte_carlo),
    "subset": _plain(subset_simulation),
    "auto": _auto,
    "surrogate": _surrogate,
}
