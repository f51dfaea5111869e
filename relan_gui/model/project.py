"""A project: everything an engineer has declared. It is frozen, so an edit makes a new one.

Field names are the keys of the project file. A project may be unfinished or wrong; `checks.problems` says how.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from relan_gui.model.frozen import EMPTY, Frozen
from relan_gui.model.options import (
    LOADED,
    PATH,
    Analysis,
    Calibration,
    Case,
    Design,
    Inspection,
    Optimise,
    Statistic,
    Sweep,
    Time,
)


@dataclass(frozen=True, kw_only=True)
class Process(Frozen):
    """Continuous, with `correlation` and `length`; pulses of one `period`; or Poisson events at a `rate`.

    An event's value lasts for `duration`, or without one until the next event.
    """

    correlation: str | None = None
    length: Statistic | None = None
    period: Statistic | None = None
    rate: Statistic | None = None
    duration: Statistic | None = None


@dataclass(frozen=True)
class Variable(Frozen):
    name: str
    distribution: str = "normal"
    statistics: Mapping[str, Statistic] = field(default=EMPTY)
    values: tuple[float, ...] = field(default=(), kw_only=True)
    # Of a discrete variable's `values`.
    probabilities: tuple[float, ...] = field(default=(), kw_only=True)
    unit: str = field(default="", kw_only=True)
    role: Literal["load", "resistance"] | None = field(default=None, kw_only=True)
    characteristic: float | None = field(default=None, kw_only=True)
    description: str = field(default="", kw_only=True)
    # Where its statistics come from.
    source: str = field(default="", kw_only=True)
    process: Process | None = field(default=None, kw_only=True)
    # The smallest and largest measurement that the law was fitted to.
    data_range: tuple[float, float] | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Correlation(Frozen):
    between: tuple[str, str]
    rho: Statistic


@dataclass(frozen=True)
class Plugin:
    """A GFUN file with the text it had when it was read. That text is what runs and what a report shows."""

    name: str
    path: str
    source: str = field(repr=False)
    # Where it was found: bundled, user, package, or project for any other file.
    origin: str = "project"
    # The modules that it imports from its own folder: each one's path from there, and its text.
    modules: tuple[tuple[str, str], ...] = field(default=(), repr=False)
    # The data files that its text names: each one's path from there, and a digest of its content.
    data: tuple[tuple[str, str], ...] = field(default=(), repr=False)

    @property
    def files(self) -> tuple[tuple[str, str], ...]:
        return ((Path(self.path).name, self.source), *self.modules)


@dataclass(frozen=True, kw_only=True)
class Output(Frozen):
    """One number that an external program writes: in `file` (or its screen output), after the text `after`."""

    file: str | None = None
    after: str = ""
    # Which number after that text, from 1; negative counts from the end of the file.
    number: int = 1
    # Not in the repr, which names kept runs: it does not change what is read.
    unit: str = field(default="", repr=False)
    # How the program writes 1234.5, such as "1234,5" or "1,234.5". Needed only where the output leaves a doubt.
    like: str = ""
    # The width of fields that run together.
    width: int | None = None


@dataclass(frozen=True, kw_only=True)
class External(Frozen):
    """A program whose outputs are names that the limit state's formula or plugin can use."""

    command: tuple[str, ...]
    template: str = field(metadata=PATH)
    outputs: Mapping[str, Output]
    # What the filled template is called in a run's folder; by default the template's own name.
    input: str | None = None
    files: tuple[str, ...] = field(default=(), metadata=PATH)
    time_limit: float = 600.0
    step: float = 0.02
    folder: str | None = field(default=None, metadata=PATH)
    # A run is good only if its screen output or output files say each of `require`, and none of `reject`.
    require: tuple[str, ...] = ()
    reject: tuple[str, ...] = ()
    # A line that says one of these is no sign of failure, whatever solvers' usual words it has.
    ignore: tuple[str, ...] = ()
    template_text: str = field(default="", repr=False, metadata=LOADED)
    files_digest: str = field(default="", repr=False, metadata=LOADED)


@dataclass(frozen=True)
class Cell(Frozen):
    """A workbook's cell, as "Design!B2" or a defined name, and the unit of the number in it."""

    cell: str
    unit: str = ""


@dataclass(frozen=True, kw_only=True)
class Workbook(Frozen):
    """An xlsx file. Declared names go into its `inputs`; its `outputs` are names that the limit state can use."""

    file: str = field(metadata=PATH)
    inputs: Mapping[str, Cell] = field(default=EMPTY)
    outputs: Mapping[str, Cell] = field(default=EMPTY)
    # The file as it was read, and its SHA-256. A saved result keeps only the digest.
    content: bytes | None = field(default=None, compare=False, repr=False, metadata=LOADED)
    digest: str = field(default="", repr=False, metadata=LOADED)


