"""Reading a project: from a file, a plugin's name, text or plain data."""

import difflib
import hashlib
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from relan_gui import limits
from relan_gui.data.own_units import suited_to_labels
from relan_gui.errors import InputError, suggestion
from relan_gui.files.inputs import data_files, plugin_files
from relan_gui.files.locate import located
from relan_gui.files.places import bundled_folder
from relan_gui.files.plugins import example_files, find_plugin, list_plugins
from relan_gui.files.schema import Reader, placed, plain_word, saved_fields, table_of, with_known_keys
from relan_gui.files.unpacking import SUFFIX as PACK_SUFFIX
from relan_gui.files.unpacking import unpack
from relan_gui.model.conversions import MEASURED, from_per_cent, in_one_unit
from relan_gui.model.edits import with_gfun, with_parameter
from relan_gui.model.options import Situations, Statistic
from relan_gui.model.plugin_defaults import studies_in_units_of
from relan_gui.model.plugin_source import PluginError, declarations, syntax_tree
from relan_gui.model.project import Cell, External, Observation, Plugin, Project, Response, Variable, Workbook
from relan_gui.model.units.spelling import factor_between, split_quantity, tidy
from relan_gui.probability.names import distribution_name
from relan_gui.probability.statistics import statistic_keys
from relan_gui.tables.numbers import is_per_cent, looks_numeric, parse_number
from relan_gui.tables.table import DataTable, read_table, split_unit
from relan_gui.tables.text import read_bytes, read_text

FORMAT = 2
# Strings and comments are matched first, so that only a key outside them is captured.
_BARE_KEY = re.compile(
    r"""["]{3}.*?"{3}|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#[^\n]*|\b(\w+)(?=[ \t]*[=.\]])""", re.DOTALL
)


def open_project(source: str | os.PathLike[str]) -> Project:
    """A project file, a pack, a plugin file, or the name of a plugin or of a bundled example."""
    written = os.fspath(source)
    path, examples = Path(os.path.abspath(written)), example_files()
    if path.suffix.casefold() == ".py":
        return project_of_plugin(find_plugin(written))
    if path.suffix.casefold() == PACK_SUFFIX:
        return _open_pack(path)
    if not os.path.isfile(path) and not path.suffix and Path(written).name == written:
        if written in examples:
            path = examples[written]
        elif os.path.isfile(path.with_suffix(".relan")) and written not in [p.name for p in list_plugins()]:
            path = path.with_suffix(".relan")
        else:
            try:
                plugin = find_plugin(written, Path.cwd())
            except InputError:
                names = [*(entry.name for entry in list_plugins(Path.cwd())), *examples]
                raise InputError(f"'{written}' is no file, plugin or example.{suggestion(written, names)}") from None
            return project_of_plugin(plugin)
    return parse_project(read_text(path, limits.PROJECT_BYTES), path)


def _open_pack(pack: Path) -> Project:
    path = unpack(pack)
    try:
        project = parse_project(read_text(path, limits.PROJECT_BYTES), path)
    except InputError as error:
        inner = os.path.relpath(error.file, path.parent) if error.file else ""
        raise InputError(error.cause, error.place, f"{pack}: {inner}", error.line) from None
    plugin, external = project.limit_state.plugin, project.limit_state.external
    named = [*data_files(project), *(plugin_files(plugin) if plugin and plugin.origin == "project" else ())]
    for file in (*named, *([external.folder] if external and external.folder else ())):
        if not Path(file).is_relative_to(path.parent) and not Path(file).is_relative_to(bundled_folder()):
            raise InputError(f"Its project reaches outside the pack, to {file}.", file=str(pack))
    if external and external.folder:
        project = with_gfun(project, external=replace(external, folder=None))
    return project


def parse_project(text: str, path: Path | None = None) -> Project:
    """The project in this text. Files that it names are looked for beside `path`."""
    text = with_quoted_names(text)
    origin = Project(path=str(path or ""), text=text)
    try:
        project = project_from_data(_toml(text), path.parent if path else Path.cwd())
    except InputError as error:
        raise located(error, origin) from None
    return replace(project, path=origin.path, text=text)


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        match = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error))
        if not match:
            raise InputError(
                f"this is not a valid project file: {error}.", line=text.rstrip().count("\n") + 1
            ) from None
    except (RecursionError, ValueError):
        raise InputError("this is not a valid project file: a value is too long or nested too deeply.") from None
    cause, line = match[1], text.split("\n")[int(match[2]) - 1].strip()
    hint = ""
    if re.search(r"=\s*-?\d+,\d", line):
        hint = " Write decimals with a point."
    elif re.search(r"=\s*-?[\d.]+\s*%", line):
        hint = ' Write a fraction (0.15), or put the percentage in quotes ("15%").'
    elif re.search(r"=\s*[“”‘’]", line):
        hint = ' Use straight quotes (").'
    elif re.search(r"=\s*[^\W\d]", line):
        hint = " Text and formulas go in quotes."
    elif "\\" in line:
        hint = " Write / between folders."
    raise InputError(f"{cause} at column {match[3]} of: {line[:100]}\n {hint}".rstrip(), line=int(match[2]))


