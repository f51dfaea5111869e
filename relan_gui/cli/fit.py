"""`relan fit`: a variable from measurements, or two from a scatter diagram."""

import argparse
import json
from dataclasses import fields
from pathlib import Path

from relan_gui.cli.studies import terminal_progress
from relan_gui.data.choices import FitChoices, conditions
from relan_gui.data.record_fit import fit_record
from relan_gui.data.scatter_tables import fit_joint
from relan_gui.errors import InputError
from relan_gui.model.project import Variable
from relan_gui.probability.names import distribution_name
from relan_gui.reports.formats.plain import plain_text
from relan_gui.reports.views.records.fit import fit_document, fit_json
from relan_gui.reports.views.records.scatter import scatter_document, scatter_json
from relan_gui.reports.views.records.variables import project_lines
from relan_gui.tables.table import read_table


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "fit a distribution to measurements, or conditional laws to a scatter diagram"
    parser = subparsers.add_parser("fit", help=summary, description=summary)
    parser.add_argument("file", type=Path, metavar="FILE", help="a table: CSV, tab-separated text or xlsx")
    parser.add_argument("--sheet", help="the sheet of a workbook (default: the first with a table)")
    parser.add_argument("--column", help="the column to fit, if several hold numbers")
    parser.add_argument("--distribution", help="use this law instead of the best; with --scatter, for Y")
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    _add_reading(parser.add_argument_group("reading the table"))
    _add_extremes(parser.add_argument_group("extremes"))
    _add_series(parser.add_argument_group("test series, calms and seasons"))
    pairs = parser.add_argument_group("scatter diagrams")
    pairs.add_argument("--scatter", nargs=2, metavar=("X", "Y"), help="fit the law of X, and of Y given X")
    pairs.add_argument("--count", metavar="COLUMN", help="with --scatter, the column that counts each class")
    parser.set_defaults(handler=_run)


def _add_reading(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--missing", action="append", default=[], metavar="MARK", help="means 'no value', as in --missing=-999")
    add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="use only these rows; with !=, the others")
    add("--decimal", choices=("point", "comma"), help="the decimal mark, where 1.234 could be either")
    order = group.add_mutually_exclusive_group()
    order.add_argument("--day-first", action="store_const", const=True, help="01/02/2024 is 1 February")
    order.add_argument("--month-first", dest="day_first", action="store_const", const=False, help="it is January 2")


def _add_extremes(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add("--annual-maxima", metavar="DATE_COLUMN", help="fit each year's largest value")
    add("--year-starts", type=int, default=1, metavar="MONTH", help="10 for years from October, named by their end")
    add("--keep-incomplete", action="store_true", help="keep years that were only partly recorded")
    add("--peaks", type=float, metavar="THRESHOLD", help="fit the peaks above this value")
    add("--time", metavar="COLUMN", help="with --peaks, the column of dates")
    add("--separation", type=float, metavar="HOURS", help="with --peaks, the longest lull within one storm")


def _add_series(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    add(
        "--censored",
        metavar="COLUMN[=MARK]",
        help="where this column is true, or has this mark, the value is a lower bound (a run-out)",
    )
    add("--zeros", action="store_true", help="take zeros as a share of their own, and fit the rest")
    add("--seasonal", metavar="DATE_COLUMN", help="give the statistics as formulas of t in years")
    add("--uncertainty", action="store_true", help="make the law's parameters variables too")
    add("--annex-d", action="store_true", help="characteristic and design values by EN 1990 D.7")
    add("--known-cov", type=float, metavar="V", help="with --annex-d, the coefficient of variation, if it is known")


def _choices(args: argparse.Namespace) -> FitChoices:
    given = {field.name: getattr(args, field.name) for field in fields(FitChoices)}
    given["missing"], given["where"] = tuple(args.missing), conditions(args.where)
    given["distribution"] = distribution_name(args.distribution) if args.distribution else None
    choices = FitChoices(**given)
    if args.scatter:
        for name, default in vars(FitChoices()).items():
            if name not in ("distribution", "where", "missing", "decimal") and given[name] != default:
                raise InputError(f"--scatter cannot be used with --{name.replace('_', '-')}.")
    elif args.count:
        raise InputError("--count needs --scatter X Y.")
    choices.check()
    return choices


def _run(args: argparse.Namespace) -> int:
    choices = _choices(args)
    with terminal_progress() as progress:
        table = read_table(args.file, args.sheet, progress)
    variables: tuple[Variable, ...]
    if args.scatter:
        x, y = args.scatter
        joint = fit_joint(
            table.with_decimal(choices.decimal).where(choices.where),
            x,
            y,
            args.count,
            choices.distribution,
            choices.missing,
        )
        document, data, variables = scatter_document(joint), scatter_json(joint), joint.variables
    else:
        with terminal_progress() as progress:
            found = fit_record(table, choices, progress)
        document, data, variables = fit_document(found), fit_json(found), found.variables()
    if args.json:
        print(json.dumps(data, indent=2, allow_nan=False))
    else:
        print(f"{plain_text(document)}\n# For the project file:\n{project_lines(variables)}", end="")
    return 0