@dataclass(frozen=True)
class AtLeast(Frozen):
    """A system that fails when so many of its modes do."""

    at_least: int


@dataclass(frozen=True, kw_only=True)
class Gfun(Frozen):
    """The limit state as declared: a formula, several modes, or a plugin. Failure is G < 0."""

    formula: str | None = None
    modes: Mapping[str, str] = field(default=EMPTY)
    plugin: Plugin | None = None
    system: Literal["series", "parallel"] | tuple[tuple[str, ...], ...] | AtLeast = "series"
    # Analyse this one mode and not the system.
    mode: str | None = None
    external: External | None = None
    workbook: Workbook | None = None


@dataclass(frozen=True, kw_only=True)
class Response(Frozen):
    """A quantity fitted to a table of simulation results. `inputs` are declared names that head its columns."""

    file: str = field(metadata=PATH)
    inputs: tuple[str, ...]
    column: str | None = None
    degree: int | None = None
    table: Mapping[str, tuple[float | str, ...]] = field(default=EMPTY, repr=False, metadata=LOADED)
    # Use only the rows with these entries.
    rows: Mapping[str, float | str] = field(default=EMPTY)
    # By default the one in its column's heading.
    unit: str = ""
    column_units: Mapping[str, str] = field(default=EMPTY, repr=False, metadata=LOADED)

    def heading(self, name: str) -> str:
        """The table's own spelling of a column's name, if just one differs from it only in case and spaces."""
        alike = [each for each in self.table if each.casefold().split() == name.casefold().split()]
        return alike[0] if len(alike) == 1 and name not in self.table else name

    def unit_of(self, column: str) -> str:
        return self.column_units.get(self.heading(column), "")


@dataclass(frozen=True, kw_only=True)
class Observation(Frozen):
    """A condition that `holds`; or a formula `measured` as `value`, with a normal `error` of this deviation."""

    name: str = ""
    holds: str | None = None
    measured: str | None = None
    # Numbers in the unit of what is measured, or texts such as "1.5 mm".
    value: Statistic | None = None
    error: Statistic | None = None
    # The t of its formula. It does not say that the structure survived until then.
    t: float | None = None


@dataclass(frozen=True, kw_only=True)
class Report(Frozen):
    """The names at the head of the calculation report. No result depends on them."""

    project: str = ""
    author: str = ""
    checker: str = ""


@dataclass(frozen=True, kw_only=True)
class Project(Frozen):
    title: str = ""
    description: str = ""
    # Whether units calculate. Labels are format 1's meaning.
    units: Literal["labels", "convert"] = "labels"
    limit_state: Gfun = Gfun()
    parameters: Mapping[str, float] = field(default=EMPTY)
    # In a file these stand with each parameter's value.
    parameter_units: Mapping[str, str] = field(default=EMPTY, metadata=LOADED)
    parameter_descriptions: Mapping[str, str] = field(default=EMPTY, metadata=LOADED)
    variables: tuple[Variable, ...] = ()
    correlation: tuple[Correlation, ...] = ()
    responses: Mapping[str, Response] = field(default=EMPTY)
    observations: tuple[Observation, ...] = ()
    analysis: Analysis = Analysis()
    time: Time | None = None
    sweep: Sweep | None = None
    design: Design | None = None
    optimise: Optimise | None = None
    inspection: Inspection | None = None
    calibration: Calibration | None = None
    cases: tuple[Case, ...] = ()
    report: Report = Report()
    # Where the project came from and its text there, kept for error lines and for the user's comments.
    path: str = field(default="", compare=False, metadata=LOADED)
    text: str = field(default="", compare=False, repr=False, metadata=LOADED)

    @property
    def variable_names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.variables)

    @property
    def declared_names(self) -> tuple[str, ...]:
        """Every name that the limit state may use."""
        sources = (self.limit_state.external, self.limit_state.workbook)
        outputs = [name for source in sources if source for name in source.outputs]
        return tuple(dict.fromkeys((*self.variable_names, *self.parameters, *self.responses, *outputs, "t")))

    @property
    def instant(self) -> float:
        """The `t` of a single analysis."""
        if self.analysis.t is not None:
            return self.analysis.t
        return self.time.start if self.time else 0.0

    def variable(self, name: str) -> Variable:
        return {variable.name: variable for variable in self.variables}[name]
