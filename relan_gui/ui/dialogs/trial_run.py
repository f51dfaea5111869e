"""What a trial run of an external program wrote, with each output's number marked. A click picks another."""

from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFontDatabase, QKeyEvent, QMouseEvent, QTextCursor
from PySide6.QtWidgets import QComboBox, QDialog, QPlainTextEdit, QTextEdit, QWidget

from relan_gui.errors import InputError
from relan_gui.evaluation.external.call import check_output, readings
from relan_gui.evaluation.external.picking import number_at, rule_for
from relan_gui.evaluation.external.reading import BadRun, line_span, read
from relan_gui.evaluation.external.running import LOG, is_report
from relan_gui.evaluation.trial import TrialRun
from relan_gui.model.edits import with_gfun
from relan_gui.model.project import External, Output
from relan_gui.ui.state.session import Session
from relan_gui.ui.theme import colour
from relan_gui.ui.widgets.fields import fill
from relan_gui.ui.widgets.messages import Text, button, column, row

# Of a longer file, so many characters around the marked number are shown.
_MOST_SHOWN = 1_000_000
_NEW = "A new output"
_HINT = "Click a number to take it, or press Enter on it."


class _OutputText(QPlainTextEdit):
    """Places are those of the whole text, of which a part may be shown."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__(readOnly=True)
        self.setAccessibleName("What the program wrote")
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.setTextInteractionFlags(self.textInteractionFlags() | Qt.TextInteractionFlag.TextSelectableByKeyboard)
        self.part, self.offset = "", 0

    def show_around(self, text: str, position: int) -> None:
        self.offset = line_span(text, max(0, min(position - _MOST_SHOWN // 2, len(text) - _MOST_SHOWN)))[0]
        if (part := text[self.offset : self.offset + _MOST_SHOWN]) != self.part:
            self.part = part
            self.setPlainText(part)
        self.setTextCursor(self.cursor_over(position, position))
        if not self.viewport().rect().contains(self.cursorRect()):
            self.centerCursor()

    def cursor_over(self, start: int, end: int) -> QTextCursor:
        cursor = QTextCursor(self.document())
        for place, mode in ((start, QTextCursor.MoveMode.MoveAnchor), (end, QTextCursor.MoveMode.KeepAnchor)):
            # Qt counts in UTF-16.
            cursor.setPosition(len(self.part[: max(0, place - self.offset)].encode("utf-16-le")) // 2, mode)
        return cursor

    def mark(self, spans: list[tuple[int, int, str, str]]) -> None:
        """Each is a start, an end, and the theme's colours behind and of the text."""
        marks = []
        for start, end, back, front in spans:
            mark = QTextEdit.ExtraSelection()
            mark.cursor = self.cursor_over(start, end)
            mark.format.setBackground(colour(back))
            mark.format.setForeground(colour(front))
            marks.append(mark)
        self.setExtraSelections(marks)

    def _pick(self) -> None:
        before = self.part.encode("utf-16-le")[: 2 * self.textCursor().position()]
        self.picked.emit(self.offset + len(before.decode("utf-16-le", "ignore")))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        # A click in the empty space beside or below a line puts the cursor on its last number too.
        reach = self.fontMetrics().averageCharWidth()
        on_text = self.cursorRect().adjusted(-reach, -2, reach, 2).contains(event.position().toPoint())
        if event.button() == Qt.MouseButton.LeftButton and on_text and not self.textCursor().hasSelection():
            self._pick()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._pick()
        else:
            super().keyPressEvent(event)


