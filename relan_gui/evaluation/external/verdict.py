"""Whether a run that ended with status 0 is good, by what it wrote."""

import re
from bisect import bisect
from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import lru_cache

from relan_gui.evaluation.external.phrases import affirms, anywhere, has_whole
from relan_gui.evaluation.external.reading import BadRun, line_span, quoted
from relan_gui.model.project import External

# The patterns are for lines in lower case. After these, no result is trusted.
_FATAL = re.compile(
    r"""
      ^\W*\*\s*(?:error|fatal)\b(?!\s*(?:estimat|norm|toleran|summary|messages|[=:]\s*[\d.]+(?:e[+-]?\d+)?\s*$))
    | ^\W*(?:error|fatal|fehler|erreur)\s*(?:[:!\]](?!\s*(?:[+-]?[\d.,]+(?:e[+-]?\d+)?\s*%?\s*$|none\b|$))
        | in\ [a-z_]+:(?!\s*[+-]?\d))
    | \b(?:user|system)\ fatal\b | \bfatal\ error\b | \berror\ termination | e\ r\ r\ o\ r\ +t\ e\ r\ m
    | \b(?:exited|terminated|completed|finished|ended)\ (?:with|due\ to)\ (?:an?\ |previous\ |[1-9]\d*\ )?errors?\b
        (?!\s*(?:[=:<]|of|norm|estim))
    | \banalysis\ has\ not\ been\ completed | \btoo\ many\ attempts\ made
    | \b(?:analysis|job|run|solution|calculation|simulation)\ (?:was\ |is\ |has\ been\ )?(?:aborted|abandoned)
    | \babnormal(?:ly)?\ (?:termination|end|exit) | \bterminated\ (?:abnormally|prematurely)
    | number\ of\ error\ +messages\ encountered\s*=\s*[1-9] | ^\s*[1-9]\d*\ +error\ messages
    | ^\W*<[fe]> | <[fse]>_[a-z]
    | segmentation\ (?:fault|violation) | forrtl:\ severe | fortran\ runtime\ error | ^traceback\ \(most\ recent
    """,
    re.VERBOSE,
)
# The solver has no smaller step or further try left.
_EXHAUSTED = r"""
      \bmin(?:imum|imal|\.)?\ (?:allow\w+\ )?(?:(?:time|load|arc)[\ -]?)?(?:(?:sub)?step|increment|length|dt)
        (?:[\ -]?(?:size|length))?(?:\ \(?[\d.e+-]+\)?)?\ (?:was\ |is\ |has\ been\ )?(?:reached|hit)
    | \b(?:reached|hit|below)\ (?:the\ )?min(?:imum|imal|\.)?\ (?:allow\w+\ )?(?:(?:time|load)\ ?)?(?:step|increment)
    | \b(?:(?:time|sub)?step|increment|dt|arc[\ -]length)(?:[\ -]?(?:size|length))?(?:\ \(?[\d.e+-]+\)?)?
        \ (?:required\ )?(?:is\ |was\ |became\ |fell\ |has\ become\ )?
        (?:too\ small|(?:below|(?:smaller|less)\ than)\ (?:the\ |its\ )?(?:allowed\ |specified\ )?min)
    | \btoo\ many\ (?:cut[\ -]?backs|bisections|retries|increments|(?:sub)?steps)
    | \bmax\S*\ (?:number\ of\ )?(?:cut[\ -]?backs|bisections|retries|attempts|increments|(?:sub)?steps)
        (?:\ \(?\d+\)?)?\ (?:was\ |has\ been\ )?(?:reached|exceeded)
    | \b(?:giving|gave)\ up\b
    | \b(?:analysis|job|run|solution|calculation|simulation)\ (?:was\ |has\ )?(?:stopped|halted|terminated|ended)
        \ (?:early|prematurely|before)
"""
# A solver may get over these, by more iterations or a smaller step.
_SETBACK = re.compile(
    r"""
      (?:\bnot|n't|\bnever|\bfail(?:s|ed|ure)?\ to|\bunable\ to|\bcannot)[\ _]+(?:yet\ |be\ |fully\ )?converge
    | \b(?:no|non|without)[\ _-]?convergence\b(?!\ (?:problem|issue|difficult|failure|warning|error|check|test))
    | \b(?:un|non-?)converged | \bconverged\s*[=:?]\s*(?:no|false|f)\b
    | \bconvergence\ (?:(?:was|is|has|could)\ )?(?:fail|error\b(?!\s*[=:]?\s*\d)|not\ |judged\ unlikely)
    | \bdiverg(?:ed|es|ing)\b | \bdivergence\s*(?:;|detected|occurred) | ^\W*divergence\W*$
    | \bequilibrium\ (?:was\ )?not\ (?:achieved|reached|found)
    | \bsingular\ (?:stiffness\ )?matrix | \bmatrix\ (?:is\ |found\ to\ be\ )?singular | \bzero\ pivot
    | \b(?:analy[sz]e|analysis|solver?|solution|increment|step|algorithm|job)(?:\ \d+)?\ (?:has\ )?failed
    | \b(?:iterations?|increments)(?:\ limit)?(?:\ \(?\d+\)?)?\ (?:was\ |has\ been\ )?exceeded
    | \b(?:max\S*\ (?:number\ of\ )?iterations|iteration\ limit)(?:\ \(?\d+\)?)?\ (?:was\ )?reached
    | \b(?:soil(?:\ body)?|structure|model)\ (?:collapses|(?:has\ )?collapsed|seems\ to\ collapse|is\ unstable)
    | \b(?:prescribed|target|final)\ (?:ultimate\ )?(?:state|load|time)(?:\ level|\ factor)?\ (?:was\ |is\ )?
        not\ reached
    | <exception> | nicht\ konvergiert | keine\ konvergenz | (?:absence|[ée]chec|pas)\ de\ (?:la\ )?convergence
    |"""
    + _EXHAUSTED,
    re.VERBOSE,
)
# What makes such words a count of none, a setting or a condition.
_HARMLESS_BEFORE = re.compile(
    r"(?:\b(?:if|when|unless|whether|in case of|(?:stop|abort|terminate|check) (?:on|for))\b[^.,;:]*"
    r"|(?:\b(?:no|without|zero)|(?:^|[,;:(])\s*0) +(?:[a-z]+ ){0,2})$"
)
_HARMLESS_AFTER = re.compile(r"[a-z ()]*[=:][\s.]*(?:0|no|none|false|off)\s*(?:$|[,;])")
# A check that is only announced, or that found nothing.
_CHECKING = re.compile(r"\b(?:check|test|look|search)\w* for [a-z ]*$")
_NOTHING_FOUND = re.compile(r"\w*[\s.:=-]*(?:(?:none|not) (?:found|detected)|none|no|ok|passed|done)?[\s.]*$")
# A solver within an iteration: its success says nothing of the iteration's.
_INNER = re.compile(r"(?<!non-)(?<!non )\b(?:linear|inner|ksp|krylov|p?cg|f?gmres|bicgstab|eigen\w*)\b")
_OUTER = re.compile(r"\bnon[ -]?linear|\bnewton|\bsnes\b")
_CONVERGED = re.compile(
    r"\bconverged\b|^\s*convergence\s*(?:$|;)|\bconvergence (?:is |was )?(?:achieved|reached|obtained|atteinte)"
    r"|\bkonvergiert|\bthat worked|\bequilibrium (?:achieved|reached|found)|analysis has (?:been )?completed success"
    r"|diagnostic job : (?:ok|<a>)"
)
_RETRY = re.compile(
    r"cut(?:ting)?[ -]?back|\bre-?(?:try|trie|attempt|start)|\btrying|bisect|halv|reduc|decreas|smaller|d[ée]coup"
)
# Such a line speaks of what came before the setback, or sums up.
_LOOKING_BACK = re.compile(
    r"\b(?:last|previous\w*|only|earlier|if)\b|\d (?:out )?of \d.*converged"
    r"|(?:increment|step|case)s converged|converged (?:increment|step|case)s"
)
# Beside these, a word of retrying is advice to the user or the count of tries that failed.
_GIVING_UP = re.compile(
    r"too (?:many|small)|\bafter \d+ (?:cut|retr|attempt|bisect)|giv\w+ up|\bstop|\b(?:try|please|consider|should)\b"
    rf"|than (?:the )?minimum|\blast converged|(?x:{_EXHAUSTED})"
)
# A new try is announced within so many characters of the setback.
_RETRY_WITHIN = 400
_FINISHED = re.compile(r"\b(?:completed?|finished|successful(?:ly)?|done)\b")
_STAGE = re.compile(r"\b(increment|inc|substep|step|case|stage|phase)\b[ =:#]*(\d+)\b(?!\.\d)")
# A load case is a problem of its own, so nothing that happens in another mends it.
_CASE = re.compile(
    r"\b(case|loadcase|subcase|lc|combination|combo|lastfall)(?![a-z])[ =:#]*"
    r"""(\d+\b(?!\.\d)|[a-z]\b|[a-z]+[_-]?\d\w*|\w+(?=:)|["'][^"'\n]+)"""
)
# A line that opens a stage or a case, and does not tell how it went.
_HEADING = re.compile(
    r"^[^\w\n]*(?:(?:start\w*|begin\w*|solving|running|load|time) +(?:of +)?){0,2}"
    rf"(?:{_STAGE.pattern}|{_CASE.pattern})(?!.*verg)",
    re.MULTILINE,
)
_AN_ITERATION = re.compile(r"\biter(?:ation)?[ =:#.]*\d")
# Said of a whole solution, and not of an iteration on the way to one.
_FOR_GOOD = re.compile(r"\b(?:did not|didn't|failed to|unable to|could not) converge")
# Only lines with one of these are looked at, which keeps a long output quick.
_STEMS = (
    *("verg", "error", "e r r o r", "fatal", "fehler", "erreur", "fail", "singular", "pivot", "exceeded", "reached"),
    *("abort", "abandon", "abnormal", "premature", "attempt", "complete", "equilibrium", "segmentation", "forrtl"),
    *("collapse", "unstable", "traceback", "worked", "<f>", "<s>", "<e>", "<exception>", "diagnostic job"),
    *("minim", "min.", "min ", "too small", "too many", "giving up", "gave up", "early", "before"),
)


