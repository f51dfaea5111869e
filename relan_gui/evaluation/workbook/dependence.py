"""Which cells depend on which, whatever the values: both branches of an IF count."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from relan_gui.evaluation.workbook.book import LAST_COLUMN, LAST_ROW, Address, Area, Book
from relan_gui.evaluation.workbook.references import Parsed, parse

_ANY_SHEET, _SAME_SHEET = frozenset({"INDIRECT"}), frozenset({"OFFSET"})


class Dependence:
    def __init__(self, book: Book) -> None:
        self.book = book
        self._parsed: dict[Address, Parsed] = {}

    def formula(self, at: Address) -> Parsed:
        """An empty one for a cell that has none."""
        if at not in self._parsed:
            self._parsed[at] = parse(self.book, at) if self.book.cells[at].formula else Parsed()
        return self._parsed[at]

    def precedents(self, at: Address) -> Iterator[Address]:
        return (each for area in self.formula(at).areas for each in self.book.filled(area))

    def _areas(self, at: Address, possible: bool) -> list[Area]:
        if not (content := self.book.cells[at]).formula:
            return []
        parsed = self.formula(at)
        areas = [*parsed.areas, *([content.array] if content.array else ())]
        if possible and parsed.uses(_ANY_SHEET):
            areas += [Area(sheet, 1, 1, LAST_ROW, LAST_COLUMN) for sheet in range(len(self.book.sheets))]
        elif possible and parsed.uses(_SAME_SHEET):
            areas += [Area(area.sheet, 1, 1, LAST_ROW, LAST_COLUMN) for area in parsed.areas]
        return areas

    def upstream(self, cells: Iterable[Address], possible: bool = True) -> set[Address]:
        """These cells and all that they read. With `possible`, also what a computed reference could reach."""
        found, seen = set(cells), set[Area]()
        waiting = list(found)
        while waiting:
            for area in set(self._areas(waiting.pop(), possible)) - seen:
                seen.add(area)
                new = set(self.book.filled(area)) - found
                found |= new
                waiting += new
        return found

    def downstream(self, cells: Iterable[Address], among: Iterable[Address]) -> set[Address]:
        """These cells, and those of `among` that may change with them."""
        readers: dict[Area, list[Address]] = defaultdict(list)
        for at in among:
            for area in self._areas(at, possible=True):
                readers[area].append(at)
        covering: dict[Address, list[Area]] = defaultdict(list)
        for area in readers:
            for at in self.book.filled(area):
                covering[at].append(area)
        found = set(cells)
        waiting = list(found)
        while waiting:
            for area in covering.get(waiting.pop(), ()):
                new = set(readers.pop(area, ())) - found
                found |= new
                waiting += new
        return found
