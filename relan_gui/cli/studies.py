"""The commands that run a project: run, sweep, design, optimise, calibrate, lifetime and cases."""

import argparse
import contextlib
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from relan_gui import api
from relan_gui.cli.isolation import export_isolated, isolated
from relan_gui.errors import AnalysisError, InputError
from relan_gui.files.writing import write_atomic
from relan_gui.methods.cost import announced
from relan_gui.methods.results import Outcome
from relan_gui.model.options import LIFETIME_METHODS, METHODS
from relan_gui.progress import Progress, no_progress
from relan_gui.reports.formats.json_data import json_pieces
from relan_gui.reports.formats.samples import check_samples_file, samples_file
from relan_gui.tables.numbers import is_per_cent, looks_numeric, parse_number, whole_number

_COMMANDS: dict[str, tuple[Callable[..., Outcome], tuple[str, ...], str]] = {
    "run": (api.run, METHODS, "one analysis: β, Pf, the design point and sensitivities"),
    "sweep": (api.sweep, METHODS + LIFETIME_METHODS, "β over one or two parameters or statistics"),
    "design": (api.design, METHODS + LIFETIME_METHODS, "the value that meets a target, with partial factors"),
    "optimise": (api.optimise, METHODS + LIFETIME_METHODS, "the cheapest design that meets a target and constraints"),
    "calibrate": (api.calibrate, METHODS, "code factors over weighted design situations"),
    "lifetime": (api.lifetime, LIFETIME_METHODS, "Pf over a time span, with stochastic loads"),
    "cases": (api.cases, METHODS, "each load case against its target"),
}


def _argument(read: Callable[[str], float], text: str) -> float:
    try:
        return read(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(error.cause) from None


number, whole = partial(_argument, parse_number), partial(_argument, whole_number)


def assignment(text: str) -> tuple[str, str]:
    name, sign, value = text.partition("=")
    if not (sign and name.strip() and value.strip()):
        raise argparse.ArgumentTypeError(f"'{text}' must read NAME=VALUE.")
    return name.strip(), value.strip()


def add_parser(subparsers: argparse._SubParsersAction) -> None:
    for name, (call, methods, summary) in _COMMANDS.items():
        parser = subparsers.add_parser(name, help=summary, description=summary)
        add = parser.add_argument
        add("project", metavar="PROJECT", help="a .relan file, or the name of a plugin or example (see relan list)")
        if name == "sweep":
            add(
                "--vary",
                action="append",
                type=assignment,
                metavar="NAME=VALUES",
                help="z=10:20:101 or V.mean=1,1.5,2; at most twice",
            )
        if name == "design":
            add("--solve", metavar="NAME", help="the parameter or statistic to find")
            add("--compare", action="store_true", help="list the IEC and DNV partial factors too")
            add("--slenderness", type=number, help="reduced slenderness, for DNV's buckling factor")
        add(
            "--set",
            action="append",
            type=assignment,
            default=[],
            metavar="NAME=VALUE",
            help='a parameter, the instant t, or a statistic such as V.mean; with a unit if you like: "L=6500 mm"',
        )
        add("--method", help=", ".join(methods))
        add("--seed", type=whole)
        add("--samples", type=whole, help="the most that sampling may draw")
        add("--cov", type=number, help="the c.o.v. of Pf at which sampling stops; 0 draws all the samples")
        add("--budget", type=whole, metavar="N", help="the most calls of the model that the surrogate may make")
        add("--search", action=argparse.BooleanOptionalAction, help="look for other design points")
        add("--verify", action="store_true", help="check an approximate result by sampling, and correct it if need be")
        add("--keep", action="store_true", help="save the result with the project, for the window and relan results")
        target = parser.add_mutually_exclusive_group().add_argument
        target("--target-beta", type=number, metavar="BETA")
        target("--target-pf", type=number, metavar="PF")
        target(
            "--target",
            metavar="NAME",
            help="a code's level, such as EN1990:RC2:50 (β = 3.8) or SL2; see relan code targets",
        )
        add("--workers", type=whole, metavar="N", help="share a slow plugin or program over N processes")
        add("--scheduler", metavar="ADDRESS", help="share it over a Dask cluster")
        add("--json", action="store_true", help="print JSON instead of the text report")
        add(
            "--export",
            action="append",
            default=[],
            type=Path,
            metavar="FILE",
            help=f"also write {', '.join(api.EXPORT_SUFFIXES)}",
        )
        if name == "run":
            add("--export-samples", type=Path, metavar="FILE", help="write the samples, G and weights as .csv or .xlsx")
        parser.set_defaults(handler=partial(_run, call))


@contextlib.contextmanager
def terminal_progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield no_progress
        return
    shown, line = time.monotonic(), ""

    def show(fraction: float | None, text: str) -> None:
        nonlocal shown, line
        if text:
            line = text if fraction is None else f"{fraction:4.0%}  {text}"
        if time.monotonic() > shown + 0.2:
            shown = time.monotonic()
            print(f"\r{line:<70.70}", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(f"\r{'':70}\r", end="", file=sys.stderr, flush=True)


def _telling_cost(progress: Progress) -> Progress:
    """The expected calls go to standard error at once, and again when their time is first known."""
    told: set[bool] = set()

    def report(fraction: float | None, text: str) -> None:
        if cost := announced(text):
            text = text.removesuffix(f" ({cost})")
            if (timed := "taking" in cost) not in told:
                told.add(timed)
                start = f"\r{'':70}\r" if sys.stderr.isatty() else ""
                print(f"{start}relan: {cost}.", file=sys.stderr, flush=True)
        progress(fraction, text)

    return report


def _export_samples(result: Outcome, path: Path) -> None:
    with terminal_progress() as progress:
        content, about, left_out = samples_file(result, path, progress)
    write_atomic(path, content)
    print(f"relan: {path} has {about} {left_out}".rstrip(), file=sys.stderr)


def _run(call: Callable[..., Outcome], args: argparse.Namespace) -> int:
    options: dict[str, Any] = {k: v for k, v in vars(args).items() if k not in ("command", "handler", "json", "export")}
    options["set"] = {
        name: parse_number(value) if looks_numeric(value) and not is_per_cent(value) else value
        for name, value in args.set
    }
    if varied := options.get("vary"):
        options["vary"] = dict(varied)
        if len(options["vary"]) < len(varied):
            raise InputError("names the same thing twice.", ("--vary",))
    project, samples_path = api.load(options.pop("project")), options.pop("export_samples", None)
    if samples_path:
        check_samples_file(samples_path, project)
        if (args.method or project.analysis.method).casefold() in ("form", "sorm"):
            cause = "FORM and SORM draw no samples. Add --method mc, is, subset, auto or surrogate."
            raise InputError(cause, ("--export-samples",))
        if samples_path.resolve() in [path.resolve() for path in args.export]:
            raise InputError("names the same file as --export.", ("--export-samples",))
    for path in args.export:
        api.check_export(path, project)
    # What a plugin prints must not get into the report.
    with terminal_progress() as progress, contextlib.redirect_stdout(sys.stderr):
        result = isolated(call, project, _telling_cost(progress), **options)
    try:
        sys.stdout.writelines(json_pieces(result) if args.json else [api.text_report(result).rstrip("\n"), "\n"])
    finally:
        # A reader that stops early, as `head` does, must not cost the exports.
        with contextlib.redirect_stdout(sys.stderr):
            for path in args.export:
                export_isolated(result, path)
        if samples_path and (getattr(result, "sampling", None) or not result.failure):
            _export_samples(result, samples_path)
    if result.failure:
        raise AnalysisError(result.failure)
    return 0
