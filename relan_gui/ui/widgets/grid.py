"""A table that edits part of the project. Its last row is empty: typing there adds an entry."""

import csv
import io
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QRectF, Qt
from PySide6.QtGui import QFont, QGuiApplication, QKeyEvent, QKeySequence, QPainter, QResizeEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QStyle, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from relan_gui.errors import InputError
from relan_gui.model.project import Project
from relan_gui.reports.document import Table
from relan_gui.reports.formats.spreadsheets import clipboard_text
from relan_gui.tables.numbers import looks_numeric, parse_number
from relan_gui.ui.state.session import Session
from relan_gui.ui.theme import colour
from relan_gui.ui.widgets.messages import Text, tip
from relan_gui.ui.widgets.tables import ROOT, CopyableTable, Index, Role

# A column is as wide as the longest of its first so many cells, up to so many characters.
_MEASURED_ROWS, _WIDEST = 60, 32


@dataclass(frozen=True)
class Column:
    """`write(project, row, text)` returns the changed project or raises InputError. `hint` shows in an empty cell."""

    heading: str
    read: Callable[[Any], object]
    write: Callable[[Project, int, str], Project] | None = None
    width: int = 12
    choices: Callable[[], Sequence[str]] | None = None
    hint: Callable[[Any], str] | None = None
    help: str = ""
    # Draws the cell in place of its text.
    picture: Callable[[QPainter, QRectF, Any], None] | None = None
    # A hidden column is still part of a copy of the whole table.
    hidden: bool = False
    # Takes the width that is left. If none does, the last one does.
    fills: bool = False
    # For a column without `write` that shows input: why other text pasted there is refused, and not passed over.
    refusal: str = ""


class Rows:
    """What a Grid shows. Subclasses say how the project holds it."""

    noun = ""
    prompt = "Type to add…"
    # Whether a refused entry stays in its cell, in red, and keeps anything from running until it is mended.
    keeps_refused = False

    def __init__(self, session: Session) -> None:
        self.session = session

    def columns(self) -> list[Column]:
        raise NotImplementedError

    def items(self, project: Project) -> Sequence[Any]:
        raise NotImplementedError

    def added(self, project: Project, text: str) -> Project:
        """With one more row, whose first cell is `text`."""
        raise NotImplementedError

    def removed(self, project: Project, rows: list[int]) -> Project:
        raise NotImplementedError

    def faults(self) -> dict[tuple[int, int], str]:
        return {}

    def pasted(self, project: Project, text: str) -> Project | None:
        """With a whole table brought in, or None to paste the text cell by cell."""
        return None


def shown(value: object) -> str:
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def number_or_text(text: str) -> float | str:
    return parse_number(text) if looks_numeric(text) else text


def replaced(items: Sequence[Any], row: int, item: Any) -> tuple[Any, ...]:
    return (*items[:row], item, *items[row + 1 :])


def without(items: Sequence[Any], rows: list[int]) -> tuple[Any, ...]:
    gone = set(rows)
    return tuple(item for row, item in enumerate(items) if row not in gone)


class _Model(QAbstractTableModel):
    def __init__(self, grid: "Grid") -> None:
        super().__init__(grid)
        self.grid = grid
        self.columns: list[Column] = []
        self.items: Sequence[Any] = ()
        self.faults: dict[tuple[int, int], str] = {}

    def rowCount(self, parent: Index = ROOT) -> int:
        return len(self.items) + bool(self.grid.rows.prompt and self.columns)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.columns)

    def text(self, row: int, column: int) -> str:
        return shown(self.columns[column].read(self.items[row])) if row < len(self.items) else ""

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, column = index.row(), index.column()
        if self.columns[column].picture:
            return self.text(row, column) if role == Role.AccessibleTextRole else None
        if self.grid.refused and (refused := self.grid.refused.get((self.text(row, 0), column))):
            if role in (Role.EditRole, Role.DisplayRole):
                return refused[0]
            return {Role.BackgroundRole: colour("bad_back"), Role.ToolTipRole: tip(refused[1])}.get(Role(role))
        if role == Role.EditRole:
            return self.text(row, column)
        if role == Role.DisplayRole:
            if row == len(self.items):
                return self.grid.rows.prompt * (column == 0)
            hint = self.columns[column].hint
            return " ".join(self.text(row, column).split()) or (hint(self.items[row]) if hint else "")
        if role == Role.ToolTipRole:
            return tip(self.faults.get((row, column)) or self.text(row, column)[:600])
        if role == Role.BackgroundRole and (row, column) in self.faults:
            return colour("bad_back")
        if role == Role.ForegroundRole and not self.text(row, column):
            return colour("quiet")
        if role == Role.FontRole and not self.text(row, column):
            font = QFont()
            font.setItalic(True)
            return font
        return None

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Horizontal and role in (Role.DisplayRole, Role.ToolTipRole):
            return self.columns[section].heading if role == Role.DisplayRole else tip(self.columns[section].help)
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        editable = self.columns[index.column()].write and (index.row() < len(self.items) or index.column() == 0)
        return flags | Qt.ItemFlag.ItemIsEditable if index.isValid() and editable else flags

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        # A formula of several lines passes through a one-line editor unharmed unless it is changed.
        unchanged = str(value).split() == self.text(index.row(), index.column()).split()
        if unchanged:
            self.grid.drop_refused(index.row(), index.column())
        return unchanged or self.grid.type_in(index.row(), index.column(), str(value))


