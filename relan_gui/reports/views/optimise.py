"""The cheapest design as a document."""

from collections.abc import Iterator

import numpy as np

from relan_gui.model.conversions import unit_of
from relan_gui.model.options import LIFETIME_METHODS
from relan_gui.reports.digits import Figure, brief_value
from relan_gui.reports.document import Bars, Document, Plot, Series, Surface, Table
from relan_gui.reports.views.analysis import cosine_bars
from relan_gui.reports.views.common import beta_text, pf_text, run_settings, titled, with_unit
from relan_gui.studies.optimise.problem import values_text
from relan_gui.studies.optimise.remarks import limit_text, listed
from relan_gui.studies.optimise.result import CostMap, OptimiseResult

# The cost of failure makes weak designs so dear that the rest would look flat. The picture stops at this share of them.
_DRAWN_SHARE = 0.8


def _figure(value: float | None, unit: str) -> str:
    return "—" if value is None else Figure(f"{value:.6g} {unit}".strip(), f"{brief_value(value)} {unit}".strip())


def _cost_label(result: OptimiseResult) -> str:
    name = "Cost" if result.expected_failure_cost is None else "Total cost"
    return f"{name} [{result.cost_unit}]" if result.cost_unit else name


def optimise_document(result: OptimiseResult) -> Document:
    project = result.project
    values = [(name, _figure(value, unit_of(project, name))) for name, value in result.values.items()]
    headline = (
        (_cost_label(result).partition(" [")[0], _figure(result.cost, result.cost_unit)),
        *(values if len(values) == 1 else ()),
        ("System β" if len(result.modes) > 1 else "β", beta_text(result.beta)),
        ("Pf", pf_text(result.pf)),
    )
    tables = (_values(result), *_limits(result), *_modes(result), *_prices(result), *_cost_parts(result))
    return Document(
        titled("Cheapest design", project),
        headline,
        result.failure or _verdict(result),
        "bad" if result.failure else "neutral" if result.warnings else "good",
        result.warnings,
        result.notes,
        run_settings(result),
        tables,
        tuple(_plots(result)),
    )


def _verdict(result: OptimiseResult) -> str:
    opening = "The least expected cost."
    if result.goal:
        opening = f"The least cost that meets the target {result.goal.cited}{' in each mode' * result.each_mode}."
    if result.method in LIFETIME_METHODS:
        opening = f"{opening[:-1]} over the service life."
    elif result.project.time:
        opening = f"{opening[:-1]} at the instant t = {result.project.instant:g}."
    binding = [limit_text(limit) for limit in result.limits if limit.binds]
    return f"{opening} Held by {listed(binding)}." if binding else f"{opening} No limit binds."


def _values(result: OptimiseResult) -> Table:
    project, found = result.project, result.values or result.nearest
    at = {limit.name: limit.kind for limit in result.limits if limit.binds and limit.kind in ("min", "max")}
    rows = [
        (name, found.get(name), unit_of(project, name), *ends, at.get(name, "")) for name, ends in result.bounds.items()
    ]
    headings = ("Parameter", "Nearest" if result.failure else "Optimum", "Unit", "Min", "Max", "At its")
    kept = [0, 1, *[2] * any(row[2] for row in rows), 3, 4, *[5] * bool(at)]
    return Table.of_rows("Values", tuple(headings[i] for i in kept), [tuple(row[i] for i in kept) for row in rows])


def _limits(result: OptimiseResult) -> Iterator[Table]:
    rows = []
    for limit in result.limits:
        if limit.kind == "target" and result.goal:
            name = f"β of {limit.name}" if limit.name else "β"
            rows.append((f"{name} ≥ {result.goal.beta:.3g}", limit.binds, limit.price))
        elif limit.kind == "constraint":
            rows.append((limit.name, limit.binds, None))
        elif limit.binds:
            end, sign = result.bounds[limit.name][limit.kind == "max"], "≤" if limit.kind == "max" else "≥"
            rows.append(
                (f"{limit.name} {sign} {end:g} {unit_of(result.project, limit.name)}".strip(), True, limit.price)
            )
    if rows:
        note = "The price is the rate at which the cost changes as that target or bound is raised."
        price = f"Price [{result.cost_unit}]" if result.cost_unit else "Price"
        yield Table.of_rows(
            "Limits", ("Limit", "Binds", price), [(a, "yes" if b else "no", c) for a, b, c in rows], note
        )


def _modes(result: OptimiseResult) -> Iterator[Table]:
    if len(result.modes) > 1:
        rows = [(name, mode.beta, mode.pf) for name, mode in result.modes.items()]
        notes = ["A mode without a β was not seen to fail."] * any(row[1] is None for row in rows)
        notes += ["Each is the mode alone, by FORM."] * (not result.each_mode)
        yield Table.of_rows("Modes", ("Mode", "β", "Pf"), rows, " ".join(notes))


