"""Which parts of a plugin or a formula are comments, strings, numbers and keywords. The text may be half typed."""

import builtins
import keyword
import re

_KEYWORDS = {*keyword.kwlist, *(name for name in dir(builtins) if name.islower() and not name.startswith("_"))}
# Each group is named for its colour in the theme. A string that is not closed runs on as Python would read it.
_TOKEN = re.compile(
    r"(?P<quiet>#[^\n]*)"
    r"|(?P<string>[rRbBfFuU]{0,2}(?:(?P<long>'''|\"\"\")(?:\\.|.)*?(?:(?P=long)|\Z)"
    r"|(?P<short>['\"])(?:\\.|[^\n])*?(?:(?P=short)|(?=\n)|\Z)))"
    r"|(?P<number>0[xXoObB]\w+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d+)?j?)"
    r"|(?P<keyword>\.?[^\W\d]\w*)",
    re.DOTALL,
)


def coloured_spans(text: str) -> dict[int, list[tuple[int, int, str]]]:
    """For each line, from 0: where each coloured part starts, its length, and the name of its colour."""
    spans: dict[int, list[tuple[int, int, str]]] = {}
    line = counted = 0
    for token in _TOKEN.finditer(text):
        hue = token.lastgroup or ""
        if hue == "keyword" and token[0] not in _KEYWORDS:
            continue
        line, counted = line + text.count("\n", counted, token.start()), token.start()
        start = counted - text.rfind("\n", 0, counted) - 1
        for below, piece in enumerate(token[0].split("\n")):
            spans.setdefault(line + below, []).append((0 if below else start, len(piece), hue))
    return spans
