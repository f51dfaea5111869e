"""`relan rainflow`: cycles, damage and an extreme load, from a load history or a list of simulations."""

import argparse
import json
from dataclasses import fields
from pathlib import Path

from relan_gui import api
from relan_gui.data.fatigue.choices import FatigueChoices
from relan_gui.data.fatigue.limit_state import with_fatigue
from relan_gui.data.fatigue.states import lists_simulations, simulation_files
from relan_gui.data.fatigue.study import count_fatigue
from relan_gui.errors import InputError
from relan_gui.files.writing import write_atomic
from relan_gui.model.project import Project
from relan_gui.reports.formats.files import document_file, format_of
from relan_gui.reports.formats.plain import plain_text
from relan_gui.reports.views.records.fatigue import fatigue_document, fatigue_json
from relan_gui.tables.table import read_table


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "count the cycles of a load history, or of many simulations over a life"
    parser = subparsers.add_parser("rainflow", help=summary, description=summary)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a load history, or a list of them with a column 'file'")
    add("--sheet", help="the sheet of a workbook (default: the first with a table)")
    add("--column", help="the load, if several columns hold numbers")
    add("--slope", type=float, metavar="M", help="of the S–N curve (default 4)")
    add("--cycles", type=float, metavar="N", help="what the equivalent range stands for (default: one a second)")
    add("--time", metavar="COLUMN", help="the times, if they are not headed 'time'")
    add("--time-step", type=float, metavar="SECONDS", help="between rows, where there are no times")
    add("--skip", type=float, default=0.0, metavar="SECONDS", help="the start-up to leave out of each history")
    add("--missing", action="append", default=[], metavar="MARK", help="a number or text that means no value")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where 1.234 could be either")
    add("--json", action="store_true", help="print JSON instead of text")
    add("--export", action="append", default=[], type=Path, metavar="FILE", help="also write the result to FILE")
    add = parser.add_argument_group("over a life").add_argument
    add("--years", type=float, help="the life (default 20)")
    add("--weibull", type=float, nargs=2, metavar=("SCALE", "SHAPE"), help="weight the list by this law of the wind")
    add("--wind", metavar="COLUMN", help="the list's wind speeds, if they are not headed 'wind'")
    add("--log-a", type=float, metavar="NUMBER", help="the design S–N curve: log10 N at a range of 1 MPa")
    add("--slope2", type=float, metavar="M", help="its slope beyond the knee")
    add("--knee", type=float, metavar="N", help="the cycles at its knee (default 1e7)")
    add("--stress-factor", type=float, metavar="NUMBER", help="MPa for one unit of the load")
    add("--extreme", type=float, metavar="YEARS", help="extrapolate the peaks to this return period")
    add("--lowest", action="store_true", help="extrapolate the troughs instead, with their sign changed")
    add("--project", type=Path, metavar="FILE.relan", help="put the limit state and the extreme load into this project")
    parser.set_defaults(handler=_run)


def _run(args: argparse.Namespace) -> int:
    choices = FatigueChoices.named(**{field.name: getattr(args, field.name) for field in fields(FatigueChoices)})
    choices.check()
    if args.project and args.project.suffix.casefold() != ".relan":
        raise InputError("--project takes a .relan file, which is made if it does not exist.")
    for path in args.export:
        format_of(path)
    table = read_table(args.file, args.sheet)
    inputs = {args.file.resolve(), *(simulation_files(table) if lists_simulations(table) else ())}
    if any(path.resolve() in inputs for path in args.export):
        raise InputError("This would overwrite an input table. Choose another file.", ("--export",))
    result = count_fatigue(table, choices)
    for path in args.export:
        write_atomic(path, document_file(fatigue_document(result), path, fatigue_json(result)))
    if args.project:
        project = api.load(args.project) if args.project.exists() else Project(units="convert")
        api.save(with_fatigue(project, result), args.project)
    if args.json:
        print(json.dumps(fatigue_json(result), indent=2, allow_nan=False))
        return 0
    print(plain_text(fatigue_document(result)), end="")
    if args.project:
        print(f"\nSaved {args.project}." + " Check its variables; relan sweep gives β by year." * bool(result.curve))
    elif result.curve or result.extreme:
        print("\n--project FILE.relan puts this into a project.")
    return 0