def _prices(result: OptimiseResult) -> Iterator[Table]:
    if not result.other_targets or result.cost is None:
        return
    betas = [mode.beta for mode in result.modes.values() if mode.beta is not None] if result.each_mode else []
    own = result.goal.beta if result.goal and result.cost_per_beta is not None else min(betas or [result.beta or 0.0])
    designs = [(own, result.cost, result.values), *((o.beta, o.cost, o.values) for o in result.other_targets)]
    rows = [
        (
            beta,
            cost,
            100 * (cost - result.cost) / abs(result.cost) if cost is not None and result.cost else None,
            *map(values.get, result.values),
        )
        for beta, cost, values in sorted(designs, key=lambda design: design[0])
    ]
    headings = ("Target β", _cost_label(result), "Change [%]", *(with_unit(n, result.project) for n in result.values))
    notes = ["The cheapest design for each target. Only the optimum has been checked for warnings."]
    notes += ["An empty row has no design within the limits."] * any(row[1] is None for row in rows)
    yield Table.of_rows("Cost of β", headings, rows, " ".join(notes))


def _cost_parts(result: OptimiseResult) -> Iterator[Table]:
    if result.cost is not None and (expected := result.expected_failure_cost) is not None:
        rows = [("Cost", result.cost - expected), ("Cost of failure × Pf", expected), ("Total", result.cost)]
        yield Table.of_rows("Costs", ("Part", result.cost_unit or "Amount"), rows)


def _plots(result: OptimiseResult) -> Iterator[Plot | Bars]:
    if result.cost_map:
        yield from (_curves if len(result.cost_map.axes) == 1 else _map)(result, result.cost_map)
    if result.analysis and result.analysis.alpha:
        yield cosine_bars(result.analysis.alpha)


def _dearest_drawn(result: OptimiseResult, cost: np.ndarray) -> float:
    known = cost[np.isfinite(cost)]
    if result.expected_failure_cost is None or result.cost is None or not known.size:
        return np.inf
    return min(float(np.quantile(known, _DRAWN_SHARE)), result.cost + 2 * abs(result.cost))


def _curves(result: OptimiseResult, grid: CostMap) -> Iterator[Plot]:
    ((name, x),) = grid.axes.items()
    label, cost = with_unit(name, result.project), grid.cost
    cost = np.where(cost <= max(_dearest_drawn(result, cost), cost[-1]), cost, np.nan)
    series = [Series("Feasible", x, np.where(grid.feasible, cost, np.nan))] * bool(grid.feasible.any())
    series += [Series("Not feasible", x, np.where(grid.feasible, np.nan, cost), "dashed")] * (not grid.feasible.all())
    series += [Series("Optimum", [result.values[name]], [result.cost], "diamond")] if result.values else []
    yield Plot(f"Cost against {name}", label, _cost_label(result), tuple(series), tab="Cost")
    yield Plot(
        f"β against {name}",
        label,
        "β",
        tuple(Series(mode or "β", x, beta) for mode, beta in grid.beta.items()),
        levels=((f"Target {result.goal.label}", result.goal.beta),) if result.goal else (),
        marks=(("Optimum", result.values[name]),) if result.values else (),
        tab="β",
    )


def _map(result: OptimiseResult, grid: CostMap) -> Iterator[Plot]:
    (across, x), (up, y) = grid.axes.items()
    project, found, goal = result.project, result.values or result.nearest, result.goal
    edges = (
        [(f"{mode} β = {goal.beta:.3g}".strip(), beta - goal.beta) for mode, beta in grid.beta.items()] if goal else []
    )
    cost = np.where(grid.feasible, grid.cost, np.nan)
    dearest = _dearest_drawn(result, cost)
    others = {name: value for name, value in found.items() if name not in grid.axes}
    notes = ["Grey is not feasible."] * (not grid.feasible.all())
    notes += ["The dearest designs share one colour."] * bool(np.isfinite(dearest))
    notes += [f"With {values_text(project, others)}."] * bool(others)
    title, tab, label, z = "Cost over the feasible region", "Cost", _cost_label(result), np.minimum(cost, dearest)
    if result.failure and not grid.feasible.any():
        title, tab, label, z = "β where nothing is feasible", "β", "Least β", np.min(list(grid.beta.values()), axis=0)
        notes = notes[1:]
    yield Plot(
        title,
        with_unit(across, project),
        with_unit(up, project),
        (Series("Optimum" if result.values else "Nearest", [found[across]], [found[up]], "diamond"),),
        surface=Surface(label, x, y, z, edges=(*edges, *grid.margins)),
        tab=tab,
        note=" ".join(notes),
    )