def judge(external: External, texts: Mapping[str, str], taken: Mapping[str, int], given: str) -> None:
    """Raises BadRun. `taken` is where in each text its first output was found, and `given` is the run's input."""
    for name, text in texts.items():
        for words in external.reject:
            if match := anywhere(words, text):
                raise BadRun(f"{name} says {quoted(text, match.start())}, and '{words}' is rejected")
    echoes = {line.strip() for line in given.lower().splitlines()}
    for name, text in texts.items():
        if (position := _failure(text, taken.get(name, -1), external.ignore, echoes)) is not None:
            advice = (
                "A solver that fails may still print numbers, such as 0. Add some of the line's words to `ignore` "
                "only if the numbers of every run that says so are still right"
            )
            raise BadRun(f"{name} says {quoted(text, position)}. {advice}")
    for words in external.require:
        if words.strip() and not any(affirms(words, text) for text in texts.values()):
            near = (quoted(text, match.start()) for text in texts.values() if (match := anywhere(words, text)))
            instead = next((f". Only whole words that are not denied count, and it said {line}" for line in near), "")
            raise BadRun(f"it did not say '{words}', which is required{instead}")


def _telling_lines(text: str) -> Iterator[tuple[int, str]]:
    spans = set()
    for stem in _STEMS:
        end = 0
        while (position := text.find(stem, end)) >= 0:
            start, end = line_span(text, position)
            spans.add((start, end))
    return ((start, text[start:end]) for start, end in sorted(spans))


