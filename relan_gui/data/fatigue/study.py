"""The whole chain: a history or a list of simulations in, cycles, damage and an extreme load out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from relan_gui.data.column_units import known_unit
from relan_gui.data.fatigue.choices import YEAR, FatigueChoices
from relan_gui.data.fatigue.counting import Spectrum, count_cycles
from relan_gui.data.fatigue.extrapolation import Extreme, extrapolate, fit_tail
from relan_gui.data.fatigue.histories import History, load_columns, read_history
from relan_gui.data.fatigue.miner import Curve, curve_of
from relan_gui.data.fatigue.states import State, lists_simulations, simulation_files, weighted_states
from relan_gui.data.record import variable_name
from relan_gui.errors import InputError
from relan_gui.model.project import Variable
from relan_gui.model.units.spelling import factor_between
from relan_gui.progress import Progress, no_progress, part_of
from relan_gui.tables.table import DataTable, read_table, split_unit

# An extreme whose interval is wider than this share of it is not known well enough to design with.
_WIDE = 0.3
# Troughs this many times the size of the peaks are the side that governs.
_OTHER_SIDE = 1.25
_MOST_REMARKS = 8
# A half cycle this many times the size of any other, among so many cycles, is a drift or an event.
_LONE_SWING, _MANY_CYCLES = 3, 20


@dataclass(frozen=True, eq=False)
class CountedState:
    label: str
    share: float
    seeds: int
    # Of all its seeds together, as is the spectrum.
    duration: float | None
    spectrum: Spectrum
    smallest: float
    largest: float

    @property
    def repeats(self) -> float:
        """How many times a year its simulations are lived through."""
        return self.share * YEAR / (self.duration or np.nan)


@dataclass(frozen=True, eq=False)
class Fatigue:
    choices: FatigueChoices
    source: str
    heading: str
    states: tuple[CountedState, ...]
    # The only history, as it was counted; None for a list.
    history: History | None
    # The history to look at: one that has a warning, or else the one with the widest range.
    notable: History
    # The years that `spectrum` is for; None where it is the one history's own.
    years: float | None
    spectrum: Spectrum
    equivalent_cycles: float
    curve: Curve | None
    extreme: Extreme | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def unit(self) -> str:
        return split_unit(self.heading)[1]

    @property
    def equivalent_range(self) -> float:
        return self.spectrum.equivalent_range(self.choices.exponent, self.equivalent_cycles)

    @property
    def yearly(self) -> Spectrum:
        return _lifetime_spectrum(self.states, 1.0)

    @property
    def damage(self) -> float | None:
        """Miner's sum over the life, on the design curve."""
        return self.choices.life * float(self.curve.damage(self.yearly).sum()) if self.curve else None

    def variables(self, name: str | None = None) -> tuple[Variable, ...]:
        """The largest load of one year, if the peaks were extrapolated."""
        if self.extreme is None:
            return ()
        load = f"{'minus ' * self.choices.lowest}{split_unit(self.heading)[0]}"
        seeds = sum(state.seeds for state in self.states)
        variable = Variable(
            name or variable_name(self.heading),
            "gumbel",
            {"location": float(f"{self.extreme.location:.7g}"), "scale": float(f"{self.extreme.scale:.7g}")},
            unit=known_unit(self.heading),
            role="load",
            description=f"Largest {load}. Reference period: 1 year.",
            source=f"Peaks of {seeds} load histor{'y' if seeds == 1 else 'ies'} in {Path(self.source).name}, "
            f"extrapolated to {self.extreme.value:.4g} in {self.extreme.years:g} years "
            f"(95 %: {self.extreme.interval[0]:.4g} to {self.extreme.interval[1]:.4g})",
        )
        return (variable,)


def fatigue_columns(table: DataTable) -> tuple[str, ...]:
    """The loads to choose from: the table's own, or those of the first simulation that it lists."""
    return load_columns(read_table(simulation_files(table)[0]) if lists_simulations(table) else table)


def _lifetime_spectrum(states: tuple[CountedState, ...], years: float) -> Spectrum:
    return Spectrum.of(
        np.concatenate([state.spectrum.ranges for state in states]),
        np.concatenate([years * state.repeats * state.spectrum.counts for state in states]),
    )


def _counted(state: State, seeds: list[History]) -> CountedState:
    """Each seed is counted alone: the jump from one to the next is no cycle."""
    spectra = [count_cycles(seed.values) for seed in seeds]
    both = Spectrum.of(np.concatenate([s.ranges for s in spectra]), np.concatenate([s.counts for s in spectra]))
    duration = sum(seed.duration or 0.0 for seed in seeds) or None
    smallest, largest = min(seed.values.min() for seed in seeds), max(seed.values.max() for seed in seeds)
    return CountedState(state.label, state.share, len(seeds), duration, both, float(smallest), float(largest))


