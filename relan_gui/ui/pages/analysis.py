"""The Analysis page."""

from typing import TYPE_CHECKING

from relan_gui.progress import bounds_in
from relan_gui.ui.pages.page import StudyPage
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.session import Session
from relan_gui.ui.state.studies import analysed
from relan_gui.ui.widgets.document_view import DocumentView
from relan_gui.ui.widgets.messages import Text

if TYPE_CHECKING:
    from relan_gui.ui.widgets.closing_bounds import ClosingBounds

_ABOUT = {
    "form": ("FORM takes the limit state as flat at its design point. A cheap model is then checked by sampling."),
    "sorm": "SORM corrects FORM's Pf for the curvature at the design point.",
    "is": "Importance sampling draws round the design points, and gives Pf with an interval.",
    "mc": "Monte Carlo assumes nothing, but needs about 2,500/Pf samples for a c.o.v. of 2 %.",
    "subset": "Subset simulation reaches a small Pf in steps, and needs no design point.",
    "auto": "Auto runs FORM, checks it by sampling, and says whether it can be trusted.",
    "surrogate": "For a costly model: learns G near failure in about a hundred calls, and gives Pf with an interval.",
}


class AnalysisPage(StudyPage):
    study = staticmethod(analysed)
    title = "Analysis"
    invitation = "β, Pf, the design point and the sensitivities will show here."

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__(session, jobs, DocumentView(inset=True, table_share=46))
        form = self.form
        form.target("analysis")
        form.number(
            "Instant t",
            "analysis",
            "t",
            hint="The start",
            when=lambda project: project.time or project.analysis.t is not None,
        )
        self.add_solver_fields()
        self.about = Text(tone="quiet")
        self.lay_out(self.about, None)
        self.closing: ClosingBounds | None = None
        # The runner tells that a run has ended before it tells that it was stopped.
        self._last_bounds: list[tuple[int, float, float, float]] = []
        jobs.runner.progressed.connect(self._follow_bounds)
        jobs.runner.busy_changed.connect(self._drop_bounds)
        jobs.runner.stopped.connect(self._show_stopped_bounds)
        session.changed.connect(self._drop_stopped_bounds)

    def _follow_bounds(self, fraction: float | None, text: str) -> None:
        if bounds := bounds_in(text):
            self._shown_bounds().add(bounds)

    def _shown_bounds(self) -> "ClosingBounds":
        from relan_gui.ui.widgets.closing_bounds import ClosingBounds

        if not self.closing:
            self.closing = ClosingBounds()
            self.stack.addWidget(self.closing)
        self.stack.setCurrentWidget(self.closing)
        return self.closing

    def _show_stopped_bounds(self) -> None:
        if self._last_bounds:
            self._shown_bounds().show_stopped(self._last_bounds)

    def _drop_stopped_bounds(self) -> None:
        if not self.jobs.runner.busy:
            self._drop_bounds()

    def _drop_bounds(self) -> None:
        self._last_bounds = self.closing.history if self.closing and not self.jobs.runner.busy else []
        if self.closing:
            self.stack.removeWidget(self.closing)
            self.closing.deleteLater()
            self.closing = None
            self.stack.setCurrentIndex(bool(self.run))

    def refresh(self) -> None:
        super().refresh()
        self.about.say("\n" + _ABOUT[self.session.project.analysis.method])