def with_quoted_names(text: str) -> str:
    """TOML wants quotes round a Greek key; an engineer need not know that."""
    return (
        text if text.isascii() else _BARE_KEY.sub(lambda m: f'"{m[1]}"' if m[1] and not m[1].isascii() else m[0], text)
    )


def _with_format_checked(data: Mapping[str, Any]) -> dict[str, Any]:
    """Format 1 differs in one thing: its units are labels."""
    data = with_known_keys(data, ["format", "units"])
    version = data.pop("format", 1)
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise InputError(f"must be 1 to {FORMAT}.", ("format",))
    if version > FORMAT:
        cause = f"this project has format {version}, from a newer release; this one reads {FORMAT}. Update relan-gui."
        raise InputError(cause, ("format",))
    return {"units": "convert" if version >= 2 else "labels"} | data


def project_from_data(data: Mapping[str, Any], folder: Path) -> Project:
    data = with_known_keys(_with_format_checked(data), saved_fields(Project))
    own = _project(data, folder)
    plugin = own.limit_state.plugin
    if plugin is None:
        return own
    try:
        syntax_tree(plugin)
    except PluginError:
        # The project still opens, so that the plugin can be mended; the fault is reported when it is checked.
        return own
    base = project_of_plugin(plugin)
    if own.units == "convert":
        base = studies_in_units_of(base, own)
    given = {key: getattr(own, key) for key in data}
    given["limit_state"] = own.limit_state
    if "system" not in map(plain_word, data["limit_state"]):
        given["limit_state"] = replace(own.limit_state, system=base.limit_state.system)
    given["variables"] = _merged_variables([v for v in base.variables if v.name not in own.parameters], own.variables)
    given["parameters"] = {k: v for k, v in base.parameters.items() if k not in own.variable_names} | dict(
        own.parameters
    )
    for key in ("parameter_units", "parameter_descriptions"):
        # A bare number is in the unit of the default that it replaces.
        given[key] = {k: v for k, v in {**getattr(base, key), **getattr(own, key)}.items() if k in given["parameters"]}
    if data.get("responses"):
        given["responses"] = {**base.responses, **own.responses}
    # An empty section switches the plugin's off.
    given |= {key: None for key in ("time", "sweep", "design", "optimise", "calibration") if data.get(key) == {}}
    return replace(base, **given)


@dataclass(frozen=True)
class _Parameter:
    value: float
    unit: str = ""
    description: str = ""


def _parameter(reader: Reader, value: Any) -> _Parameter:
    """A number, a text such as "300 mm", or a table."""
    if isinstance(value, Mapping):
        parameter: _Parameter = reader.record(value, _Parameter)
        if _converts(reader) and is_per_cent(text := with_known_keys(value, ["value"])["value"]):
            return replace(parameter, value=from_per_cent(text, parameter.unit, "it"))
        return parameter
    quantity = split_quantity(value) if isinstance(value, str) and not looks_numeric(value) else None
    return (
        _Parameter(reader.read(quantity[0], float), quantity[1]) if quantity else _Parameter(reader.read(value, float))
    )


def _project(data: Mapping[str, Any], folder: Path) -> Project:
    reader, data = _reader(folder, plain_word(str(data.get("units"))) == "convert"), dict(data)
    written = data.pop("parameters", None) or {}
    if isinstance(data.get("observations"), list | tuple) and isinstance(data.get("time"), Mapping):
        unit = str(with_known_keys(data["time"], ["unit"]).get("unit", ""))
        data["observations"] = [placed("observations", _with_plain_time, each, unit) for each in data["observations"]]
    parameters = placed("parameters", reader.read, written, Mapping[str, _Parameter])
    project: Project = reader.record(
        data,
        Project,
        parameters={name: each.value for name, each in parameters.items()},
        parameter_units={name: each.unit for name, each in parameters.items() if each.unit},
        parameter_descriptions={name: each.description for name, each in parameters.items() if each.description},
    )
    # A plugin, a program or a workbook would be handed 2 for "2 %", where it expects 0.02.
    gfun = project.limit_state
    if _converts(reader) and not (gfun.plugin or gfun.external or gfun.workbook):
        for name in (name for name, text in written.items() if is_per_cent(text)):
            project = with_parameter(project, name.strip(), from_per_cent(written[name], "%", name), "%", "")
    for name, response in project.responses.items():
        _refuse_uncalculated(response, response.column or name)
    return suited_to_labels(project)