class TrialDialog(QDialog):
    """Follows the project, so a change to an output or to `reject` shows at once, without another run."""

    def __init__(self, parent: QWidget, session: Session, trial: TrialRun) -> None:
        super().__init__(parent)
        self.setWindowTitle("Trial run")
        self.session, self.trial, self._program = session, trial, self._how_it_runs(session)
        self.outputs, self.files, self.text = QComboBox(), QComboBox(), _OutputText()
        self.outputs.setAccessibleName("Output")
        self.outputs.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.files.setAccessibleName("File")
        for name, text in trial.texts.items():
            if text.strip() or name == LOG:
                self.files.addItem("The screen output" if name == LOG else name, name)
        self.taken, self.verdict = Text(), Text()
        choices = row(Text("Output", wrap=False), self.outputs, Text("File", wrap=False), self.files, None)
        choices.addWidget(Text(_HINT, "quiet", wrap=False))
        close = row(None, button("Close", self.accept))
        self.setLayout(column(choices, (self.text, 1), self.taken, self.verdict, close, margin=10))
        self.resize(860, 540)
        self.outputs.activated.connect(self._follow)
        self.files.activated.connect(self._show_file)
        self.text.picked.connect(self._pick)
        session.changed.connect(self._follow)
        session.opened.connect(self.reject)
        self._follow()

    @staticmethod
    def _how_it_runs(session: Session) -> External | None:
        external = session.project.limit_state.external
        return external and replace(external, outputs={}, require=(), reject=(), ignore=())

    @property
    def _external(self) -> External:
        external = self.session.project.limit_state.external
        assert external is not None
        return external

    @property
    def _rule(self) -> Output | None:
        return self._external.outputs.get(self.outputs.currentText())

    def _follow(self) -> None:
        if self._how_it_runs(self.session) != self._program:
            self.reject()
            return
        chosen = self.outputs.currentText()
        fill(self.outputs, [*self._external.outputs, _NEW])
        self.outputs.setCurrentText(chosen)
        if self._rule and (index := self.files.findData(self._rule.file or LOG)) >= 0:
            self.files.setCurrentIndex(index)
        self._show_file()
        self._show_verdict()

    def _show_file(self) -> None:
        file, chosen = self.files.currentData(), self.outputs.currentText()
        text, marks = self.trial.texts.get(file, ""), []
        position = len(text)
        self.taken.say("")
        for name, rule in self._external.outputs.items():
            if (rule.file or LOG) != file:
                continue
            span: tuple[int, int] | None
            try:
                check_output(name, rule)
                reading = read(text, rule)
            except (BadRun, InputError) as error:
                span, colours = getattr(error, "span", None), ("bad_back", "text")
            else:
                span, colours = reading[1:3], ("accent", "base") if name == chosen else ("warning_back", "text")
                if name == chosen:
                    self.taken.say(f"{name} = {reading.value:.10g} {rule.unit}".strip() + f"  ({_in_words(rule)})", "")
            if span:
                marks.append((*span, *colours))
                position = span[0] if name == chosen else position
        self.text.show_around(text, position)
        self.text.mark(marks)

    def _show_verdict(self) -> None:
        external, trial = self._external, self.trial
        try:
            for name, rule in external.outputs.items():
                check_output(name, rule)
            if trial.fault:
                raise BadRun(trial.fault)
            reports = {name: text for name, text in trial.texts.items() if is_report(external, name)}
            readings(external, reports, trial.given)
        except (BadRun, InputError) as error:
            self.verdict.say(f"This run would be refused: {str(error).rstrip('.')}.", "error")
        else:
            self.verdict.say(f"The run, at the means, is good. It took {trial.seconds:.3g} s.", "good")

    def _pick(self, position: int) -> None:
        file, project, external = self.files.currentData(), self.session.project, self._external
        name, rule = self.outputs.currentText(), self._rule
        if rule is None:
            used = {*project.declared_names, *external.outputs}
            names = ("result", *(f"result_{count}" for count in range(2, len(used) + 2)))
            name, rule = next(each for each in names if each not in used), Output()
        try:
            check_output(name, rule := replace(rule, file=None if file == LOG else file, number=1))
            if not (number := number_at(self.trial.texts[file], position, rule)):
                return
            rule = rule_for(self.trial.texts[file], number, rule)
        except (BadRun, InputError) as error:
            self.taken.say(f"{str(error).rstrip('.')}.", "warning")
            return
        external = replace(external, outputs={**external.outputs, name: rule})
        self.session.edit(with_gfun(project, external=external), f"pick the number for {name}")
        self.outputs.setCurrentText(name)
        self._follow()


def _in_words(rule: Output) -> str:
    place = f"number {rule.number}" if rule.number > 0 else f"number {-rule.number} from the end"
    return f"{place}, after the last '{rule.after}'" if rule.after else f"{place} of the file"
