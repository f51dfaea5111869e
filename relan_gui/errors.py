"""The errors a user may meet, each with a message fit to show as it is."""

import difflib
from collections.abc import Iterable


class RelanError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(RelanError):
    """Bad input. `place` is the path of keys to it, such as ("variables", "R", "std")."""

    def __init__(self, cause: str, place: tuple[str, ...] = (), file: str = "", line: int | None = None) -> None:
        super().__init__(cause, place, file, line)
        self.cause = cause
        self.place = place
        self.file = file
        self.line = line

    def __str__(self) -> str:
        where = [self.file, f"line {self.line}" if self.line else "", ".".join(self.place)]
        prefix = ", ".join(filter(None, where))
        return f"{prefix}: {self.cause}" if prefix else self.cause

    def under(self, *keys: str) -> "InputError":
        """The same error, placed below `keys`."""
        moved = type(self)(self.cause, (*keys, *self.place), self.file, self.line)
        vars(moved).update(vars(self) | {"place": moved.place})
        return moved


class AnalysisError(RelanError):
    """The input is valid but gives no trustworthy result. The message says why and what to try."""


class Cancelled(BaseException):
    """Raised by a progress callback to stop a run. Not an Exception, so a plugin's handlers let it pass."""


def suggestion(name: str, valid: Iterable[str]) -> str:
    """A sentence naming the nearest valid spelling, or else the first few choices. Starts with a space."""
    choices = list(valid)
    folded = {choice.casefold(): choice for choice in reversed(choices)}
    nearest = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.6)
    if nearest:
        return f" Did you mean '{folded[nearest[0]]}'?"
    if not choices:
        return ""
    return f" Choose from: {', '.join(choices[:20])}{', …' if len(choices) > 20 else ''}."
