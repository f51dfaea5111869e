"""Wording that the reports of analyses and studies share."""

from typing import Literal

from relan_gui.methods.results import Outcome
from relan_gui.model.conversions import unit_of
from relan_gui.model.options import CHECKABLE_METHODS, METHOD_NAMES
from relan_gui.model.project import Project
from relan_gui.model.targets import Goal
from relan_gui.probability.normal import beta_of
from relan_gui.reports.cells import NO_VALUE
from relan_gui.reports.digits import Figure, brief_beta, brief_pf, decimals_to_tell

Tone = Literal["neutral", "good", "bad"]


def beta_text(beta: float | None, goal: Goal | None = None) -> str:
    return NO_VALUE if beta is None else Figure(f"{beta:.3f}", brief_beta(beta, goal.beta if goal else None))


def beta_range_text(low: float, high: float, goal: Goal | None) -> Figure:
    ends = (brief_beta(end, goal.beta if goal else None) for end in (low, high))
    return Figure(f"{low:.3f} to {high:.3f}", " to ".join(ends))


def pf_text(pf: float | None) -> str:
    if pf is None:
        return NO_VALUE
    if pf >= 0.01 or pf == 0:
        return Figure(f"{pf:.4g}", brief_pf(pf))
    mantissa, exponent = f"{pf:.3e}".split("e")
    return Figure(f"{mantissa}e{int(exponent)}", brief_pf(pf))


def interval_text(interval: tuple[float, float]) -> str:
    return Figure(f"{interval[0]:.3g} to {interval[1]:.3g}", " to ".join(map(brief_pf, interval)))


def against_target(
    pf: float | None, goal: Goal | None, interval: tuple[float, float] | None, doubted: bool
) -> tuple[str, Tone]:
    """A result with warnings is never shown in the colour of a pass."""
    if goal is None or pf is None:
        return "", "neutral"
    if interval and interval[0] < goal.pf < interval[1]:
        return f"Too close to the target {goal.cited} to tell: the 95 % interval spans it.", "neutral"
    if pf > goal.pf * (1 + 1e-5):
        verdict, beta = f"Does not meet the target {goal.cited}.", float(beta_of(pf))
        if (decimals := decimals_to_tell(beta, goal.beta)) > 2:
            verdict = Figure(verdict, f"{verdict} β is {beta:.{decimals}f} against {goal.beta:.{decimals}f}.")
        return verdict, "bad"
    if doubted:
        return f"Meets the target {goal.cited} as computed, but read the warnings.", "neutral"
    return f"Meets the target {goal.cited}.", "good"


def run_settings(result: Outcome) -> tuple[tuple[str, str], ...]:
    seed = () if result.seed is None else (("Seed", str(result.seed)),)
    return (
        ("Method", METHOD_NAMES[result.method]),
        ("Checked by sampling", checked_text(result)),
        ("Evaluations of G", f"{result.evaluations:,}"),
        *seed,
    )


def checked_text(result: Outcome) -> str:
    outcomes = [check.outcome for check in result.checks]
    if not outcomes:
        return "no" if result.method in CHECKABLE_METHODS else "the method itself samples"
    if "corrected" in outcomes:
        return "yes, and the approximation was poor"
    return "yes, without a clear answer" if "undecided" in outcomes else "yes, confirmed"


def titled(kind: str, project: Project) -> str:
    return f"{kind}: {project.title}" if project.title else kind


def with_unit(name: str, project: Project) -> str:
    """A parameter or statistic as an axis label."""
    unit = unit_of(project, name)
    return f"{name} [{unit}]" if unit else name


def other_warnings(result: Outcome, *shown: str) -> tuple[str, ...]:
    """The warnings that the verdict does not already give."""
    return tuple(text for text in result.warnings if text not in (result.failure, *shown))
