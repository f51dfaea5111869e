"""Formulas: parsed here into a list of NumPy calls. No text of a formula ever reaches Python's own interpreter."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, NoReturn

import numpy as np

from relan_gui import limits
from relan_gui.errors import InputError, suggestion
from relan_gui.model.operations import BINARY, CONSTANTS, FUNCTIONS, logical_not
from relan_gui.probability.arrays import Values

NAME = re.compile(r"[^\W\d²³][^\W²³]*")
KEYWORDS = ("and", "or", "not")
_TOKEN = re.compile(
    r"(?P<skip>[^\S\n]+|\#[^\n]*)|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+\-−]?[0-9]+)?)"
    rf"|(?P<name>{NAME.pattern})|(?P<unit>\[[^\[\]\n]*\])|(?P<sign>\*\*|[<>=!]=|.|\n)"
)
_SPELLINGS = {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "≤": "<=", "≥": ">=", "≠": "!="}
_SPELLINGS |= {"&": "and", "|": "or"}
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_BINDING = {
    "or": 1,
    "and": 2,
    **dict.fromkeys(_COMPARISONS, 4),
    "+": 5,
    "-": 5,
    "*": 6,
    "/": 6,
    "**": 8,
    "²": 9,
    "³": 9,
}
_OPERATIONS = {name: function for name, (function, _) in FUNCTIONS.items()} | BINARY
_OPERATIONS |= {"negative": np.negative, "not": logical_not}
_CHOOSING = (FUNCTIONS["min"][0], FUNCTIONS["max"][0])
# Up to so many named lines, all their values fit the memory at once.
_FEW_LINES = 50


def is_name(text: str) -> bool:
    return bool(NAME.fullmatch(text)) and text not in KEYWORDS


class _Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


class Step(NamedTuple):
    """`target` = function(*sources), all of them slots of one list."""

    function: Callable[..., Values]
    sources: tuple[int, ...]
    target: int
    # The operator or the function's name, and its place in the text.
    sign: str = ""
    start: int = 0


@dataclass(frozen=True)
class Line:
    """Its value is in `slot` after so many of the formula's steps, and is in `unit` when multiplied by `factor`."""

    name: str
    unit: str
    start: int
    end: int
    slot: int
    steps: int
    factor: float = 1.0


@dataclass(frozen=True, eq=False)
class Formula:
    text: str
    # The slot and the position in the text of each name that the formula takes from outside.
    inputs: Mapping[str, tuple[int, int]]
    assigned: Mapping[str, int]
    slots: tuple[Values, ...]
    steps: tuple[Step, ...]
    result: int
    lines: tuple[Line, ...]
    # The text and position of each unit in brackets, by its slot. None are left once units have been converted.
    units: Mapping[int, tuple[str, int]]

    def __call__(self, values: Mapping[str, Values]) -> Values:
        return self._slots(values, self._lean_steps)[self.result]

    def line_values(self, values: Mapping[str, Values]) -> list[Values]:
        slots = self._slots(values, self.steps)
        return [slots[line.slot] * line.factor for line in self.lines]

    def operands(self, at: int) -> list["Formula"]:
        """A formula for each value that the step at this place takes."""
        return [replace(self, steps=self.steps[:at], result=slot, lines=()) for slot in self.steps[at].sources]

    def names_between(self, start: int, end: int) -> list[str]:
        return [token.text for token in _tokens(self.text[start:end]) if token.kind == "name"]

    @cached_property
    def _lean_steps(self) -> tuple[Step, ...]:
        return _releasing(self.steps, self.result) if len(self.lines) > _FEW_LINES else self.steps

    def _slots(self, values: Mapping[str, Values], steps: tuple[Step, ...]) -> list[Values]:
        slots = list(self.slots)
        for name, (slot, _) in self.inputs.items():
            slots[slot] = values[name] if name in values else CONSTANTS[name]
        for function, sources, target, _, _ in steps:
            slots[target] = function(*[slots[source] for source in sources])
        return slots

    @property
    def numbers(self) -> list[float]:
        """Those written in it."""
        return [value for value in self.slots if value is not None]

    @property
    def has_conditions(self) -> bool:
        return any(step.sign in _COMPARISONS for step in self.steps)

    def choices(self) -> Iterator[list["Formula"]]:
        """For each min and max that the result depends on, outermost first: the formula held to each argument."""
        if "min" not in self.text and "max" not in self.text:
            return
        needed = {self.result}
        for at, (function, sources, target, _, _) in reversed(list(enumerate(self.steps))):
            if target in needed:
                needed.remove(target)
                needed.update(sources)
                if function in _CHOOSING:
                    held = (Step(np.positive, (source,), target) for source in sources)
                    yield [replace(self, steps=(*self.steps[:at], step, *self.steps[at + 1 :])) for step in held]

    def undeclared(self, declared: Collection[str]) -> list[str]:
        return [name for name in self.inputs if name not in declared and name not in CONSTANTS]

    def check(self, declared: Collection[str]) -> None:
        """Refuse a name that is not declared, and a line that would hide a declared one."""
        for name in self.undeclared(declared):
            hint = f" Write {name}(…) to call the function." if name in FUNCTIONS else suggestion(name, declared)
            refuse(self.text, self.inputs[name][1], f"'{name}' is not declared.{hint}")
        for name, start in self.assigned.items():
            if name in declared and name != "t":
                refuse(self.text, start, f"'{name}' is already a variable or a parameter. Use another name here.")


