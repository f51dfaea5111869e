"""Finding the words of `require`, `reject` and `ignore` in what a run wrote. Letter case and spacing do not matter."""

import re

from relan_gui.evaluation.external.reading import line_span

_DENIED_BEFORE = re.compile(
    r"(?:\b(?:not|never|no|non|un|cannot|nicht|keine?|pas|partially|partly)|n't|\b(?:fail\w*|unable) to)"
    r"(?: +(?:yet|be|been|fully))*[ _-]+$",
    re.IGNORECASE,
)
_DENIED_AFTER = re.compile(r" *[=:?] *(?:no|false) *(?:$|[,;.\r])", re.IGNORECASE)


def _spaced(words: str) -> str:
    return r"\s+".join(map(re.escape, words.split()))


def _whole(words: str) -> re.Pattern[str]:
    """Not part of a longer word or number. A number may have more zeros after its point."""
    words = words.strip()
    before = r"(?<![^\W_])" * words[0].isalnum() + r"(?<!\d\.)" * words[0].isdigit()
    after = r"(?![^\W_])" * words[-1].isalnum()
    if words[-1].isdigit():
        after = ("0*" if re.search(r"\.\d+$", words) else r"(?:\.0+)?") + r"(?:e\+?0+)?(?!\d|\.\d|e[+-]?\d)"
    return re.compile(before + _spaced(words) + after, re.IGNORECASE)


def anywhere(words: str, text: str) -> re.Match[str] | None:
    return re.search(_spaced(words), text, re.IGNORECASE) if words.strip() else None


def has_whole(words: str, text: str) -> bool:
    return bool(words.strip() and _whole(words).search(text))


def affirms(words: str, text: str) -> bool:
    """Neither "INCOMPLETE", "not complete" nor "complete: no" affirms "complete"."""
    for match in _whole(words).finditer(text):
        start, end = line_span(text, match.start())
        if not (_DENIED_BEFORE.search(text[start : match.start()]) or _DENIED_AFTER.match(text[match.end() : end])):
            return True
    return False