def _simulations(
    table: DataTable, choices: FatigueChoices, progress: Progress, notes: list[str], warnings: list[str]
) -> Iterator[tuple[State, list[History]]]:
    """One state at a time, so that a thousand files need the memory of a few. All get the first one's unit."""
    files, first, done = simulation_files(table), "", 0
    remarks: dict[str, list[str]] = {}
    for state in weighted_states(table, choices, notes, warnings):
        seeds = []
        for path in (files[row] for row in state.rows if state.share > 0):
            reading = part_of(progress, done, len(files), f"Counting {path.name}")
            reading(0, "")
            history = read_history(read_table(path, progress=reading), choices)
            first, done = first or history.heading, done + 1
            if history.duration is None:
                raise InputError("There are no times. Name them with --time, or give --time-step.", file=str(path))
            (name, unit), (own_name, own_unit) = split_unit(first), split_unit(history.heading)
            if own_name.casefold() != name.casefold() and not choices.column:
                raise InputError(f"This has '{own_name}', and the first file has '{name}'.", file=str(path))
            try:
                factor = factor_between(own_unit, unit, "the first file's load")
            except InputError as error:
                raise InputError(error.cause, (history.heading,), str(path)) from None
            start_up = history.start_up and (history.start_up[0], factor * history.start_up[1])
            seeds.append(replace(history, heading=first, values=factor * history.values, start_up=start_up))
            notes += [note for note in history.notes if note not in notes][: max(_MOST_REMARKS - len(notes), 0)]
            for warning in history.warnings:
                remarks.setdefault(warning, []).append(path.name)
        if seeds:
            yield state, seeds
    for warning, names in list(remarks.items())[:_MOST_REMARKS]:
        warnings.append(f"{names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {warning}")
    if len(remarks) > _MOST_REMARKS:
        warnings.append(f"The files have {len(remarks) - _MOST_REMARKS} more warnings. Count one alone to see its own.")


def _lone_swings(states: list[CountedState]) -> Iterator[str]:
    for state in states:
        ranges, counts = state.spectrum.ranges, state.spectrum.counts
        if len(ranges) > 1 and counts.sum() > _MANY_CYCLES and counts[-1] < 1 and ranges[-1] > _LONE_SWING * ranges[-2]:
            yield (
                f"One half cycle of {ranges[-1]:.4g} stands out in {state.label}, where the next is {ranges[-2]:.4g}. "
                "If it is a drift, a start or a stop, it does not recur as often as this history is taken to."
            )


def _extreme_warnings(extreme: Extreme, states: list[CountedState], lowest: bool) -> Iterator[str]:
    low, high = extreme.interval
    top, bottom = max(state.largest for state in states), -min(state.smallest for state in states)
    top, bottom = (bottom, top) if lowest else (top, bottom)
    if high - low > _WIDE * abs(extreme.value):
        yield (
            f"The {extreme.years:g}-year load is only known to lie between {low:.4g} and {high:.4g}. Simulate more "
            f"seeds, above all of {states[int(np.argmax(extreme.shares))].label}."
        )
    if extreme.value < top:
        yield f"The {extreme.years:g}-year load is below the simulated {top:.4g}. Is that a start-up? See --skip."
    if not lowest and bottom > _OTHER_SIDE * abs(top):
        yield f"The load falls to {-bottom:.4g} but rises only to {top:.4g}. --lowest extrapolates the troughs."


def count_fatigue(table: DataTable, choices: FatigueChoices, progress: Progress = no_progress) -> Fatigue:
    """`table` is a load history, or a list of simulations with a column "file"."""
    choices.check()
    notes: list[str] = []
    warnings: list[str] = []
    history = None
    if lists_simulations(table):
        groups = _simulations(table, choices, progress, notes, warnings)
    else:
        if choices.weibull:
            raise InputError("--weibull weights a list of simulations, which has a column 'file'.", file=table.name)
        history = read_history(table, choices)
        notes, warnings = list(history.notes), list(history.warnings)
        groups = iter([(State(Path(table.name).name, (0,)), [history])])
        if choices.years or choices.log_a or choices.extreme:
            if history.duration is None:
                raise InputError(
                    "A life needs times. Name their column with --time, or give --time-step.", (), table.name
                )
            notes.append("This one history is taken to go on all year. A list of simulations can weight several.")
        elif history.duration is None and choices.cycles is None:
            raise InputError(
                "There is no time column, so one cycle a second is not known. Give --cycles, --time or --time-step.",
                file=table.name,
            )
    states, tails, heading, curve, rng = [], [], "", None, np.random.default_rng(1)
    notable: History | None = None
    for state, seeds in groups:
        notable = max([*filter(None, [notable]), *seeds], key=lambda seed: (bool(seed.warnings), np.ptp(seed.values)))
        heading = seeds[0].heading
        curve = curve_of(choices, split_unit(heading)[1])
        states.append(_counted(state, seeds))
        if choices.extreme:
            tails.append(fit_tail([-s.values if choices.lowest else s.values for s in seeds], state.label, rng))
    if notable is None:
        raise InputError("No state has any share of the year. Check the weights, or --weibull.", file=table.name)
    warnings += list(_lone_swings(states))[:_MOST_REMARKS]
    extreme = None
    if choices.extreme:
        extreme = extrapolate(tails, [state.repeats for state in states], choices.extreme)
        warnings += _extreme_warnings(extreme, states, choices.lowest)
    years = choices.life if history is None or choices.years else None
    spectrum = _lifetime_spectrum(tuple(states), years) if years else states[0].spectrum
    cycles = choices.cycles or (years * YEAR if years else states[0].duration) or 1.0
    remarks = tuple(notes), tuple(warnings)
    return Fatigue(
        choices, table.name, heading, tuple(states), history, notable, years, spectrum, cycles, curve, extreme, *remarks
    )
