"""Things in a workbook that are allowed, but are more often a slip."""

import math
from collections.abc import Iterator, Mapping

from relan_gui.evaluation.workbook.book import Address
from relan_gui.evaluation.workbook.preparing import Prepared, has_saved_value, largest_operand

# A typical value within this factor of a thousand or a million times the saved one looks like another prefix.
_NEAR_A_PREFIX = 2.5
# Nobody types this many digits, but Goal Seek and Solver leave them.
_SOUGHT_DIGITS = 11
# What is left of an equation that Goal Seek has solved, as a part of its terms.
_RESIDUAL = 1e-3


def wrong_scales(prepared: Prepared, typical: Mapping[str, float]) -> Iterator[str]:
    """`typical` is what each input's cell is given at the medians."""
    for name, value in typical.items():
        content = prepared.book.cells[prepared.inputs[name]]
        # A 1 is as likely to be a placeholder.
        if not isinstance(content.value, float) or content.value == 1 or not content.value * value > 0:
            continue
        factors = (100.0,) if content.per_cent else (1e3, 1e6, 1e9, 1e-3, 1e-6, 1e-9)
        if any(abs(math.log(value / content.value / factor)) < math.log(_NEAR_A_PREFIX) for factor in factors):
            yield (
                f"{name} puts about {value:.4g} into {prepared.book.label(prepared.inputs[name])}, which was saved "
                f"with {content.value:.4g}. Check the units, and declare the cell's unit if it is not that of {name}."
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
