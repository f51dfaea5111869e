"""`relan import`: variables, correlations or situations from CSV or xlsx into a project."""

import argparse
from pathlib import Path

from relan_gui import api
from relan_gui.errors import InputError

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
    project = api.save(api.import_tables(args.project if args.project.exists() else {}, **files), args.project)
    print(f"{args.project} now has {len(project.variables)} variables and {len(project.correlation)} correlations.")
    return 0
