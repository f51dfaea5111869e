"""What the page asks of an extraction, and what comes back from the worker thread."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

from relan_gui.data.column_units import is_scaled
from relan_gui.data.own_units import as_number, renamed, reworded, suited_to_labels
from relan_gui.errors import InputError
from relan_gui.model.project import Project, Variable
from relan_gui.model.restating import free_name, modifiers_of, with_variables
from relan_gui.model.units.spelling import parse_unit
from relan_gui.reports.document import Document, Plot
from relan_gui.tables.table import DataTable
from relan_gui.ui.pages.data.form import Entries
from relan_gui.ui.pages.data.source import Source

_PERIOD = "Reference period:"


@dataclass(frozen=True)
class Question:
    source: Source | None
    entries: Entries
    project: Project

    @property
    def table(self) -> DataTable:
        if self.source is None or self.source.table is None:
            raise InputError("Open a file.")
        return self.source.table.with_decimal(self.entries["decimal"].lower() or None)


@dataclass(frozen=True, eq=False)
class Answer:
    """`variables` takes the name that the user typed, if any. `hints` say what each empty field came to."""

    document: Document
    variables: Callable[[str | None], tuple[Variable, ...]] | None = None
    # In place of adding variables: a whole model, with its limit state.
    model: Callable[[Project], Project] | None = None
    cases: Callable[[Project], Project] | None = None
    # The record to show, where the extraction has drawn it already.
    record: Plot | None = None
    laws: tuple[str, ...] = ()
    hints: Mapping[str, str] = field(default_factory=dict)


def with_fitted(project: Project, fitted: tuple[Variable, ...]) -> Project:
    """A variable that exists keeps all but its law, so a cut-off or a largest-of still applies."""
    variables = []
    # A variable that takes its unit from the project must still be a plain number in the fitted formulas.
    numbers: dict[str, str] = {}
    for new in fitted:
        if new.unit and project.units == "convert":
            parse_unit(new.unit)  # Refuses one that is not known.
        new = reworded(new, partial(renamed, names=numbers))
        if new.name in project.variable_names:
            old = project.variable(new.name)
            unit = "" if is_scaled(new) else new.unit or old.unit
            if not new.unit and project.units == "convert":
                numbers[new.name] = as_number(new.name, unit)
            new = replace(
                old,
                distribution=new.distribution,
                statistics={**new.statistics, **_kept_modifiers(old, new)},
                values=(),
                probabilities=(),
                data_range=new.data_range,
                unit=unit,
                description=_description(old, new),
                source=new.source,
            )
        else:
            free_name(project, new.name)
        variables.append(new)
    return suited_to_labels(with_variables(project, tuple(variables)))


def with_unit(fitted: tuple[Variable, ...], unit: str) -> tuple[Variable, ...]:
    """For a file that gives none. Any variables before the last are its law's parameters, and stay pure numbers."""
    if not (fitted and unit) or fitted[-1].unit or is_scaled(fitted[-1]):
        return fitted
    return (*fitted[:-1], replace(fitted[-1], unit=unit))


def _kept_modifiers(old: Variable, new: Variable) -> dict[str, float | str]:
    # The share of calms is a part of the law that is being replaced.
    return {key: value for key, value in modifiers_of(old).items() if key not in (*new.statistics, "zero_share")}


def _description(old: Variable, new: Variable) -> str:
    """The user's own words, with the new law's reference period in place of the old one's."""
    own = old.description.partition(_PERIOD)[0].strip()
    period = "".join(new.description.partition(_PERIOD)[1:])
    return f"{own} {period}".strip() if own else new.description


def cautions(project: Project, fitted: tuple[Variable, ...]) -> list[str]:
    """What a replaced variable keeps that may not suit its new law."""
    texts = []
    for new in (each for each in fitted if each.name in project.variable_names):
        old = project.variable(new.name)
        if kept := _kept_modifiers(old, new):
            listed = ", ".join(f"{key} = {value}".removesuffix(".0") for key, value in kept.items())
            texts.append(f"{new.name} keeps {listed}: see that this suits the new law.")
        if old.unit and is_scaled(new):
            texts.append(f"{new.name} was in {old.unit} and is now a plain number: see the note on its unit.")
        elif old.unit and not new.unit:
            texts.append(f"The file gives no unit, so its values are taken to be in {old.unit}.")
        elif old.unit and old.unit != new.unit:
            texts.append(f"{new.name} was in {old.unit} and is now in {new.unit}.")
    return texts
