"""β, Pf, the verdict against the target, and the warnings."""

from dataclasses import replace

from PySide6.QtWidgets import QWidget

from relan_gui.errors import InputError
from relan_gui.methods.remarks import implausible
from relan_gui.model.conversions import HOW_TO_CONVERT, label_warnings
from relan_gui.reports.digits import brief_beta, brief_pf, brief_remark
from relan_gui.ui.state.live import Live
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.fields import Form
from relan_gui.ui.widgets.messages import Text, button, column, for_the_window, holding, row

_LABELS = "Units are only labels in this project."
_ADVANCED = "on the Analysis page, under Advanced"


class AnswerPanel(QWidget):
    """`figures` and `notes` are placed apart: the first always in view, the second last of all."""

    def __init__(self, session: Session, live: Live) -> None:
        super().__init__()
        self.session, self.live = session, live
        self.beta, self.pf = Text("β —", "figure", wrap=False), Text("Pf —", "figure", wrap=False)
        self.beta.setAccessibleDescription("Reliability index")
        self.pf.setAccessibleDescription("Probability of failure")
        self.origin, self.verdict = Text(tone="quiet"), Text()
        self.warnings, self.notes = Text(tone="warning"), Text(tone="quiet")
        self.figures = holding(column(row(self.beta, None, self.pf), self.origin))
        self.form = Form(session)
        self.form.target("analysis")
        self.labels = Text(tone="quiet")
        self.convert_button = button(
            "Convert units", self.convert, "Let the units calculate. Take your own factors out of the formulas."
        )
        self.setLayout(column(self.form, self.verdict, self.labels, row(self.convert_button, None), self.warnings))
        live.changed.connect(self.refresh)

    def convert(self) -> None:
        self.session.edit(replace(self.session.project, units="convert"), "convert units")
        self.session.told.emit("Units now calculate. Take any factors of your own out of the formulas, or Undo.")

    def refresh(self) -> None:
        live, answer = self.live, self.live.answer
        current, pending = live.is_current, live.is_pending and not self.session.bad_fields
        outdated = not current and answer.pf is not None
        beta, pf = brief_beta(answer.beta, answer.target), "≈ 1" if (answer.pf or 0) > 0.9999 else brief_pf(answer.pf)
        for label, text in ((self.beta, f"β {beta}"), (self.pf, f"Pf {pf}")):
            label.say(text)
            label.setEnabled(current and answer.pf is not None)
            font = label.font()
            font.setStrikeOut(outdated and not pending)
            label.setFont(font)
        for label in (self.verdict, self.warnings, self.notes):
            label.setEnabled(current)
        if pending and not current:
            # The rest keeps its place, in grey, so that nothing jumps at each key.
            self.origin.setMinimumHeight(self.origin.height() * bool(self.origin.text()))
            self.origin.say("Out of date. Updating…" if outdated else "Updating…", "quiet")
            return
        self.origin.setMinimumHeight(0)
        before = f" Before the observations, β was {brief_beta(answer.prior_beta)}." * (answer.prior_beta is not None)
        self.origin.say("Out of date. " * outdated + live.origin + before * current, "warning" if outdated else "quiet")
        self.verdict.say(brief_remark(answer.verdict) * current, "" if answer.tone == "neutral" else answer.tone)
        urgent = self._offer_conversion()
        others = [for_the_window(text, _ADVANCED) for text in answer.warnings if current and text not in urgent]
        self.warnings.say("\n\n".join(others))
        self.notes.say("\n".join(answer.notes) * current)

    def _offer_conversion(self) -> list[str]:
        """The warnings that stand beside the button."""
        project, live = self.session.project, self.live
        labels = project.units == "labels"
        try:
            urgent = label_warnings(project)
        except InputError:
            urgent = []
        if labels and live.is_current:
            urgent += implausible(project, [live.answer.beta])
        shown = urgent[0].replace(HOW_TO_CONVERT, "").strip() if urgent else _LABELS
        if urgent and "labels" not in shown:
            shown = f"{shown} {_LABELS}"
        self.labels.say(shown * labels, "warning" if urgent else "quiet")
        self.convert_button.setVisible(labels)
        self.convert_button.setDefault(bool(urgent))
        font = self.convert_button.font()
        font.setBold(bool(urgent))
        self.convert_button.setFont(font)
        return urgent