class FormulaError(InputError):
    """`formula_line` and `formula_column` count within the formula, from 1."""

    formula_line = formula_column = 1


def refuse(text: str, start: int, cause: str) -> NoReturn:
    line = text.count("\n", 0, start) + 1
    column = start - text.rfind("\n", 0, start)
    where = f"line {line} of the formula, column {column}" if "\n" in text.strip() else f"column {column}"
    error = FormulaError(f"{cause} ({where})")
    error.formula_line, error.formula_column = line, column
    raise error


def _tokens(text: str) -> list[_Token]:
    tokens: list[_Token] = []
    depth = 0
    for match in _TOKEN.finditer(text):
        kind, word = match.lastgroup or "", _SPELLINGS.get(match[0], match[0])
        depth += (word == "(") - (word == ")")
        # A line goes on inside brackets and after an operator.
        continued = depth > 0 or not tokens or tokens[-1].text in ("\n", "=", "+", "-", "*", "/", "**")
        if kind != "skip" and not (word == "\n" and continued):
            tokens.append(_Token("sign" if word in KEYWORDS else kind, word, *match.span()))
    while tokens and tokens[-1].text == "\n":
        tokens.pop()
    return [*tokens, _Token("end", "", len(text.rstrip()), len(text.rstrip()))]


class _Parser:
    """Precedence climbing. A chain of terms is a loop, so only nesting costs depth."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = _tokens(text)
        self.at = 0
        self.depth = 0
        self.slots: list[Values] = []
        self.steps: list[Step] = []
        self.scratch: set[int] = set()
        self.free: list[int] = []
        self.inputs: dict[str, tuple[int, int]] = {}
        self.locals: dict[str, int] = {}
        self.assigned: dict[str, int] = {}
        self.lines: list[Line] = []
        self.units: dict[int, tuple[str, int]] = {}

    def refuse(self, token: _Token, cause: str) -> NoReturn:
        refuse(self.text, token.start, cause)

    def next(self) -> _Token:
        token = self.tokens[self.at]
        self.at += token.kind != "end"
        return token

    def accept(self, text: str) -> bool:
        found = self.tokens[self.at].text == text
        self.at += found
        return found

    def slot(self, value: Values = None) -> int:
        self.slots.append(value)
        return len(self.slots) - 1

    def emit(self, token: _Token, sign: str, *sources: int) -> int:
        # Slots of spent intermediate results are reused, so a long formula holds few arrays at once.
        self.free += self.scratch.intersection(sources)
        target = self.free.pop() if self.free else self.slot()
        self.scratch.add(target)
        self.steps.append(Step(_OPERATIONS[sign], sources, target, sign, token.start))
        return target

    def formula(self) -> Formula:
        if len(self.tokens) == 1:
            self.refuse(self.tokens[0], "the formula is empty.")
        while True:
            first = self.tokens[self.at]
            unit = self.tokens[self.at + 1] if self.tokens[self.at + 1].kind == "unit" else None
            named = first.kind == "name" and self.tokens[self.at + 1 + bool(unit)].text == "="
            self.at += (2 + bool(unit)) * named
            result = self.expression(0)
            end = self.next()
            last = self.tokens[self.at - 1 - (end.kind != "end")]
            shown = unit.text[1:-1].strip() if unit and named else ""
            self.lines.append(Line(first.text * named, shown, first.start, last.end, result, len(self.steps)))
            if end.kind == "end":
                slots, steps, lines = tuple(self.slots), tuple(self.steps), tuple(self.lines)
                return Formula(self.text, self.inputs, self.assigned, slots, steps, result, lines, self.units)
            if end.text != "\n":
                self.unexpected(end)
            if not named:
                self.refuse(first, "every line but the last must read 'name = …'. Put brackets round a long line.")
            self.scratch.discard(result)
            self.locals[first.text] = result
            self.assigned.setdefault(first.text, first.start)

    def unexpected(self, token: _Token) -> NoReturn:
        if token.kind == "end" or token.text == "\n":
            self.refuse(token, "the formula ends too early: a value or a closing bracket is missing.")
        hints = {
            ",": " Write decimals with a point.",
            "=": " Write == to compare.",
            "if": " Write where(condition, a, b).",
            "%": " Write a fraction, such as 0.15.",
        }
        if token.kind == "name" and self.tokens[self.at - 2].kind == "number":
            hints[token.text] = hints.get(
                token.text, f" Is * missing before it? A unit goes in brackets: [{token.text}]."
            )
        missing = " Is an operator such as * missing before it?" if token.kind != "sign" or token.text == "(" else ""
        self.refuse(token, f"unexpected '{token.text}'.{hints.get(token.text, missing)}")

    def expression(self, binding: int) -> int:
        self.depth += 1
        if self.depth > limits.FORMULA_NESTING:
            self.refuse(self.tokens[self.at], f"the formula is nested more than {limits.FORMULA_NESTING} deep.")
        left = self.operand()
        while _BINDING.get(sign := self.tokens[self.at].text, 0) > binding:
            if sign in _COMPARISONS:
                left = self.comparisons(left)
                continue
            token = self.next()
            if sign in "²³":
                left = self.emit(token, "**", left, self.slot(2.0 if sign == "²" else 3.0))
            else:
                left = self.emit(token, sign, left, self.expression(_BINDING[sign] - (sign == "**")))
        self.depth -= 1
        return left

    def comparisons(self, left: int) -> int:
        """a < b < c means a < b and b < c."""
        holds = None
        while self.tokens[self.at].text in _COMPARISONS:
            token = self.next()
            right = self.expression(_BINDING[token.text])
            self.scratch.discard(right)
            link = self.emit(token, token.text, left, right)
            holds, left = link if holds is None else self.emit(token, "and", holds, link), right
        assert holds is not None
        return holds

    def operand(self) -> int:
        token = self.next()
        if token.kind == "number":
            number = self.slot(float(token.text.replace("−", "-")))
            return self.emit(token, "*", number, self.operand()) if self.tokens[self.at].kind == "unit" else number
        if token.kind == "unit":
            self.units[slot := self.slot(1.0)] = token.text[1:-1].strip(), token.start
            return slot
        if token.text in ("-", "+"):
            value = self.expression(7)
            return self.emit(token, "negative", value) if token.text == "-" else value
        if token.text == "not":
            return self.emit(token, "not", self.expression(3))
        if token.text == "(":
            value = self.expression(0)
            if not self.accept(")"):
                self.unexpected(self.next())
            return value
        if token.kind != "name":
            self.unexpected(token)
        if self.accept("("):
            return self.call(token)
        if token.text in self.locals:
            return self.locals[token.text]
        if token.text not in self.inputs:
            self.inputs[token.text] = self.slot(), token.start
        return self.inputs[token.text][0]

    def call(self, name: _Token) -> int:
        if name.text not in FUNCTIONS:
            self.refuse(name, f"'{name.text}' is not a function.{suggestion(name.text, FUNCTIONS)}")
        count = FUNCTIONS[name.text][1]
        arguments = [self.expression(0)]
        while self.accept(","):
            arguments.append(self.expression(0))
        if not self.accept(")"):
            self.unexpected(self.next())
        if len(arguments) != count if count else len(arguments) < 2:
            self.refuse(name, f"{name.text} takes {count or 'two or more'} value(s), not {len(arguments)}.")
        return self.emit(name, name.text, *arguments)


def _nothing() -> None:
    return None


def _releasing(steps: tuple[Step, ...], result: int) -> tuple[Step, ...]:
    """With a step that empties each slot after its value's last use, so that named lines are not all kept."""
    computed, needed, backwards = {step.target for step in steps}, {result}, []
    for step in reversed(steps):
        backwards += [Step(_nothing, (), slot) for slot in ({step.target, *step.sources} & computed) - needed]
        backwards.append(step)
        needed.discard(step.target)
        needed.update(step.sources)
    return tuple(reversed(backwards))


@lru_cache(maxsize=4096)
def parse_formula(text: str) -> Formula:
    if len(text) > limits.FORMULA_CHARACTERS:
        raise InputError(f"the formula has {len(text):,} characters; the limit is {limits.FORMULA_CHARACTERS:,}.")
    return _Parser(text).formula()
