"""`relan import`: variables, correlations or situations from CSV or xlsx into a project."""

import argparse
from dataclasses import replace
from pathlib import Path

from relan_gui import api
from relan_gui.errors import InputError
from relan_gui.model.checks import problems
from relan_gui.model.conversions import HOW_TO_CONVERT, unknown_units
from relan_gui.model.project import Project

_KINDS = ("variables", "correlations", "situations")


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "bring variables, correlations or situations from CSV or xlsx into a project file"
    parser = subparsers.add_parser("import", help=summary, description=summary)
    parser.add_argument("project", type=Path, metavar="PROJECT", help="a .relan file; made if it does not exist")
    for kind in _KINDS:
        parser.add_argument(f"--{kind}", type=Path, metavar="FILE")
    parser.set_defaults(handler=_run)


def _run(args: argparse.Namespace) -> int:
    files = {kind: getattr(args, kind) for kind in _KINDS}
    if args.project.suffix.casefold() != ".relan" or not any(files.values()):
        raise InputError("name a .relan file, and at least one of --variables, --correlations and --situations.")
    is_new = not args.project.exists()
    project = api.import_tables(Project(units="convert") if is_new else args.project, **files)
    if is_new and any(unknown_units(project)):
        project = api.import_tables({}, **files)
    project = api.save(project, args.project)
    print(f"{args.project} now has {len(project.variables)} variables and {len(project.correlation)} correlations.")
    if project.units == "labels" and len({variable.unit for variable in project.variables} - {""}) > 1:
        causes = (f"{error} So its" for error in unknown_units(replace(project, units="convert")) if is_new)
        print(f"Warning: {next(causes, 'Its')} units are only labels, and are not converted. {HOW_TO_CONVERT}")
    for problem in problems(project):
        if problem.place[:1] == ("variables",):
            print(f"To mend before a run: {problem}")
    return 0
