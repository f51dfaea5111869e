"""An editor for plugins and formulas: highlighting, line numbers, indentation, find, and error marks."""

import re
from collections.abc import Iterator

from PySide6.QtCore import QEvent, QRect, Qt, QTimer, Signal
from PySide6.QtGui import (
    QFontDatabase,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QShortcut,
    QSyntaxHighlighter,
    QTextBlock,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
)
from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QTextEdit, QWidget

from relan_gui.ui.theme import colour
from relan_gui.ui.widgets.code_colours import coloured_spans
from relan_gui.ui.widgets.messages import button, claims_undo, row, set_tone

_INDENT = "    "
# Characters of a plugin and of a formula. The rest stay plain, so that typing stays quick.
_MOST_OF_PLUGIN, _MOST_OF_FORMULA = 60_000, 5_000
Move = QTextCursor.MoveOperation


class _Highlighter(QSyntaxHighlighter):
    """Lexes the whole text after a pause in typing, since a string can span lines."""

    def __init__(self, document: QTextDocument, most: int) -> None:
        super().__init__(document)
        self.most = most
        self.spans: dict[int, list[tuple[int, int, str]]] = {}

    def lex(self) -> None:
        self.spans = coloured_spans(self.document().toPlainText()[: self.most])
        self.rehighlight()

    def highlightBlock(self, text: str) -> None:
        for start, length, hue in self.spans.get(self.currentBlock().blockNumber(), ()):
            self.setFormat(start, length, colour(hue))


class _Margin(QWidget):
    def __init__(self, editor: "CodeEditor") -> None:
        super().__init__(editor)
        self.editor = editor

    def paintEvent(self, event: QPaintEvent) -> None:
        editor = self.editor
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), colour("window"))
            for block, top in editor.blocks_in_view():
                number, area = block.blockNumber() + 1, QRect(3, top, self.width() - 9, editor.fontMetrics().height())
                painter.setPen(colour("bad" if number == editor.error_line else "quiet"))
                painter.drawText(area, Qt.AlignmentFlag.AlignRight, str(number))
                painter.drawText(area, Qt.AlignmentFlag.AlignLeft, "●" * (number == editor.error_line))


def _underline(block: QTextBlock, column: int) -> QTextEdit.ExtraSelection:
    """Under the word, unit or sign at this column, or under the last sign of a line that ends too early."""
    start = max(min(column, len(block.text().rstrip())) - 1, 0)
    word = re.match(r"\w+|\[[^\]]*\]|.?", block.text()[start:])
    cursor, mark = QTextCursor(block), QTextEdit.ExtraSelection()
    cursor.movePosition(Move.Right, n=start)
    cursor.movePosition(Move.Right, QTextCursor.MoveMode.KeepAnchor, word.end() if word else 0)
    mark.cursor = cursor
    mark.format.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
    mark.format.setUnderlineColor(colour("bad"))
    mark.format.setForeground(colour("bad"))
    return mark