class _Editors(QStyledItemDelegate):
    def __init__(self, grid: "Grid") -> None:
        super().__init__(grid)
        self.grid = grid

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        cells = self.grid.cells
        picture = cells.columns[index.column()].picture
        at_fault = index.data(Role.BackgroundRole) is not None
        selected = option.state & QStyle.StateFlag.State_Selected
        outlined = picture or at_fault or not self.grid.hasFocus()
        if selected and outlined:
            # The selection's colour would hide the picture or the red, or seem to have the keyboard.
            option.state &= ~QStyle.StateFlag.State_Selected
            painter.fillRect(option.rect, colour("base"))
        super().paint(painter, option, index)
        painter.save()
        if selected and outlined:
            painter.setPen(colour("bad" if at_fault else "accent"))
            painter.drawRect(option.rect.adjusted(0, 0, -1, -1))
        if picture and index.row() < len(cells.items):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            picture(painter, QRectF(option.rect).adjusted(6, 4, -6, -4), cells.items[index.row()])
        painter.restore()

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        choices = self.grid.cells.columns[index.column()].choices
        if not choices:
            return QLineEdit(parent, maxLength=1_000_000)
        box = QComboBox(parent, editable=True, maxVisibleItems=18)
        box.addItems(list(choices()))
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 24)
        box.activated.connect(self.grid.confirm_editor)
        return box

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        line = editor.lineEdit() if isinstance(editor, QComboBox) else editor
        assert isinstance(line, QLineEdit)
        line.setText(index.data(Role.EditRole))
        line.selectAll()


