"""`relan results` and `relan pack`: a project's saved results, and one file to send."""

import argparse
import json
import sys
import warnings
from dataclasses import replace
from pathlib import Path

from relan_gui import api
from relan_gui.archive.record import worded_as
from relan_gui.errors import InputError
from relan_gui.files.writing import write_atomic
from relan_gui.model.options import METHOD_NAMES
from relan_gui.reports.document import Table
from relan_gui.reports.formats.plain import table_text
from relan_gui.reports.views.describe import describe

_STALE = "Out of date: the project, its plugin or its tables have changed since this run."


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "list the results saved with a project, or show or export one"
    parser = subparsers.add_parser("results", help=summary, description=summary)
    parser.add_argument("project", metavar="PROJECT")
    parser.add_argument("number", nargs="?", type=int, metavar="NUMBER", help="the result to show; 1 is the newest")
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    parser.add_argument("--export", action="append", default=[], type=Path, metavar="FILE", help="write that result")
    parser.set_defaults(handler=_results)
    summary = "write one .relanz file with a project, all that it reads, and its results"
    parser = subparsers.add_parser("pack", help=summary, description=summary)
    parser.add_argument("project", metavar="PROJECT")
    parser.add_argument("file", type=Path, metavar="FILE.relanz")
    parser.set_defaults(handler=_pack)


def _tell(caught: list[warnings.WarningMessage]) -> None:
    for warning in caught:
        print(f"relan: {warning.message}", file=sys.stderr)


def _pack(args: argparse.Namespace) -> int:
    with warnings.catch_warnings(record=True, action="always") as caught:
        api.pack(args.project, args.file)
    _tell(caught)
    print(f"Packed {args.file} ({args.file.stat().st_size / 1e3:,.0f} kB).")
    return 0


def _results(args: argparse.Namespace) -> int:
    project = api.load(args.project)
    with warnings.catch_warnings(record=True, action="always") as caught:
        runs = api.saved_results(project)
    _tell(caught)
    if args.number is None and not args.export:
        rows = [
            (
                number,
                f"{run.when:%Y-%m-%d %H:%M}",
                run.section.replace("time", "lifetime"),
                METHOD_NAMES[run.result.method],
                ", ".join(f"{name} = {value}" for name, value in describe(run.result).headline[:2]),
                run.is_stale(project),
            )
            for number, run in enumerate(runs, 1)
        ]
        if args.json:
            keys = ("number", "when", "study", "method", "headline", "stale")
            print(json.dumps({"results": [dict(zip(keys, row, strict=True)) for row in rows]}, indent=2))
        else:
            table = Table.of_rows("", ("No.", "When", "Study", "Method", "Result", "Out of date"), rows)
            print(table_text(table) if rows else "No results are saved with this project. Run it with --keep.")
        return 0
    number = 1 if args.number is None else args.number
    if not 1 <= number <= len(runs):
        raise InputError(f"there is no result {number}: {len(runs)} are saved with this project.")
    run, stale = runs[number - 1], runs[number - 1].is_stale(project)
    result = replace(run.result, warnings=(_STALE,) * stale + run.result.warnings)
    if not stale:
        result = replace(result, project=worded_as(result.project, project))
    for path in args.export:
        api.check_export(path, project)
    print(json.dumps(api.to_json(result) | {"stale": stale}, indent=2) if args.json else api.text_report(result))
    for path in args.export:
        # Not api.export, which may run the plugin for a picture: a saved result runs nothing.
        write_atomic(path, api.exported(result, path))
    return 0
