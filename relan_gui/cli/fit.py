"""`relan fit`: a variable from measurements, or two from a scatter diagram."""

import argparse
import json
from pathlib import Path

from relan_gui.data.measurements import fit_column
from relan_gui.data.scatter_tables import fit_joint
from relan_gui.errors import InputError
from relan_gui.model.project import Variable
from relan_gui.probability.names import distribution_name
from relan_gui.reports.formats.plain import plain_text
from relan_gui.reports.views.records.fit import fit_document, fit_json, project_lines
from relan_gui.reports.views.records.scatter import scatter_document, scatter_json
from relan_gui.tables.table import read_table


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "fit a distribution to measurements, or conditional laws to a scatter diagram"
    parser = subparsers.add_parser("fit", help=summary, description=summary)
    parser.add_argument("file", type=Path, metavar="FILE", help="a table: CSV, tab-separated text or xlsx")
    parser.add_argument("--sheet", help="the sheet of a workbook (default: the first with a table)")
    parser.add_argument("--column", help="the column to fit, if several hold numbers")
    parser.add_argument("--distribution", help="use this law instead of the best; with --scatter, for Y")
    parser.add_argument("--annual-maxima", metavar="DATE_COLUMN", help="fit each year's largest value")
    parser.add_argument("--keep-incomplete", action="store_true", help="keep years that were only partly recorded")
    order = parser.add_mutually_exclusive_group()
    order.add_argument("--day-first", action="store_const", const=True, help="01/02/2024 is 1 February")
    order.add_argument("--month-first", dest="day_first", action="store_const", const=False, help="it is January 2")
    parser.add_argument("--scatter", nargs=2, metavar=("X", "Y"), help="fit the law of X, and of Y given X")
    parser.add_argument("--count", metavar="COLUMN", help="with --scatter, the column that counts each class")
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    parser.set_defaults(handler=_run)


def _check_options(args: argparse.Namespace) -> None:
    if args.scatter and (args.column or args.annual_maxima):
        raise InputError("--scatter cannot be used with --column or --annual-maxima.")
    if args.count and not args.scatter:
        raise InputError("--count needs --scatter X Y.")
    if (args.keep_incomplete or args.day_first is not None) and not args.annual_maxima:
        raise InputError("--keep-incomplete, --day-first and --month-first need --annual-maxima DATE_COLUMN.")


def _run(args: argparse.Namespace) -> int:
    _check_options(args)
    distribution = distribution_name(args.distribution) if args.distribution else None
    table = read_table(args.file, args.sheet)
    variables: tuple[Variable, ...]
    if args.scatter:
        joint = fit_joint(table, args.scatter[0], args.scatter[1], args.count, distribution)
        document, data, variables = scatter_document(joint), scatter_json(joint), joint.variables
    else:
        found = fit_column(table, args.column, args.annual_maxima, args.day_first, args.keep_incomplete)
        found = found.choose(distribution) if distribution else found
        document, data, variables = fit_document(found), fit_json(found), (found.variable(),)
    if args.json:
        print(json.dumps(data, indent=2, allow_nan=False))
    else:
        print(f"{plain_text(document)}\n# For the project file:\n{project_lines(variables)}", end="")
    return 0