def _says(pattern: re.Pattern[str], line: str) -> bool:
    return any(
        not _HARMLESS_BEFORE.search(line[: match.start()])
        and not _HARMLESS_AFTER.match(line, match.end())
        and not (_CHECKING.search(line[: match.start()]) and _NOTHING_FOUND.match(line, match.end()))
        for match in pattern.finditer(line)
    )


def _failure(text: str, taken: int, ignore: Iterable[str], echoes: Collection[str]) -> int | None:
    """The place of a fatal line, or of a setback that the solver did not get over."""
    # İ is the one letter whose lower case is longer.
    text, setback = text.replace("İ", "I").lower(), None
    for start, line in _telling_lines(text):
        if line.strip() in echoes or any(has_whole(words, line) for words in ignore):
            continue
        if _says(_FATAL, line):
            return start
        if setback is not None and _is_inner(line) and not _is_inner(_line(text, setback)):
            continue
        if _says(_SETBACK, line):
            if setback is not None and _moved_on(text, setback, start):
                return setback
            # One line may tell the whole story: "did not converge, cut back, converged".
            retry = _RETRY.search(line)
            rest = line[retry.end() :] if retry else ""
            setback = None if _tells_of_convergence(rest) else start
        elif setback is not None and _tells_of_convergence(line):
            if _moved_on(text, setback, start) or _read_from_failure(text, setback, taken, start):
                return setback
            setback = None
    if setback is None:
        return None
    retry = _RETRY.search(text, setback, setback + _RETRY_WITHIN)
    if not retry or _GIVING_UP.search(text, setback, setback + _RETRY_WITHIN):
        return setback
    if line_span(text, retry.start())[1] < taken:
        return None
    # A result from before the setback is that of an earlier increment, however the run ends.
    return None if taken < 0 and _went_on(text, retry.end()) else setback