def _refuse_uncalculated(response: Response, column: str) -> None:
    """Say so if that is why a column that is needed is absent."""
    if absent := [
        own for own in (*response.inputs, column, *response.rows) if response.heading(own) not in response.table
    ]:
        table = read_table(Path(response.file))
        for heading in filter(None, map(table.find, absent)) if table.has_uncalculated else ():
            table.texts(heading)


def _merged_variables(base: list[Variable], own: tuple[Variable, ...]) -> tuple[Variable, ...]:
    """The plugin's order, with a new variable ahead of the replacement that follows it and may depend on it."""
    merged = {variable.name: [variable] for variable in base}
    if merged.keys() <= {variable.name for variable in own}:
        return own
    waiting: list[Variable] = []
    for variable in own:
        waiting.append(variable)
        if variable.name in merged:
            merged[variable.name], waiting = waiting, []
    return (*(variable for group in merged.values() for variable in group), *waiting)


def project_of_plugin(plugin: Plugin) -> Project:
    """The project that a plugin declares."""
    declared = declarations(plugin)
    data = {key: value for key, (value, _) in declared.items()}
    data["limit_state"] = {"system": data.pop("system", "series")}
    try:
        project = _project(data, Path(plugin.path).parent)
    except InputError as error:
        if error.file:
            raise
        line = declared.get(error.place[0], declared.get("system", (None, None)))[1]
        raise PluginError(error.cause, error.place, plugin.path, line) from None
    return replace(with_gfun(project, plugin=plugin), title=project.title or plugin.name)


def read_section(value: Any, kind: Any, folder: Path) -> Any:
    """One part of a project from plain data, with the files that it names loaded."""
    return _reader(folder).read(value, kind)


def _reader(folder: Path, converts: bool = False) -> Reader:
    special: dict[Any, Any] = {
        tuple[Variable, ...]: _variables,
        Plugin: lambda reader, value: find_plugin(reader.read(value, str), folder),
        _Parameter: _parameter,
        Situations: _situations,
        Response: _response,
        External: _external,
        Workbook: _workbook,
        Cell: _cell,
        Observation: _observation,
    }
    if converts:
        special[Mapping[str, Statistic]] = _set_values
    return Reader(folder, special)


def _converts(reader: Reader) -> bool:
    return Mapping[str, Statistic] in reader.special


def _value(reader: Reader, value: Any) -> Any:
    """A percentage stays text, since its number depends on the unit of what it sets."""
    return value if _converts(reader) and is_per_cent(value) else reader.read(value, Statistic)


def _set_values(reader: Reader, value: Any) -> dict[str, Any]:
    return {name.strip(): placed(name, _value, reader, item) for name, item in table_of(value).items()}


def _variables(reader: Reader, value: Any) -> tuple[Variable, ...]:
    table = table_of(value)
    if len(table) > limits.VARIABLES:
        raise InputError(f"there are {len(table):,} variables; the limit is {limits.VARIABLES:,}.")
    return tuple(placed(name, _variable, reader, name.strip(), entry) for name, entry in table.items())


def _variable(reader: Reader, name: str, value: Any) -> Variable:
    fields = [key for key in saved_fields(Variable) if key not in ("name", "statistics")]
    table = with_known_keys(value, fields)
    if "distribution" not in table:
        for key in difflib.get_close_matches("distribution", table.keys() - set(fields), n=1, cutoff=0.5):
            raise InputError(f"unknown key '{key}'. Did you mean 'distribution'?", (key,))
        raise InputError('is missing. Write, for example, distribution = "normal".', ("distribution",))
    distribution = distribution_name(placed("distribution", reader.read, table.pop("distribution"), str))
    keys = statistic_keys(distribution)
    table = with_known_keys(table, keys)
    if "loc" in table and "location" not in table:
        table["location"] = table.pop("loc")
    if isinstance(table.get("shape"), list):
        table |= {f"shape{n if n > 1 else ''}": shape for n, shape in enumerate(table["shape"], 1)}
    for key in table:
        if key not in keys and key not in fields:
            raise InputError(
                f"unknown key '{key}' for a {distribution} variable.{suggestion(key, [*keys, *fields])}", (key,)
            )
    for key in MEASURED if _converts(reader) else ():
        if is_per_cent(table.get(key)):
            table[key] = placed(key, from_per_cent, table[key], str(table.get("unit", "")), name)
    statistics = {key: placed(key, reader.read, table.pop(key), Statistic) for key in list(table) if key in keys}
    return in_one_unit(reader.record(table, Variable, name=name, distribution=distribution, statistics=statistics))


