"""Whether a run that ended with status 0 is good, by what it wrote."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping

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
    """,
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
    r"|than (?:the )?minimum|\blast converged"
)
# A new try is announced within so many characters of the setback.
_RETRY_WITHIN = 400
_FINISHED = re.compile(r"\b(?:completed?|finished|successful(?:ly)?|done)\b")
_STAGE = re.compile(r"\b(increment|inc|substep|step|case)\b[ =:#]*(\d+)\b(?!\.\d)")
# Only lines with one of these are looked at, which keeps a long output quick.
_STEMS = (
    *("verg", "error", "e r r o r", "fatal", "fehler", "erreur", "fail", "singular", "pivot", "exceeded", "reached"),
    *("abort", "abandon", "abnormal", "premature", "attempt", "complete", "equilibrium", "segmentation", "forrtl"),
    *("collapse", "unstable", "traceback", "worked", "<f>", "<s>", "<e>", "<exception>", "diagnostic job"),
)


def judge(external: External, texts: Mapping[str, str], taken: Mapping[str, int], given: str) -> None:
    """Raises BadRun. `taken` is where in each text its first output was found, and `given` is the run's input."""
    for name, text in texts.items():
        for words in external.reject:
            if match := _find(words, text):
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
        if words.strip() and not any(_find(words, text) for text in texts.values()):
            raise BadRun(f"it did not say '{words}', which is required")


def _find(words: str, text: str) -> re.Match[str] | None:
    """Letter case and the width of spaces do not matter."""
    return re.search(r"\s+".join(map(re.escape, words.split())), text, re.IGNORECASE) if words.strip() else None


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
        if line.strip() in echoes or any(_find(words, line) for words in ignore):
            continue
        if _says(_FATAL, line):
            return start
        if setback is not None and _is_inner(line) and not _is_inner(text[slice(*line_span(text, setback))]):
            continue
        if _says(_SETBACK, line):
            if setback is not None and _moved_on(text, setback, start):
                return setback
            # One line may tell the whole story: "did not converge, cut back, converged".
            retry = _RETRY.search(line)
            rest = line[retry.end() :] if retry else ""
            setback = None if _tells_of_convergence(rest) else start
        elif setback is not None and _tells_of_convergence(line):
            if _moved_on(text, setback, start):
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


def _stages(text: str, position: int) -> dict[str, str]:
    return dict(_STAGE.findall(text[slice(*line_span(text, position))]))


def _moved_on(text: str, setback: int, later: int) -> bool:
    """Whether the solver went to another increment or load case without trying the failed one again."""
    failed, now = _stages(text, setback), _stages(text, later)
    differs = any(now.get(kind, number) != number for kind, number in failed.items())
    iterating = "iteration " in text[slice(*line_span(text, setback))]
    return differs and not iterating and not _RETRY.search(text, setback, line_span(text, later)[1])


def _went_on(text: str, retry: int) -> bool:
    """Whether another increment, and then the end of the job, follow the line that announces a new try."""
    stage = _STAGE.search(text, line_span(text, retry)[1])
    return bool(stage and _FINISHED.search(text, stage.end()))
