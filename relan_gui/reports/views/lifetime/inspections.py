"""A plan of inspections, and the verdict on an annual target."""

import numpy as np

from relan_gui.model.inspection import annual_target
from relan_gui.reports.digits import brief_pf
from relan_gui.reports.document import Table
from relan_gui.reports.views.common import Tone, with_unit
from relan_gui.studies.lifetime.result import InspectionPlan, LifetimeResult

# A sampled annual Pf above this share of the target may be on either side of it.
_NEAR = 0.3


def _instant(result: LifetimeResult, t: float) -> str:
    assert result.project.time is not None
    return f"t = {t:g} {result.project.time.unit}".strip()


def plan_headline(result: LifetimeResult) -> list[tuple[str, str]]:
    if not (plan := result.plan) or not (result.project.inspection and result.project.inspection.detection):
        return []
    return [("Next inspection", _instant(result, plan.times[0]) if plan.times else "none due")]


def annual_verdict(result: LifetimeResult) -> tuple[str, Tone]:
    if not result.project.inspection or result.failure:
        return "", "neutral"
    pf = annual_target(result.project)
    good: Tone = "neutral" if result.warnings else "good"
    target = f"the target of {brief_pf(annual_target(result.project, in_one_unit=False))}"
    if (plan := result.plan) and plan.kept_until is not None and not plan.times:
        return f"The annual Pf exceeds {target} from {_instant(result, plan.kept_until)}.", "bad"
    if plan and plan.kept_until is not None:
        end = _instant(result, plan.kept_until)
        return f"From {end}, no inspection keeps the annual Pf within {target}.", "bad"
    if plan and plan.times:
        times = ", ".join(f"{t:g}" for t in plan.times)
        return f"Inspections at t = {times} keep the annual Pf within {target}, if they find nothing.", good
    if plan:
        return f"The annual Pf stays within {target}.", good
    if result.pf_annual is None or result.project.time is None:
        return f"This method gives no annual Pf to compare with {target}.", "neutral"
    if result.sampling and np.nanmax(result.pf_annual) > _NEAR * pf:
        worst = brief_pf(float(np.nanmax(result.pf_annual)))
        return f"The sample is too coarse to hold each year to {target}. Its highest entry is {worst}.", "neutral"
    if len(above := np.flatnonzero(result.pf_annual > pf)):
        return f"The annual Pf exceeds {target} from {_instant(result, result.project.time.start + above[0])}.", "bad"
    return f"The annual Pf stays within {target}.", good


def inspection_settings(result: LifetimeResult) -> list[tuple[str, str]]:
    if not (inspection := result.project.inspection):
        return []
    settings = [("Annual target", f"Pf = {annual_target(result.project, in_one_unit=False):.3g}")]
    return settings + [("Chance of detection", " ".join(inspection.detection.split()))] * bool(inspection.detection)


def plan_tables(result: LifetimeResult) -> list[Table]:
    if not (plan := result.plan) or not plan.times:
        return []
    rows = [
        (t, round(100 * chance, 1), *_either_side(result, plan, t))
        for t, chance in zip(plan.times, plan.chances_of_finding, strict=True)
    ]
    headings = (
        f"At {with_unit('t', result.project)}",
        "Finds damage [%]",
        "Pf in the unit before",
        "Pf in the unit after",
    )
    note = (
        "Each is as late as the target allows, if the structure stands and the earlier ones found nothing. Their "
        "errors are independent. After a finding or a repair, add it to the model and plan again."
    )
    return [Table.of_rows("Inspections", headings, rows, note, given=1)]


def _either_side(result: LifetimeResult, plan: InspectionPlan, t: float) -> tuple[float | None, float]:
    assert result.project.time is not None
    unit = round(t - result.project.time.start)
    return float(plan.pf_annual[unit - 1]) if unit else None, float(plan.pf_annual[unit])