class CodeEditor(QPlainTextEdit):
    """Undo is the project's, so one history covers the code and the tables alike."""

    edited = Signal(str)

    def __init__(self, wrap: bool = False) -> None:
        super().__init__()
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.WidgetWidth if wrap else QPlainTextEdit.LineWrapMode.NoWrap)
        self.setUndoRedoEnabled(False)
        self.setTabChangesFocus(wrap)
        self.setTabStopDistance(self.fontMetrics().horizontalAdvance(_INDENT))
        self.error_line: int | None = None
        self.error_column: int | None = None
        self._text = ""
        self.margin = _Margin(self)
        self.highlighter = _Highlighter(self.document(), _MOST_OF_FORMULA if wrap else _MOST_OF_PLUGIN)
        self.setViewportMargins(self.fontMetrics().horizontalAdvance("●999" if wrap else "●9999") + 10, 0, 0, 0)
        self.pause = QTimer(self, interval=120, singleShot=True)
        self.pause.timeout.connect(self.highlighter.lex)
        self.updateRequest.connect(lambda *_: self.margin.update())
        self.textChanged.connect(self._changed)

    def _changed(self) -> None:
        if (text := self.toPlainText()) != self._text:
            self._text = text
            self.pause.start()
            self.edited.emit(text)

    def show_text(self, text: str) -> None:
        if text == self._text:
            return
        position, scroll = self.textCursor().position(), self.verticalScrollBar().value()
        self.blockSignals(True)
        self.setPlainText(text)
        self._text, cursor = self.toPlainText(), self.textCursor()
        self.blockSignals(False)
        cursor.setPosition(min(position, len(self._text)))
        self.setTextCursor(cursor)
        self.verticalScrollBar().setValue(scroll)
        self.highlighter.lex()

    def blocks_in_view(self) -> Iterator[tuple[QTextBlock, int]]:
        """Each line, with its top in the viewport."""
        block = self.firstVisibleBlock()
        while block.isValid():
            top = int(self.blockBoundingGeometry(block).translated(self.contentOffset()).top())
            if top >= self.viewport().height():
                return
            yield block, top
            block = block.next()

    def mark(self, line: int | None, go: bool = False, column: int | None = None) -> None:
        self.error_line, self.error_column, marks = line, column, []
        if line and (block := self.document().findBlockByNumber(line - 1)).isValid():
            mark = QTextEdit.ExtraSelection()
            mark.cursor = QTextCursor(block)
            mark.format.setBackground(colour("bad_back"))
            mark.format.setProperty(QTextFormat.Property.FullWidthSelection, True)
            marks += [mark, _underline(block, column)] if column else [mark]
            if go:
                self.setTextCursor(mark.cursor)
        self.setExtraSelections(marks)
        self.margin.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        area = self.contentsRect()
        margins = self.viewportMargins()
        self.margin.setGeometry(area.left(), area.top() + margins.top(), margins.left(), area.height() - margins.top())

    def event(self, event: QEvent) -> bool:
        if claims_undo(event):
            return False
        if event.type() == QEvent.Type.PaletteChange and hasattr(self, "pause"):
            self.pause.start()
            self.mark(self.error_line, column=self.error_column)
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        cursor, key = self.textCursor(), event.key()
        before = cursor.block().text()[: cursor.positionInBlock()]
        if key in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab) and event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            # Tab indents, so this is the keyboard's way out.
            QWidget.focusNextPrevChild(self.window(), key == Qt.Key.Key_Tab)
        elif self.isReadOnly():
            super().keyPressEvent(event)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            indent = re.sub(r"\S.*", "", before)
            cursor.insertText(
                "\n" + indent + (indent[-1:] if "\t" in indent else _INDENT) * before.rstrip().endswith(":")
            )
        elif key == Qt.Key.Key_Tab and not cursor.hasSelection():
            cursor.insertText(_INDENT[len(before) % len(_INDENT) :])
        elif key in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab):
            self._shift(cursor, key == Qt.Key.Key_Tab)
        elif key == Qt.Key.Key_Backspace and before and not before.strip(" ") and not cursor.hasSelection():
            cursor.movePosition(Move.Left, QTextCursor.MoveMode.KeepAnchor, (len(before) - 1) % len(_INDENT) + 1)
            cursor.removeSelectedText()
        else:
            super().keyPressEvent(event)
        self.ensureCursorVisible()

    def _shift(self, cursor: QTextCursor, inwards: bool) -> None:
        document, start, end = self.document(), cursor.selectionStart(), cursor.selectionEnd()
        first, last = (document.findBlock(at).blockNumber() for at in (start, max(start, end - 1)))
        cursor.beginEditBlock()
        for number in range(first, last + 1):
            line = QTextCursor(block := document.findBlockByNumber(number))
            spaces = min(len(_INDENT), len(block.text()) - len(block.text().lstrip()))
            line.movePosition(Move.Right, QTextCursor.MoveMode.KeepAnchor, 0 if inwards else spaces)
            line.insertText(_INDENT * inwards)
        cursor.endEditBlock()


class FindBar(QWidget):
    """Opens with Ctrl+F anywhere in `scope`."""

    def __init__(self, editor: CodeEditor, scope: QWidget) -> None:
        super().__init__()
        self.editor, self.line = editor, QLineEdit(placeholderText="Find")
        self.line.returnPressed.connect(self.find_next)
        self.setLayout(
            row(
                (self.line, 1),
                button("Next", self.find_next),
                button("Previous", lambda: self.find_next(True)),
                button("Close", self.hide),
            )
        )
        for keys, action in (
            (QKeySequence.StandardKey.Find, self.open),
            (QKeySequence.StandardKey.FindNext, self.find_next),
        ):
            QShortcut(keys, scope).activated.connect(action)
        self.hide()

    def open(self) -> None:
        self.show()
        self.line.setText(self.editor.textCursor().selectedText() or self.line.text())
        self.line.setFocus()
        self.line.selectAll()

    def find_next(self, backwards: bool = False) -> None:
        flags = QTextDocument.FindFlag.FindBackward if backwards else QTextDocument.FindFlag(0)
        document, text = self.editor.document(), self.line.text()
        found = document.find(text, self.editor.textCursor(), flags)
        if found.isNull():
            found = document.find(text, document.characterCount() - 1 if backwards else 0, flags)
        set_tone(self.line, "error" if found.isNull() else "")
        if not found.isNull():
            self.editor.setTextCursor(found)
