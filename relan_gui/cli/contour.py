"""`relan contour`: an environmental contour from a project's joint law."""

import argparse
import json
from dataclasses import replace
from pathlib import Path

from relan_gui import api
from relan_gui.cli.studies import number
from relan_gui.data.contours import CONTOUR_METHODS
from relan_gui.reports.formats.plain import plain_text
from relan_gui.reports.views.records.contour import contour_document, contour_json


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "the environmental contour of two or three variables, for a return period"
    parser = subparsers.add_parser("contour", help=summary, description=summary)
    add = parser.add_argument
    add("project", metavar="PROJECT", help="a .relan file, or the name of an example")
    add("--variables", nargs="+", required=True, metavar="NAME", help="such as Hs Tp")
    add("--years", type=number, required=True, help="the return period")
    add("--states", type=number, required=True, help="sea states in a year: 2922 of three hours, 8766 of one")
    add("--method", choices=CONTOUR_METHODS, type=str.casefold, default=CONTOUR_METHODS[0])
    add("--data", type=Path, metavar="FILE", help="observations to draw under the contour")
    add("--columns", nargs="+", metavar="COLUMN", help="of --data, if they are not headed as the variables are")
    add("--save-cases", type=Path, metavar="FILE.relan", help="save the project with load cases on the contour")
    add("--json", action="store_true", help="print JSON instead of text")
    add("--export", action="append", default=[], type=Path, metavar="FILE", help="also write the points or the plot")
    parser.set_defaults(handler=_run)


def _run(args: argparse.Namespace) -> int:
    options = {key: getattr(args, key) for key in ("method", "data", "columns", "save_cases", "export")}
    found = api.drawn_contour(args.project, args.variables, args.years, args.states, **options)
    if args.json:
        print(json.dumps(contour_json(found), indent=2, allow_nan=False))
        return 0
    document = contour_document(found)
    print(plain_text(replace(document, tables=document.tables[1:])))
    if args.save_cases:
        print(f"To run its points as load cases: relan cases {args.save_cases}")
    elif not args.export:
        print("--export FILE.csv writes its points, and --export FILE.png its plot.")
    return 0
