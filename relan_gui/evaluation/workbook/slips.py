"""Things in a workbook that are allowed, but are more often a slip."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from relan_gui.evaluation.workbook.book import Address
from relan_gui.evaluation.workbook.preparing import Prepared, has_saved_value, largest_operand

# Standard normal values: of the extremes beyond which nobody would save a variable, of the usual characteristic
# values (1 % and 99 %), and of the median.
SPREAD = (-3.5, -2.33, 0.0, 2.33, 3.5)
# How far from a power of ten a ratio may be and still look like another unit. Ten itself is told from a mere
# difference less easily, and least for a parameter, which has no spread to judge by.
_NEAR_A_POWER, _NEAR_TEN, _TEN_FOR_A_PARAMETER = 2.5, 1.7, 1.05
# Nobody types this many digits, but Goal Seek and Solver leave them.
_SOUGHT_DIGITS = 11
# What is left of an equation that Goal Seek has solved, as a part of its terms.
_RESIDUAL = 1e-3
_CATCHING = frozenset({"IFERROR", "IFNA", "ISERROR", "ISERR", "ISNA"})
_CHOOSING = frozenset({"IF", "IFS", "CHOOSE", "SWITCH", "IFERROR", "IFNA", "XLOOKUP"})
_LOOKING_UP = frozenset({"VLOOKUP", "HLOOKUP", "LOOKUP", "INDEX", "OFFSET"})
_SKIPPING_TEXT = frozenset(
    {"MAX", "MIN", "MAXA", "MINA", "MAXIFS", "MINIFS", "LARGE", "SMALL", "MEDIAN", "AVERAGE", "AVERAGEA", "PRODUCT"}
    | {"SUM", "SUMSQ", "SUMIF", "SUMIFS", "SUMPRODUCT", "SUBTOTAL", "AGGREGATE", "N"}
)
# A text that is a whole argument, and not one side of a comparison.
_TEXT_ARGUMENT = re.compile(r',\s*"(?:[^"]|"")*"\s*[,)]')
# What a table holds where it has no value.
_NO_VALUE = re.compile(r"\W*(?:n\W?a|none|nil)?\W*", re.IGNORECASE)
_MOST_NAMED = 5


def _is_out_of_scale(saved: float, spread: Sequence[float]) -> bool:
    """Whether the saved value is implausible as it is, and plausible times a power of ten."""
    least, low, median, high, most = sorted(math.copysign(1, saved) * value for value in spread)
    saved = abs(saved)
    if not (saved > 0 and median > 0 and all(map(math.isfinite, spread))):
        return False
    power = round(math.log10(median) - math.log10(saved))
    # A normal law with a wide spread reaches down to 0, which does not make a hundredth of its mean a likely value.
    if power == 0 or (low <= saved <= most and (low > 0 or power < 2)):
        return False
    near = _NEAR_A_POWER if abs(power) > 1 else _NEAR_TEN if least < most else _TEN_FOR_A_PARAMETER
    scaled = 10 ** (math.log10(saved) + power)
    return 1 / near < scaled / median < near or (abs(power) > 1 and low <= scaled <= high)


def wrong_scales(prepared: Prepared, spreads: Mapping[str, Sequence[float]]) -> Iterator[str]:
    """`spreads` is what each input's cell is given at SPREAD."""
    for name, spread in spreads.items():
        content, value = prepared.book.cells[prepared.inputs[name]], spread[len(spread) // 2]
        # A 1 is as likely to be a placeholder.
        if isinstance(content.value, float) and content.value != 1 and _is_out_of_scale(content.value, spread):
            yield (
                f"{name} puts about {value:.4g} into {prepared.book.label(prepared.inputs[name])}, which was saved "
                f"with {content.value:.4g}. Check the units, and declare the cell's unit if it is not that of {name}."
            )


def hidden_errors(prepared: Prepared) -> Iterator[str]:
    """The changing formulas that put a value of their own in place of an error."""
    uses = {at: used for at in sorted(prepared.varying) if (used := prepared.dependence.formula(at).uses(_CATCHING))}
    if uses:
        cells = ", ".join(f"{prepared.book.label(at)} ({uses[at][0].upper()})" for at in list(uses)[:_MOST_NAMED])
        more = f" and {len(uses) - _MOST_NAMED:,} more" * (len(uses) > _MOST_NAMED)
        yield (
            f"Errors are caught in {cells}{more}. If one arises at extreme inputs, the value put in its place is used "
            "unseen, and may count a failure as safe. Check that value, or let the error show."
        )


def _may_give_text(prepared: Prepared, at: Address) -> bool:
    dependence, parsed = prepared.dependence, prepared.dependence.formula(at)
    if parsed.uses(_CHOOSING) and _TEXT_ARGUMENT.search(parsed.text):
        return True
    read = (prepared.book.cells[each].value for each in dependence.precedents(at))
    return bool(parsed.uses(_CHOOSING | _LOOKING_UP)) and any(
        isinstance(value, str) and _NO_VALUE.fullmatch(value) for value in read
    )


def skipped_text(prepared: Prepared) -> Iterator[str]:
    """The changing formulas that may give text to a function such as MAX, which passes over it without an error."""
    dependence, label = prepared.dependence, prepared.book.label
    formulas = {at: dependence.formula(at) for at in sorted(prepared.varying)}
    if not (readers := {at: used[0] for at, parsed in formulas.items() if (used := parsed.uses(_SKIPPING_TEXT))}):
        return
    copies = [at for at, parsed in formulas.items() if len(parsed.areas) == 1 and not parsed.functions]
    texts = dependence.downstream([at for at in formulas if _may_give_text(prepared, at)], copies)
    found = {each: at for at in (readers if texts else ()) for each in dependence.precedents(at) if each in texts}
    if found:
        named = list(found.items())[:_MOST_NAMED]
        cells = ", ".join(f"{label(each)} (read by {readers[at].upper()} in {label(at)})" for each, at in named)
        more = f" and {len(found) - _MOST_NAMED:,} more" * (len(found) > _MOST_NAMED)
        yield (
            f"Text may take the place of a number in {cells}{more}. It is then passed over unseen, so a load can count "
            "as none and a failure as safe. If the text means that there is no answer, put NA() there."
        )


def _is_sought(prepared: Prepared, at: Address) -> bool:
    content = prepared.book.cells[at]
    if content.formula or not isinstance(content.value, float) or at in prepared.inputs.values():
        return False
    return float(f"{content.value:.{_SOUGHT_DIGITS - 1}g}") != content.value


def sought_values(prepared: Prepared) -> Iterator[str]:
    """A typed number with many digits that brings a formula of the inputs to nearly 0 was found by Goal Seek."""
    book, dependence = prepared.book, prepared.dependence
    if not (suspects := {at for at in prepared.needed if _is_sought(prepared, at)}):
        return
    formulas = [at for at, content in book.cells.items() if content.formula]
    changing = dependence.downstream(prepared.inputs.values(), formulas) & dependence.downstream(suspects, formulas)
    for at in sorted(changing - set(prepared.outputs.values())):
        value, parsed = book.cells[at].value, dependence.formula(at)
        if not (isinstance(value, float) and has_saved_value(book, at) and "-" in parsed.text) or value == 0:
            continue
        # Nothing reads a residual, unlike a small number that is a step in the calculation.
        small = abs(value) < _RESIDUAL * min(largest_operand(dependence, at), 1 / _RESIDUAL**0.5)
        if small and at not in prepared.needed and (found := suspects & dependence.upstream([at], possible=False)):
            yield (
                f"{book.label(min(found))} is a typed number that makes {book.label(at)} nearly 0, as Goal Seek "
                "leaves it. It is not found again when the inputs change. If it should be, put a formula there."
            )
            return
