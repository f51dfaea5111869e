"""What a rainflow count shows."""

from pathlib import Path
from typing import Any

import numpy as np

from relan_gui.data.fatigue.extrapolation import Extreme
from relan_gui.data.fatigue.study import Fatigue
from relan_gui.probability.arrays import Array
from relan_gui.reports.cells import format_cell
from relan_gui.reports.digits import Figure, brief_value
from relan_gui.reports.document import Bars, Document, Plot, Series, Table

_CLASSES = 20
_MOST_POINTS = 2000
_RETURN_PERIODS = (1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0, 500.0)


def _figure(value: float, unit: str = "") -> Figure:
    return Figure(f"{format_cell(value)} {unit}".strip(), f"{brief_value(value)} {unit}".strip())


def _labelled(name: str, unit: str) -> str:
    return f"{name} [{unit}]" if unit else name


def _damage_shares(result: Fatigue) -> list[float]:
    """Each state's: on the S–N curve if there is one, else on the one slope."""
    states, curve = result.states, result.curve
    if len(states) == 1:
        return [1.0]
    top = max(state.largest - state.smallest for state in states) or 1.0
    parts = [
        state.repeats
        * float(
            curve.damage(state.spectrum).sum()
            if curve
            else state.spectrum.counts @ (state.spectrum.ranges / top) ** result.choices.exponent
        )
        for state in states
    ]
    return [part / (sum(parts) or 1.0) for part in parts]


def _state_rows(result: Fatigue) -> list[dict[str, Any]]:
    return [
        {
            "state": state.label,
            "share": state.share,
            "seeds": state.seeds,
            "duration": state.duration,
            "equivalent_range": state.spectrum.equivalent_range(result.choices.exponent, state.duration or 1.0),
            "damage_share": share,
        }
        | ({"extreme_share": result.extreme.shares[index]} if result.extreme else {})
        for index, (state, share) in enumerate(zip(result.states, _damage_shares(result), strict=True))
    ]


def _states_table(result: Fatigue) -> Table:
    headings = ("State", "Time [%]", "Seeds", "Simulated [s]", _labelled("Range at 1 Hz", result.unit), "Damage [%]")
    rows = [
        tuple(round(100 * value, 2) if key.endswith("share") else value for key, value in row.items())
        for row in _state_rows(result)
    ]
    return Table.of_rows("States", headings + ("Extreme [%]",) * bool(result.extreme), rows)


def _histogram(result: Fatigue) -> tuple[Table, Plot]:
    spectrum, label = result.spectrum, _labelled("Range", result.unit)
    top = spectrum.ranges[-1]
    counts, edges = np.histogram(spectrum.ranges, _CLASSES, (0, top), weights=spectrum.counts)
    harm = spectrum.counts * (spectrum.ranges / top) ** result.choices.exponent
    harm = result.curve.damage(spectrum) if result.curve else harm
    shares = np.round(100 * np.histogram(spectrum.ranges, edges, weights=harm)[0] / (harm.sum() or 1.0), 2)
    table = Table(
        "Range histogram",
        (_labelled("Range from", result.unit), "to", "Cycles", "Damage [%]"),
        (edges[:-1], edges[1:], counts, shares),
        "The results use each range as counted, not these classes.",
    )
    outline = Series("Cycles", np.repeat(edges, 2), np.concatenate(([0], np.repeat(counts, 2), [0])), "area")
    return table, Plot("Range histogram", label, "Cycles", (outline,), tab="Histogram")


def _thinned(count: int) -> Any:
    """Indices spaced for a logarithmic axis."""
    return np.unique(np.geomspace(1, count, _MOST_POINTS).round().astype(int)) - 1


def _spectrum_plot(result: Fatigue) -> Plot:
    ranges, above = result.spectrum.ranges[::-1], np.cumsum(result.spectrum.counts[::-1])
    shown, curve = _thinned(len(ranges)), result.curve
    knee = curve.knee_stress / curve.stress_factor if curve and curve.slope2 else np.inf
    return Plot(
        f"Spectrum of {result.years:g} years" if result.years else "Spectrum",
        "Cycles of this range or more",
        _labelled("Range", result.unit),
        (Series("Counted", above[shown], ranges[shown]),),
        log_x=True,
        levels=(("Knee of the S–N curve", knee),) if knee < 2 * ranges[0] else (),
        tab="Spectrum",
    )


def _trace(label: str, x: Array, y: Array) -> Series:
    """A long record is drawn by the least and the largest value of each stretch, so that no peak is lost."""
    if len(y) > 2 * _MOST_POINTS:
        starts = np.linspace(0, len(y), _MOST_POINTS, endpoint=False).astype(int)
        y = np.column_stack((np.minimum.reduceat(y, starts), np.maximum.reduceat(y, starts))).ravel()
        x = np.repeat(x[starts], 2)
    return Series(label, x, y)


def history_plot(result: Fatigue) -> Plot:
    history = result.notable
    x = np.arange(1.0, len(history.values) + 1) if history.times is None else history.times
    series = [_trace("Counted", x, history.values)]
    if history.start_up:
        series.append(_trace("Left out: start-up", *history.start_up))
    x_label = "Value number" if history.times is None else "Time [s]"
    if result.history is None:
        reason = "a warning" if history.warnings else "the widest range"
        x_label += f" in {Path(history.source).name}, which has {reason}"
    return Plot("The history as counted", x_label, history.heading, tuple(series), tab="History")


