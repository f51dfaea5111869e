"""`relan blade`: the blade coefficient C_sum from a chord and twist table and airfoil polars."""

import argparse
import json
from pathlib import Path

from relan_gui.errors import InputError
from relan_gui.files.writing import write_atomic
from relan_gui.reports.formats.plain import plain_text
from relan_gui.reports.formats.spreadsheets import csv_bytes
from relan_gui.reports.views.blade import BLADE_FIELDS, blade_document, blade_json, blade_settings, elements_table
from relan_gui.rotor.inputs import example_paths, read_blade, read_polars
from relan_gui.rotor.momentum import solve_blade

_FLAGS = {field.name: "--" + field.name.replace("_", "-") for field in BLADE_FIELDS}


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    summary = "the blade coefficient C_sum, by blade element momentum theory"
    parser = subparsers.add_parser("blade", help=summary, description=summary)
    table = "r, chord and twist, or AeroDyn's blade file (default: an example)"
    polar = "alpha, Cl and Cd, an XFOIL polar, or AeroDyn's airfoil files in the order of BlAFID, or its main file"
    parser.add_argument("table", nargs="?", type=Path, metavar="TABLE", help=table)
    parser.add_argument("polar", nargs="*", type=Path, metavar="POLAR", help=polar)
    for field in BLADE_FIELDS:
        text = f"{field.label}: {field.help}" + (f" (default {field.default})" if field.default else "")
        parser.add_argument(_FLAGS[field.name], default="", metavar="|".join(field.choices) or "NUMBER", help=text)
    parser.add_argument("--json", action="store_true", help="print JSON instead of text")
    parser.add_argument("--csv", type=Path, metavar="FILE", help="also write every element to FILE")
    parser.set_defaults(handler=_run)


def _run(args: argparse.Namespace) -> int:
    if args.table and not args.polar:
        raise InputError("Give the airfoil's polar after the blade's table, or neither file for the example.")
    paths = (args.table, *args.polar) if args.table else example_paths()
    blade, polars = read_blade(paths[0]), read_polars(paths[1:])
    if args.csv and args.csv.exists() and any(map(args.csv.samefile, (*paths, *(each.name for each in polars)))):
        raise InputError("This would overwrite an input table. Choose another file.", ("--csv",))
    try:
        result = solve_blade(blade, polars, blade_settings(vars(args)))
    except InputError as error:
        raise InputError(error.cause, tuple(_FLAGS[name] for name in error.place), error.file) from None
    if args.csv:
        write_atomic(args.csv, csv_bytes(elements_table(result)))
    if args.json:
        print(json.dumps(blade_json(result), indent=2, allow_nan=False))
        return 0
    print(plain_text(blade_document(result)))
    if not args.table:
        print("This blade and its polar are illustrative. For your own: relan blade TABLE POLAR")
    print("To use the result, with a_0 and b_0 set to this blade's root section:")
    print(f"  relan lifetime flapwise_moment --set C_sum={result.c_sum:.5g}")
    return 0