def _is_inner(line: str) -> bool:
    """By its subject: "converged after 5 linear iterations" speaks of the outer solver."""
    subject = line.partition("verg")[0]
    return bool(_INNER.search(subject)) and not _OUTER.search(subject)


def _tells_of_convergence(line: str) -> bool:
    return bool(_CONVERGED.search(line)) and not _SETBACK.search(line) and not _LOOKING_BACK.search(line)


def _line(text: str, position: int) -> str:
    return text[slice(*line_span(text, position))]


@lru_cache(maxsize=1)
def _headings(text: str) -> tuple[list[int], list[str]]:
    starts = [match.start() for match in _HEADING.finditer(text)]
    return starts, [_line(text, start) for start in starts]


def _differs(label: re.Pattern[str], text: str, setback: int, later: int) -> bool:
    """Whether the later line, or a heading on the way to it, has another number than the setback or its heading."""
    starts, headings = _headings(text)
    first, last = bisect(starts, setback), bisect(starts, later)
    own = dict(label.findall(_line(text, setback)))
    if any(own.get(kind, number) != number for kind, number in label.findall(_line(text, later))):
        return True
    for kind, number in dict(label.findall("\n".join(headings[first:last]))).items():
        earlier = (dict(label.findall(headings[at])).get(kind) for at in reversed(range(first)))
        if (own.get(kind) or next(filter(None, earlier), number)) != number:
            return True
    return False


def _moved_on(text: str, setback: int, later: int) -> bool:
    """Whether the solver went to another increment or load case without trying the failed one again."""
    if _differs(_CASE, text, setback, later):
        return True
    # A solver that reports each iteration may pass over the one that converges.
    failed = _line(text, setback)
    if _AN_ITERATION.search(failed) and not _FOR_GOOD.search(failed) and _SETBACK.search(_line(text, later)):
        return False
    return _differs(_STAGE, text, setback, later) and not _RETRY.search(text, setback, line_span(text, later)[1])


def _read_from_failure(text: str, setback: int, taken: int, converged: int) -> bool:
    """Whether the result was printed after a failed solution and before any new try."""
    if not (setback < taken < converged and _FOR_GOOD.search(_line(text, setback))):
        return False
    return not (_RETRY.search(text, setback, taken) or _AN_ITERATION.search(text, line_span(text, setback)[1], taken))


def _went_on(text: str, retry: int) -> bool:
    """Whether another increment, and then the end of the job, follow the line that announces a new try."""
    stage = _STAGE.search(text, line_span(text, retry)[1])
    return bool(stage and _FINISHED.search(text, stage.end()))