def _extreme_plot(result: Fatigue, extreme: Extreme) -> Plot:
    periods, peaks = extreme.observed
    shown = _thinned(len(peaks))
    return Plot(
        "Peaks, extrapolated",
        "Return period [years]",
        "−" * result.choices.lowest + result.heading,
        (
            Series("Simulated", periods[shown], peaks[shown], "points"),
            Series("Fitted", *extreme.curve),
            Series("95 % interval", (extreme.years, extreme.years), extreme.interval, "marked line"),
        ),
        log_x=True,
        tab="Extreme",
    )


def _reading(result: Fatigue) -> list[tuple[str, str]]:
    settings = [("Data", result.source)]
    if result.history and result.history.duration:
        settings.append(("Recorded", f"{result.history.duration:.6g} s"))
    if result.choices.skip:
        settings.append(("Start-up left out", f"{result.choices.skip:g} s"))
    if weibull := result.choices.weibull:
        settings.append(("Wind", f"Weibull, scale {weibull[0]:g}, shape {weibull[1]:g}"))
    return settings


def extreme_document(result: Fatigue) -> Document:
    """The extrapolated load alone."""
    extreme, unit = result.extreme, result.unit
    assert extreme is not None
    periods = np.array(sorted({*_RETURN_PERIODS, extreme.years}))
    periods = periods[periods <= extreme.curve[0][-1]]
    loads = np.interp(np.log(periods), np.log(extreme.curve[0]), extreme.curve[1])
    loads[periods == extreme.years] = extreme.value
    table = Table("Return values", ("Years", _labelled("Load", unit)), (periods, loads))
    return Document(
        f"Extreme of {result.heading}",
        ((f"{extreme.years:g}-year load{', negated' * result.choices.lowest}", _figure(extreme.value, unit)),),
        f"The {extreme.years:g}-year load has the 95 % interval {extreme.interval[0]:.4g} to "
        f"{extreme.interval[1]:.4g}, from the scatter of the peaks alone.",
        warnings=result.warnings,
        notes=("Its variable is the largest of one year: for N years, give it max_of = N.", *result.notes),
        settings=tuple(_reading(result)),
        tables=(table, *([] if result.history else [_states_table(result)])),
        plots=(_extreme_plot(result, extreme),),
    )


def fatigue_document(result: Fatigue, with_history: bool = True) -> Document:
    choices, unit, extreme, curve = result.choices, result.unit, result.extreme, result.curve
    span = f" in {result.years:g} years" if result.years else ""
    headline: list[tuple[str, str]] = [
        (f"Cycles{span}", _figure(float(result.spectrum.counts.sum()))),
        (f"Equivalent range, m = {choices.exponent:g}", _figure(result.equivalent_range, unit)),
    ]
    settings = _reading(result)
    notes = [
        *result.notes,
        "Counted by ASTM E1049. A range is from valley to peak; the mean stress is not allowed for.",
    ]
    tables: list[Table] = []
    plots: list[Plot | Bars] = []
    if len(result.spectrum.ranges):
        table, plot = _histogram(result)
        tables, plots = [table], [plot, _spectrum_plot(result)]
    if result.history is None:
        tables.append(_states_table(result))
    if with_history:
        plots.append(history_plot(result))
    if curve and result.damage is not None:
        headline.append((f"Miner's sum in {choices.life:g} years", _figure(result.damage)))
        second = f", and {curve.slope2:g} below {curve.knee_stress:.4g} MPa" if curve.slope2 else ""
        settings.append(("Design S–N curve", f"log a = {curve.log_a:g}, slope {curve.slope:g}{second}"))
        settings.append(("Stress", f"{curve.stress_factor:.6g} MPa for {f'1 {unit}' if unit else 'a load of 1'}"))
    if extreme:
        alone = extreme_document(result)
        headline += alone.headline
        notes.append(f"{alone.verdict} {alone.notes[0]}")
        tables.append(alone.tables[0])
        plots += alone.plots
    return Document(
        f"Rainflow count of {result.heading}",
        tuple(headline),
        f"{format_cell(result.equivalent_cycles)} cycles{'' if choices.cycles else ' (one a second)'} of the "
        f"equivalent range do the damage of {f'{result.years:g} years' if result.years else 'this history'}.",
        warnings=result.warnings,
        notes=tuple(notes),
        settings=tuple(settings),
        tables=tuple(tables),
        plots=tuple(plots),
    )


def fatigue_json(result: Fatigue) -> dict[str, Any]:
    data: dict[str, Any] = {
        "cycles": float(result.spectrum.counts.sum()),
        "equivalent_range": result.equivalent_range,
        "equivalent_cycles": result.equivalent_cycles,
        "slope": result.choices.exponent,
        "unit": result.unit,
        "years": result.years,
    }
    data |= {"duration": result.history.duration} if result.history else {"states": _state_rows(result)}
    if result.curve:
        data["damage"] = result.damage
    if extreme := result.extreme:
        data["extreme"] = {"years": extreme.years, "value": extreme.value, "interval": list(extreme.interval)}
        data["variables"] = {
            each.name: {"distribution": each.distribution, **each.statistics}
            | {"unit": each.unit, "role": each.role, "description": each.description, "source": each.source}
            for each in result.variables()
        }
    return data | {
        "warnings": list(result.warnings),
        "notes": list(result.notes),
        "ranges": result.spectrum.ranges.tolist(),
        "counts": result.spectrum.counts.tolist(),
    }
