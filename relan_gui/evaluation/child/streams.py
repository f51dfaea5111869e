"""Carrying what the child process prints, from Python or from native code, to its parent."""

import codecs
import contextlib
import ctypes
import os
import sys
import threading
from collections.abc import Callable
from multiprocessing import reduction
from typing import Any

# Follows the last of a job's output.
_END_OF_JOB = b"\0"
# Windows' number for standard input. Output and error follow it downwards.
_STD_INPUT_HANDLE = -10


class Stream:
    """A pipe whose text goes to `sink`, from a thread of its own. A process that is given it gets the writing end."""

    def __init__(self, sink: Callable[[str], object]) -> None:
        reading, self._writing = os.pipe()
        self.caught_up = threading.Event()
        self.reader = threading.Thread(target=self._read, args=(reading, sink), daemon=True, name="relan-output")
        self.reader.start()

    def _read(self, descriptor: int, sink: Callable[[str], object]) -> None:
        decoder = codecs.getincrementaldecoder("utf-8")("replace")
        while data := os.read(descriptor, 65536):
            # With nowhere to write to, the pipe must still be emptied, or the plugin would wait for ever.
            with contextlib.suppress(OSError, ValueError):
                if text := decoder.decode(data.replace(_END_OF_JOB, b"")):
                    sink(text)
            if _END_OF_JOB in data:
                self.caught_up.set()
        os.close(descriptor)

    def handed_over(self) -> None:
        os.close(self._writing)

    def __reduce__(self) -> tuple[Any, ...]:
        if sys.platform == "win32":
            import _winapi
            import msvcrt

            return _descriptor, (reduction.DupHandle(msvcrt.get_osfhandle(self._writing), _winapi.FILE_GENERIC_WRITE),)
        return _descriptor, (reduction.DupFd(self._writing),)


def _descriptor(inherited: Any) -> int:
    if sys.platform == "win32":
        import msvcrt

        return msvcrt.open_osfhandle(inherited.detach(), os.O_WRONLY)
    return inherited.detach()


class Redirection:
    """In the child: all output goes to the stream, and input is empty."""

    def __init__(self, stream: int) -> None:
        self.stream, self.nothing = stream, os.open(os.devnull, os.O_RDONLY)
        self.c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
        self.begin_job()
        # C and Fortran hold back what they print to a pipe, and a crash would lose their last words.
        os.environ.setdefault("GFORTRAN_UNBUFFERED_PRECONNECTED", "y")
        with contextlib.suppress(ValueError):
            stdout = ctypes.c_void_p.in_dll(self.c_library, "__stdoutp" if sys.platform == "darwin" else "stdout")
            by_line = 1
            self.c_library.setvbuf(stdout, None, by_line, ctypes.c_size_t(0))

    def begin_job(self) -> None:
        """Each time, since the last plugin may have closed or replaced any of them."""
        for source, target in ((self.nothing, 0), (self.stream, 1), (self.stream, 2)):
            os.dup2(source, target)
            if sys.platform == "win32":
                import msvcrt

                # Workers inherit the system's handles, which dup2 leaves alone in a process without a console.
                handle = ctypes.c_void_p(msvcrt.get_osfhandle(target))
                ctypes.windll.kernel32.SetStdHandle(_STD_INPUT_HANDLE - target, handle)
        sys.stdin = open(0, encoding="utf-8", closefd=False)  # noqa: SIM115
        sys.stdout, sys.stderr = (
            open(target, "w", buffering=1, encoding="utf-8", errors="replace", closefd=False)  # noqa: SIM115
            for target in (1, 2)
        )

    def end_job(self) -> None:
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(Exception):
                stream.flush()
        self.c_library.fflush(None)
        os.write(self.stream, _END_OF_JOB)
