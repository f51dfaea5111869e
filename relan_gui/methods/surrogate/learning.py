"""The loop: fit, bound Pf, call the model where that closes the bounds most, until they are closed and confirmed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relan_gui.errors import AnalysisError, InputError
from relan_gui.evaluation.limit_state import LimitState
from relan_gui.methods.form.warnings.data import data_warnings
from relan_gui.methods.form.warnings.rule import NAN_CAUSES, texts
from relan_gui.methods.remarks import CHECK_UNITS
from relan_gui.methods.results import Result, Sampling, existing
from relan_gui.methods.sampling.estimator import generator
from relan_gui.methods.sampling.strata import rearranged
from relan_gui.methods.surrogate.calls import Calls
from relan_gui.methods.surrogate.emulator import SURE, Emulator
from relan_gui.methods.surrogate.joint_regions import across_half_spaces
from relan_gui.methods.surrogate.next_points import first_design, first_design_size, most_telling
from relan_gui.methods.surrogate.population import Population, Sampler
from relan_gui.methods.surrogate.survey import (
    ends_alone,
    farthest_that_matters,
    towards_undefined,
    untested_edges,
    untried_values,
    unvisited,
)
from relan_gui.methods.surrogate.tracing import past_a_jump, pf_beyond, steps_from
from relan_gui.methods.updating.evidence import Evidence, evidence_of
from relan_gui.model.options import DEFAULT_BUDGET, Analysis
from relan_gui.probability.arrays import Array, dots, norms
from relan_gui.probability.normal import beta_of, pf_of
from relan_gui.progress import bounds_text, holding

_STREAM = 9
_MOST_VARIABLES = 50
# Learning is done when both bounds are this near Pf.
_TOLERANCE = 0.12
# The calls that test the fit lie far out and widen the bounds. If Pf stays put, they need not close as far again.
_TOLERANCE_ONCE_CONFIRMED = 0.18
# With bounds further apart than this factor, no Pf is given.
_TOO_WIDE = 2.0
_LEAST_BATCH, _BATCHES_TO_DOUBLE = 4, 12
_WHILE_LEARNING, _AT_THE_END, _FINAL_COV, _MOST_FINAL_DRAWS = 16_000, 25_000, 0.01, 12
# The 99 % point: sampling the emulator is cheap, so it takes little of the 5 % that the interval may miss.
_SAMPLING_ERRORS = 2.58
# Below this there is nothing to learn: β is above 10.
_NEGLIGIBLE = 1e-24
# G counts as rough if the second half of so many rounds left this share of the bounds' width.
_FEWEST_TO_JUDGE, _STALLED = 12, 0.6
_CALLS_A_VARIABLE = 12
# Learning gives up after so many calls without a number where the emulator is sure of safety.
_MOST_UNEXPECTED = 20
# A failed call is traced if the emulator had it safe by so many deviations.
_UNFORESEEN = 1.0
# Calls without a number are probed where one more would be just too likely to pass over.
_JUST_OVER = 1.05
_UNSEEN = (
    "The surrogate knows G only at its calls. A small failure region that none came near, such as a narrow resonance, "
    "is not in Pf or its interval."
)


@dataclass(frozen=True)
class _Bounds:
    pf: float
    low: float
    high: float

    @classmethod
    def of(cls, population: Population) -> "_Bounds":
        return cls(population.pf, *population.bounds)

    @property
    def closed(self) -> bool:
        return max(self.high - self.pf, self.pf - self.low) <= _TOLERANCE * self.pf or self.high < _NEGLIGIBLE

    def confirms(self, earlier: "_Bounds") -> bool:
        return self.high < _NEGLIGIBLE or (
            abs(self.pf - earlier.pf) <= _TOLERANCE / 2 * earlier.pf
            and max(self.high - self.pf, self.pf - self.low) <= _TOLERANCE_ONCE_CONFIRMED * self.pf
        )

    def widened(self, cov: float) -> "_Bounds":
        """By the error of sampling the emulator."""
        factor = math.exp(_SAMPLING_ERRORS * cov)
        return _Bounds(self.pf, self.low / factor, self.high * factor)

    def of_failure(self, sign: float, evidence: Evidence) -> "_Bounds":
        pf, low, high = np.minimum([self.pf, self.low, self.high], 1).tolist()
        pf, low, high = (pf, low, high) if sign > 0 else (1 - pf, 1 - high, 1 - low)
        return _Bounds(evidence.given(pf), *evidence.interval(pf, low, high))


def by_surrogate(limit_state: LimitState, options: Analysis) -> Result:
    return _Learning(rearranged(limit_state, np.zeros((limit_state.dimension, 0)))[0], options).result()


class _Learning:
    def __init__(self, limit_state: LimitState, options: Analysis) -> None:
        self.limit_state, self.options, self.progress = limit_state, options, limit_state.progress
        self.rng, self.size = generator(options.seed, _STREAM), limit_state.dimension
        self.history: list[tuple[int, float, float, float]] = []
        # Of the rare event, if a region behind a jump in G is as large as it seemed.
        self.pf_with_jump = 0.0
        # The bounds are to stay in view while the model runs.
        limit_state.progress = holding(self.progress, None, "")
        self.emulator, self.evidence = Emulator(limit_state), evidence_of(limit_state)
        self.calls = Calls(limit_state, options.budget or DEFAULT_BUDGET)

    def result(self) -> Result:
        result = Result(project=self.limit_state.project, method="surrogate", seed=self.options.seed)
        if failure := self._refusal() or self._begin():
            return replace(result, failure=failure, warnings=(failure,))
        confirmed = self._learn()
        return self._concluded(result, confirmed)

    def _refusal(self) -> str:
        used = len(self.emulator.inputs.names)
        if used > _MOST_VARIABLES:
            return (
                f"G has {used} random variables, too many for a surrogate, which takes {_MOST_VARIABLES}. Make the "
                "least important constant, or use FORM."
            )
        if not used:
            raise InputError("it uses none of the random variables.", ("limit_state",))
        return ""

    def _begin(self) -> str:
        """Make the first design. Says why not, if nothing can be learnt from it."""
        calls, count = self.calls, first_design_size(len(self.emulator.inputs.names))
        if calls.left < count:
            return f"A budget of {calls.budget} calls is too small: the surrogate needs {count} to begin. Allow more."
        self.progress(0.0, f"The first {count} calls")
        design = first_design(self.size, count, self.rng)
        calls.make(design[:, :1])
        if calls.undefined.size:
            return self._undefined_failure()
        calls.make(design[:, 1:])
        calls.make(untried_values(self.limit_state, calls.u))
        if calls.u.shape[1] < count / 2:
            return self._undefined_failure()
        self._fit()
        sign = 1.0 if self.emulator.safety(design[:, :1])[0][0] >= 0 else -1.0
        self.sampler = Sampler(self.emulator, self.size, sign, self.rng)
        return ""

    def _fit(self) -> None:
        self.emulator.learn(self.calls.u, *self.calls.parts())

    def _learn(self) -> bool:
        """Whether the bounds closed, and stayed so after calls where nothing had been looked at."""
        calls, surveyed = self.calls, None
        while True:
            self.sampler.adapt()
            population = self.sampler.draw(_WHILE_LEARNING)
            bounds = _Bounds.of(population)
            self._report(bounds.widened(population.cov if bounds.pf else 0.0))
            if surveyed and bounds.confirms(surveyed):
                return True
            if calls.left <= 0 or self._unexpected().shape[1] > _MOST_UNEXPECTED:
                return False
            if bounds.closed:
                surveyed = bounds if self._survey(population, bounds) else None
            else:
                # Not by the number of workers, so that the answer for a seed is the same with any.
                batch = max(_LEAST_BATCH, calls.spent // _BATCHES_TO_DOUBLE)
                self._call(most_telling(self.emulator, population, calls.undefined, batch, self.rng))

    def _call(self, u: Array) -> bool:
        """Whether the budget allowed them all."""
        allowed = u.shape[1] <= self.calls.left
        if u.size:
            self.calls.make(u)
            self._fit()
        return allowed

    def _survey(self, population: Population, bounds: _Bounds) -> bool:
        """Whether the budget allowed the whole survey."""
        calls, sign, pf = self.calls, self.sampler.sign, max(bounds.pf, _NEGLIGIBLE)
        far = unvisited(self.emulator, np.hstack([calls.u, calls.undefined]), pf, sign, self.rng)
        edges = untested_edges(self.emulator, calls.u, pf, sign)
        near = most_telling(self.emulator, population, calls.undefined, 1, self.rng)
        expected = self._expected(far)
        if not self._call(np.hstack([population.typical_failure(), near, edges, far])):
            return False
        is_far = (calls.u[:, :, None] == far[:, None]).all(axis=0).any(axis=1)
        ends = ends_alone(calls.u[:, is_far], self.emulator.surprises(sign)[is_far])
        across = across_half_spaces(self.emulator, calls.u, calls.undefined, pf, sign, self.rng)
        expected = np.r_[expected, self._expected(across)]
        return (
            self._call(np.hstack([ends, across]))
            and self._trace(np.hstack([far, across]), expected, pf)
            and self._call(untested_edges(self.emulator, calls.u, pf, sign))
            and self._probe_undefined(pf)
        )

    def _expected(self, u: Array) -> Array:
        """By how many deviations the emulator has each point clear of the rare event."""
        return self.sampler.sign * self.emulator.safety(u)[0] if u.size else np.empty(0)

    def _trace(self, u: Array, expected: Array, pf: float) -> bool:
        """Follow the least expected failure among these calls inwards. The fit alone would keep it local."""
        calls, sign = self.calls, self.sampler.sign
        unforeseen = np.where(sign * calls.g_at(u) < 0, expected, 0)
        if unforeseen.max(initial=0) < _UNFORESEEN:
            return True
        point = u[:, [unforeseen.argmax()]]
        far, steps = farthest_that_matters(pf), steps_from(point)
        if not self._call(point + np.diag(steps)):
            return False

        def margins(points: Array) -> Array:
            return sign * calls.g_aside(points)

        g = sign * calls.g_at(np.hstack([point, point + np.diag(steps)]))
        slopes = np.nan_to_num((g[1:] - g[0]) / steps)[:, None]
        # Slopes that leave even the medians failing are not what brought the failure about.
        if g[0] > dots(slopes, point)[0]:
            likelier = -far * slopes / norms(slopes)
        elif (likelier := past_a_jump(point, margins, far)).size and self._expected(likelier)[0] > 0:
            self.pf_with_jump = max(self.pf_with_jump, pf + pf_beyond(likelier))
        return calls.left > 0 and self._call(likelier)

    def _probe_undefined(self, pf: float) -> bool:
        unexpected, radius = self._unexpected(), float(beta_of(_JUST_OVER * _TOLERANCE * pf))
        return self._call(towards_undefined(unexpected[:, norms(unexpected) > radius], self.calls.u, radius))

    def _report(self, bounds: _Bounds) -> None:
        shown = bounds.of_failure(self.sampler.sign, self.evidence)
        self.history.append((self.calls.spent, shown.pf, shown.low, shown.high))
        self.progress(self.calls.spent / self.calls.budget, bounds_text(*self.history[-1]))

    def _final(self) -> tuple[_Bounds, Population]:
        """Fresh samples, until their own error is small. The interval is the bounds widened by that error."""
        parts: list[tuple[float, ...]] = []
        while True:
            population = self.sampler.draw(_AT_THE_END)
            parts.append((population.pf, *population.bounds, population.cov))
            pf, low, high, _ = np.mean(parts, axis=0)
            cov = math.sqrt(sum((p * c) ** 2 for p, _, _, c in parts if p)) / len(parts) / pf if pf else 0.0
            if cov <= _FINAL_COV or len(parts) == _MOST_FINAL_DRAWS:
                return _Bounds(pf, low, high).widened(cov), population

    def _concluded(self, result: Result, confirmed: bool) -> Result:
        rare, population = self._final()
        bounds = rare.of_failure(self.sampler.sign, self.evidence)
        self.history[-1] = (self.calls.spent, bounds.pf, bounds.low, bounds.high)
        failure, warnings = self._judged(rare, bounds, confirmed)
        if not failure:
            warnings += texts(data_warnings(self.limit_state, population.likeliest_failure[:, None]))
        if confirmed:
            self.calls.journal.discard()
        pf = None if failure else bounds.pf
        sampling = Sampling(
            sampler="surrogate",
            pf=pf,
            cov=(bounds.high - bounds.low) / (2 * 1.96 * pf) if pf else None,
            ci95=(bounds.low, bounds.high) if pf else (0.0, 1.0),
            samples=self.calls.spent,
            failures=self.calls.failures,
            undefined=self.calls.undefined.shape[1],
            history=tuple(self.history),
            kept=self.calls.samples(),
        )
        notes = [f"{self.calls.reused} calls were kept from an unfinished run."] * (self.calls.reused > 0)
        notes += [_UNSEEN] * (not failure)
        return replace(
            result,
            pf=pf,
            beta=existing(beta_of(pf)) if pf else None,
            sampling=sampling,
            failure=failure,
            warnings=(failure,) if failure else tuple(warnings),
            notes=tuple(notes),
        )

    def _judged(self, rare: _Bounds, bounds: _Bounds, confirmed: bool) -> tuple[str, list[str]]:
        """Why there is no Pf (or ""), and the warnings that go with one."""
        calls, warnings = self.calls, []
        if calls.undefined.size:
            nearest = norms(self._unexpected()).min(initial=np.inf)
            if pf_of(nearest) > _TOLERANCE * bounds.pf or (not confirmed and calls.left > 0):
                return self._undefined_failure(), []
            cause = f"The first: {self.limit_state.first_error}" if self.limit_state.first_error else NAN_CAUSES
            warnings.append(
                f"G gave no number at {calls.undefined.shape[1]} of the {calls.spent} calls, each at or beyond failure "
                f"or very far out. Pf holds only if the model has no other reason to fail in that way. {cause}"
            )
        seen = calls.failures + calls.undefined.shape[1] - self._unexpected().shape[1]
        if calls.failures == calls.u.shape[1]:
            return f"All {calls.spent} calls failed. Check the sign of G: failure is G < 0.", []
        if confirmed and (rare.pf < _NEGLIGIBLE or not seen):
            return f"{calls.spent} calls show no failure within reach, so there is no Pf. {CHECK_UNITS}.", []
        if self.pf_with_jump > rare.high:
            warnings.append(
                "G jumps across 0 in a region that the surrogate met but could not map, so Pf may lie well outside its "
                "interval. Return what causes the jump as a mode with a smooth margin, or use sampling."
            )
        if confirmed:
            return "", warnings
        ran_out = f"The budget of {calls.budget} calls ran out"
        between = f"between {bounds.low:.3g} and {bounds.high:.3g}"
        if rare.closed and seen and rare.pf:
            return "", [*warnings, f"{ran_out} before other ways to fail were looked for. Allow more."]
        advice = self._advice()
        if rare.high >= _TOO_WIDE * rare.low or not seen:
            return (
                f"{ran_out} with the bounds on Pf too far apart to give it. {advice}",
                [],
            )
        return "", [*warnings, f"{ran_out} with Pf still anywhere {between}, so do not rely on one figure. {advice}"]

    def _advice(self) -> str:
        size = len(self.emulator.inputs.names)
        if size * _CALLS_A_VARIABLE > self.calls.budget:
            return f"Its {size} variables are too many for so few. Allow more, or make the least important constant."
        widths = [(high - low) / max(high, _NEGLIGIBLE) for _, _, low, high in self.history]
        if len(widths) > _FEWEST_TO_JUDGE and widths[-1] > _STALLED * widths[len(widths) // 2]:
            return (
                "The bounds are hardly closing, so G is too rough for a surrogate: it may jump, have a sharp corner "
                "or be noisy. Declare its parts as separate modes, print more digits, or use FORM or sampling."
            )
        return "Allow more calls: those made so far are kept if they were slow."

    def _unexpected(self) -> Array:
        """The calls that gave no number although the emulator is sure of safety there."""
        u = self.calls.undefined
        return u[:, self.emulator.safety(u)[0] > SURE] if u.size else u

    def _undefined_failure(self) -> str:
        """As with sampling, a failed run that matters ends the analysis, with the run's own message."""
        why = (
            f"G gave no number at {self.calls.undefined.shape[1]} of the {self.calls.spent} calls, and not only beyond "
            "failure. A surrogate cannot tell how likely that is, so there is no Pf."
        )
        u = self._unexpected() if self.emulator.fits else self.calls.undefined[:, :0]
        error = self.calls.error_at(u[:, [norms(u).argmin()]]) if u.size else self.limit_state.first_error
        if isinstance(error, AnalysisError):
            raise AnalysisError(f"{why} One of them: {error}")
        if error:
            raise error
        return f"{why} Mend G, or sample it. {NAN_CAUSES}"