class Grid(CopyableTable):
    """`message` belongs under the table: it says what is wrong with a cell, or why an entry was not taken."""

    def __init__(self, rows: Rows) -> None:
        super().__init__()
        self.rows, self.session = rows, rows.session
        # The text and the reason, by the row's name and the column.
        self.refused: dict[tuple[str, int], tuple[str, str]] = {}
        self.cells, self.message = _Model(self), Text(tone="error")
        self.setModel(self.cells)
        self.setItemDelegate(_Editors(self))
        self.setAccessibleName(rows.noun)
        self.refusal = ""
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        self.add_command("Paste", self.paste)
        self.add_command("Remove the selected rows", self.remove)
        self.activated.connect(self._edit_cell)
        self.session.flush.connect(self.confirm_editor)
        self.session.opened.connect(self._start_over)

    def _start_over(self) -> None:
        self.refusal, self.refused = "", {}
        self.refresh()
        self.setCurrentIndex(self.cells.index(0, 0))

    def _edit_cell(self, index: Index) -> None:
        if index.flags() & Qt.ItemFlag.ItemIsEditable and self.state() != Grid.State.EditingState:
            self.edit(index)

    def confirm_editor(self) -> None:
        if self.state() == Grid.State.EditingState and (editor := self.indexWidget(self.currentIndex())):
            self.commitData(editor)
            self.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)

    def refresh(self) -> None:
        cells, columns, items = self.cells, self.rows.columns(), self.rows.items(self.session.project)
        other_columns = [each.heading for each in columns] != [each.heading for each in cells.columns]
        other_items = len(items) != len(cells.items) or any(map(operator.is_not, items, cells.items))
        if other_columns:
            cells.beginResetModel()
            cells.columns, cells.items = columns, items
            cells.endResetModel()
        # Rows come and go at the end, so that the cursor and an open editor stay where they are.
        old, new = len(cells.items) + 1, len(items) + 1
        offset = 0 if self.rows.prompt else -1
        if new != old:
            (cells.beginInsertRows if new > old else cells.beginRemoveRows)(
                ROOT, min(old, new) + offset, max(old, new) - 1 + offset
            )
        cells.columns, cells.items = columns, items
        if new != old:
            (cells.endInsertRows if new > old else cells.endRemoveRows)()
        cells.faults = self.rows.faults()
        if self.refused:
            names = {cells.text(row, 0) for row in range(len(items))}
            self._set_refused({key: entry for key, entry in self.refused.items() if key[0] in names})
        if other_columns or other_items:
            self._fit_columns()
        self.viewport().update()
        self._explain()

    def _fit_columns(self) -> None:
        """Each as wide as its text. If that is too wide in all, the columns of long texts give way."""
        cells, metrics, room = self.cells, self.fontMetrics(), self.viewport().width()
        letter, rows = metrics.averageCharWidth(), range(min(cells.rowCount(), _MEASURED_ROWS))
        least, wanted = {}, {}
        for number, each in enumerate(cells.columns):
            self.setColumnHidden(number, each.hidden)
            if not each.hidden:
                texts = (cells.data(cells.index(row, number)) or "" for row in rows)
                widest = max((metrics.horizontalAdvance(text[:_WIDEST]) for text in texts), default=0) + 16
                least[number] = max(each.width * letter, metrics.horizontalAdvance(each.heading) + 24)
                wanted[number] = max(least[number], widest)
        if not wanted:
            return
        filler = next((number for number in wanted if cells.columns[number].fills), max(wanted))
        wanted[filler] = least[filler]
        while sum(wanted.values()) > room and wanted != least:
            number = max(wanted, key=lambda number: wanted[number] - least[number])
            wanted[number] = max(wanted[number] - 4, least[number])
        wanted[filler] += max(room - sum(wanted.values()), 0)
        for number, width in wanted.items():
            self.setColumnWidth(number, width)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def height_for_rows(self) -> int:
        """What it takes to show them all."""
        rows = self.cells.rowCount() * self.verticalHeader().defaultSectionSize()
        return rows + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()

    def moveCursor(self, action: CopyableTable.CursorAction, modifiers: Qt.KeyboardModifier) -> QModelIndex:
        """Tab in an editor goes to the next cell that can be typed in."""
        at, count = self.currentIndex(), self.cells.columnCount()
        if action not in (Grid.CursorAction.MoveNext, Grid.CursorAction.MovePrevious) or not at.isValid():
            return super().moveCursor(action, modifiers)
        step, place = 1 if action == Grid.CursorAction.MoveNext else -1, at.row() * count + at.column()
        while 0 <= (place := place + step) < self.cells.rowCount() * count:
            index = self.cells.index(*divmod(place, count))
            if index.flags() & Qt.ItemFlag.ItemIsEditable and not self.isColumnHidden(index.column()):
                return index
        return at

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if self.cells.faults:
            self._explain()

    def _explain(self) -> None:
        at, faults = self.currentIndex(), self.cells.faults
        kept = next((reason for _, reason in self.refused.values()), "")
        self.message.say(self.refusal or kept or faults.get((at.row(), at.column())) or next(iter(faults.values()), ""))

    def attempt(self, change: Callable[[Project], Project], text: str) -> bool:
        """A refusal stays in view until the table is next changed."""
        try:
            project, self.refusal = change(self.session.project), ""
        except InputError as error:
            self.refusal, self.session.refused = f"Not changed. {error}", True
            self.session.told.emit(self.refusal)
        else:
            self.session.edit(project, text)
        self._explain()
        return not self.refusal

    def type_in(self, row: int, column: int, text: str) -> bool:
        if not (self.rows.keeps_refused and column and row < len(self.cells.items)):
            return self.enter(row, column, [[text]])
        name = self.cells.text(row, 0)
        try:
            self._with_block(self.session.project, row, column, [[text]])
        except InputError as error:
            self.refusal, self.session.refused = "", True
            reason = f"{name} = {text}: {error.cause} Mend it, or press Esc for the old value."
            self._set_refused(self.refused | {(name, column): (text, reason)})
            return False
        return self.enter(row, column, [[text]])

    def drop_refused(self, row: int, column: int) -> None:
        cell = self.cells.text(row, 0), column
        self._set_refused({key: entry for key, entry in self.refused.items() if key != cell})

    def _set_refused(self, refused: dict[tuple[str, int], tuple[str, str]]) -> None:
        if refused != self.refused:
            self.refused = refused
            if refused:
                self.session.bad_fields[self] = next(iter(refused.values()))[1]
            else:
                self.session.bad_fields.pop(self, None)
            self._fit_columns()
            self.viewport().update()
            self._explain()

    def enter(self, top: int, left: int, block: list[list[str]]) -> bool:
        """Write a block of cells, all or none, as one edit."""
        taken = self.attempt(lambda project: self._with_block(project, top, left, block), f"edit the {self.rows.noun}")
        for row, texts in enumerate(block if taken and self.refused else (), top):
            for column in range(left, left + len(texts)):
                self.drop_refused(row, column)
        return taken

    def _with_block(self, project: Project, top: int, left: int, block: list[list[str]]) -> Project:
        columns = [each for each in self.cells.columns[left:] if not (each.picture or each.hidden)]
        for row, texts in enumerate(block, top):
            for column, text in zip(columns, texts, strict=False):
                if row < len(self.rows.items(project)):
                    if column.write:
                        project = column.write(project, row, text.strip())
                    elif column.refusal and text.strip() not in ("", shown(column.read(self.rows.items(project)[row]))):
                        raise InputError(f"'{text.strip()[:60]}' falls under {column.heading}. {column.refusal}")
                elif column is self.cells.columns[0] and text.strip() and self.rows.prompt:
                    project = self.rows.added(project, text.strip())
                elif text.strip():
                    raise InputError(f"A new row starts with its {self.cells.columns[0].heading.lower()}.")
        return project

    def paste_table(self) -> None:
        """As new rows, wherever the cursor is."""
        self.setCurrentIndex(self.cells.index(len(self.cells.items), 0))
        self.paste()

    def paste(self) -> None:
        text, at = QGuiApplication.clipboard().text(), self.currentIndex()
        top, left = at.row() if at.isValid() else len(self.cells.items), max(at.column(), 0)
        block = list(csv.reader(io.StringIO(text.rstrip("\r\n"), newline=""), "excel-tab"))
        self.drop_refused(top, left)
        self.attempt(
            lambda p: (not left and self.rows.pasted(p, text)) or self._with_block(p, top, left, block),
            f"paste {self.rows.noun}",
        )

    def remove(self) -> None:
        if rows := [row for row in self.selected()[0] if row < len(self.cells.items)]:
            self.attempt(lambda project: self.rows.removed(project, rows), f"remove {self.rows.noun}")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        rows, columns = self.selected()
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.key() == Qt.Key.Key_Escape and self.refused:
            self._set_refused({})
        elif event.key() == Qt.Key.Key_Delete and columns[:1] == [0]:
            self.remove()
        elif event.key() == Qt.Key.Key_Delete and columns:
            count = len(self._text_columns(columns))
            self.enter(
                rows[0],
                columns[0],
                [[""] * count if row in rows else [] for row in range(rows[0], rows[-1] + 1)],
            )
        else:
            super().keyPressEvent(event)

    def _text_columns(self, numbers: list[int]) -> list[Column]:
        columns = (self.cells.columns[number] for number in numbers)
        return [each for each in columns if not (each.picture or each.hidden)]

    def copy(self) -> None:
        rows, numbers = self.selected()
        rows, columns = [row for row in rows if row < len(self.cells.items)], self._text_columns(numbers)
        every = self._text_columns(list(range(self.cells.columnCount())))
        if not rows or (len(rows) == len(self.cells.items) and len(columns) == len(every)):
            QGuiApplication.clipboard().setText(clipboard_text(self.as_table()))
        else:
            QGuiApplication.clipboard().setText(clipboard_text(self._table(columns), rows, list(range(len(columns)))))

    def as_table(self) -> Table:
        return self._table([each for each in self.cells.columns if not each.picture])

    def _table(self, columns: list[Column]) -> Table:
        items = self.cells.items
        values = tuple(["" if (value := each.read(item)) is None else value for item in items] for each in columns)
        return Table(self.rows.noun.capitalize(), tuple(each.heading for each in columns), values)
