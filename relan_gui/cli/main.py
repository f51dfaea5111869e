"""The `relan` command. Exit status: 0 a result, 2 bad input, 3 no trustworthy result."""

import argparse
import io
import multiprocessing
import os
import re
import signal
import sys
import threading
from collections.abc import Sequence
from typing import NoReturn

from relan_gui.errors import AnalysisError, Cancelled, InputError, suggestion
from relan_gui.version import __version__

BAD_INPUT, NO_RESULT, STOPPED = 2, 3, 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: object) -> None:
        # An abbreviation that works today would break when a later release adds a flag.
        super().__init__(allow_abbrev=False, **settings)  # type: ignore[arg-type]

    def error(self, message: str) -> NoReturn:
        if wrong := re.search(r"invalid choice: '(.*?)' \(choose from (.*)\)", message):
            choices = re.findall(r"[\w-]+", wrong[2])
            message = f"'{wrong[1]}' is not known.{suggestion(wrong[1], choices)}"
        self.exit(BAD_INPUT, f"{self.prog}: {message}\nSee {self.prog} --help.\n")


def _arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    # Not at the top: every worker process imports this module, and needs none of these.
    from relan_gui.cli import blade, code, contour, fit, library, listing, rainflow, results, selftest, studies, tables

    parser = _Parser(prog="relan", description="Structural reliability analysis. relan-gui opens the window.")
    parser.add_argument("--version", action="version", version=f"relan-gui {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for module in (studies, results, code, tables, library, fit, contour, rainflow, blade, listing, selftest):
        module.add_parser(commands)
    args, unknown = parser.parse_known_args(argv)
    if unknown:
        command = commands.choices[args.command]
        flags = re.findall(r"--[\w-]+", command.format_usage())
        command.error(f"'{unknown[0]}' is not understood.{suggestion(unknown[0].split('=')[0], flags)}")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    multiprocessing.freeze_support()
    for stream in (sys.stdout, sys.stderr):
        # Reports hold β and other letters that a Windows code page lacks.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    if argv is None and threading.current_thread() is threading.main_thread():
        # So that child processes are ended too.
        signal.signal(signal.SIGTERM, signal.default_int_handler)
    from relan_gui.cli.isolation import child_process

    try:
        with child_process(sys.argv[1:] if argv is None else argv):
            args = _arguments(argv)
            status = args.handler(args)
            sys.stdout.flush()
        return status
    except InputError as error:
        return _fail(error, BAD_INPUT)
    except AnalysisError as error:
        return _fail(error, NO_RESULT)
    except (KeyboardInterrupt, Cancelled) as stop:
        return _fail(f"stopped. {stop}".strip(), STOPPED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except MemoryError:
        return _fail("there is not enough memory for this run. Make it smaller.", NO_RESULT)
    except Exception as error:
        if os.environ.get("RELAN_DEBUG"):
            raise
        return _fail(
            f"a fault in relan-gui itself: {error!r}. Set RELAN_DEBUG=1 to see where, and please report it.", NO_RESULT
        )


def _fail(message: object, status: int) -> int:
    print(f"relan: {message}", file=sys.stderr)
    return status


if __name__ == "__main__":
    sys.exit(main())