def table_columns(table: DataTable) -> dict[str, tuple[float | str, ...]]:
    """Every column, by its heading without a unit: numbers where most cells are, so that one stray text is an error
    and not a label.
    """
    if not table.rows:
        raise InputError("it has headings but no rows.", file=table.name)
    columns: dict[str, tuple[float | str, ...]] = {}
    for heading in table.headings:
        texts = table.texts(heading)
        numeric = 2 * sum(bool(re.match(r"[-+−.,]?\d[\d\s.,eEdD+%-]*$", text)) for text in texts) > len(texts)
        bare = split_unit(heading)[0]
        columns[heading if bare in columns else bare] = tuple(
            table.numbers(heading).tolist() if numeric or table.is_numeric(heading) else texts
        )
    return columns


def column_units(table: DataTable) -> dict[str, str]:
    """Those in the headings, by the names that `table_columns` gives."""
    units = {}
    for heading in reversed(table.headings):
        name, unit = split_unit(heading)
        # A cell with its own per cent sign is read as a fraction.
        if unit := "1" if any(map(is_per_cent, table.texts(heading)[:20])) else unit:
            units[name] = unit
    return units


def _situations(reader: Reader, value: Any) -> Situations:
    table = with_known_keys(value, ("file", "grid", "weight"))
    options = {key: table.pop(key) for key in ("file", "grid") if key in table}
    situations: Situations = reader.record(options, Situations, columns={})
    if not situations.file:
        columns = reader.read(table, Mapping[str, tuple[Statistic, ...]])
        for name in table.keys() - {"weight"}:
            columns[name.strip()] = tuple(_value(reader, cell) for cell in table[name])
        return replace(situations, columns=columns)
    for key in table:
        raise InputError("give the situations as columns or in a file, not both.", (key,))
    read = read_table(Path(situations.file))
    return replace(situations, columns=table_columns(read), column_units=column_units(read))


def _response(reader: Reader, value: Any) -> Response:
    response: Response = reader.record(value, Response)
    read = read_table(Path(response.file)).calculated()
    return replace(response, table=table_columns(read), column_units=column_units(read))


def _cell(reader: Reader, value: Any) -> Cell:
    """A text such as "Design!B2" or "Design!B2 [MPa]", or a table."""
    if isinstance(value, Mapping):
        cell: Cell = reader.record(value, Cell)
        return cell
    text = reader.read(value, str).strip()
    with_unit = re.fullmatch(r"(.+?)\s*\[([^\[\]]*)\]", text)
    return Cell(with_unit[1], with_unit[2].strip()) if with_unit else Cell(text)


def _observation(reader: Reader, value: Any) -> Observation:
    """A percentage stays text: as an error, it is a share of the value."""
    table = with_known_keys(value, ("value", "error"))
    shares = {key: table.pop(key) for key in ("value", "error") if is_per_cent(table.get(key))}
    return replace(reader.record(table, Observation), **shares)


def _with_plain_time(observation: Any, unit: str) -> Any:
    """With a t such as "120 months" as a number in the unit of time."""
    t = observation.get("t") if isinstance(observation, Mapping) else None
    quantity = split_quantity(t) if isinstance(t, str) else None
    if not quantity:
        return observation
    return {**observation, "t": tidy(parse_number(quantity[0]) * factor_between(quantity[1], unit, "t"))}


def _workbook(reader: Reader, value: Any) -> Workbook:
    workbook: Workbook = reader.record(value, Workbook)
    path = Path(workbook.file)
    try:
        content = read_bytes(path)
    except InputError as error:
        # Excel keeps this file beside a workbook that it has open.
        hint = " It is open in Excel: close it there." * os.path.exists(path.parent / f"~${path.name}")
        raise InputError(error.cause + hint, file=error.file) from None
    return replace(workbook, content=content, digest=hashlib.sha256(content).hexdigest())


def _external(reader: Reader, value: Any) -> External:
    if isinstance(table_of(value).get("command"), str):
        raise InputError('must be a list of arguments, such as ["ccx", "beam"]: no shell is used.', ("command",))
    external: External = reader.record(value, External)
    digest = hashlib.sha256()
    for path in external.files:
        try:
            digest.update(Path(path).name.encode() + hashlib.sha256(Path(path).read_bytes()).digest())
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}.", ("files",)) from None
    return replace(external, template_text=read_text(Path(external.template)), files_digest=digest.hexdigest())
