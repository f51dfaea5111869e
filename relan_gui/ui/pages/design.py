"""The Design page: one value that meets a target, or the cheapest of several."""

from PySide6.QtWidgets import QComboBox

from relan_gui.model.edits import settable_names, value_of, with_values
from relan_gui.model.options import LIFETIME_METHODS, METHODS
from relan_gui.model.project import Project
from relan_gui.studies.design import DesignResult, run_design
from relan_gui.studies.optimise.problem import values_text
from relan_gui.studies.optimise.result import OptimiseResult
from relan_gui.studies.optimise.study import run_optimise
from relan_gui.ui.pages.optimise_setup import OptimiseSetup, with_settings
from relan_gui.ui.pages.page import StudyPage
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.document_view import DocumentView
from relan_gui.ui.widgets.fields import (
    TARGET_HELP,
    changed,
    inherited_target,
    narrow,
    section,
    target_choices,
    target_text,
    target_values,
)
from relan_gui.ui.widgets.messages import Text, button, tip

# Each section of the project that the page can show, by its entry in the list.
_KINDS = {"design": "One value", "optimise": "The cheapest design"}
_ADVICE = {
    "design": "A partial factor needs a characteristic value: give each variable's quantile and role on the "
    "Model page.",
    "optimise": "The target is for each failure mode of a series system, and otherwise for the whole.",
}
_INVITATIONS = {
    "design": "Find the value that just meets a target, with design values and partial factors.",
    "optimise": "Give the cost and the parameters to vary on the Set-up tab.",
}


def _with_solve(project: Project, name: str) -> Project:
    if name:
        value_of(project, name)
    return changed(project, "design", solve=name)


class DesignPage(StudyPage):
    section = "design"
    methods = METHODS + LIFETIME_METHODS
    title = "Design"
    invitation = _INVITATIONS["design"]

    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__(session, jobs, DocumentView(inset=True, table_share=58))
        form, self.kind = self.form, narrow(QComboBox())
        self.kind.addItems(list(_KINDS.values()))
        self.kind.setAccessibleName("Find")
        self.kind.setToolTip(tip("One value that meets the target, or several at the least cost."))
        self.kind.installEventFilter(form)
        self.kind.activated.connect(lambda index: self._turn_to(list(_KINDS)[index]))
        form.rows.addRow("Find", self.kind)
        form.text(
            "Solve for",
            lambda project: section(project, "design").solve,
            _with_solve,
            "Choose…",
            when=lambda _: not self.optimises,
            choices=settable_names,
        )
        form.text(
            "Target",
            lambda project: target_text(section(project, self.section)),
            self._with_target,
            inherited_target,
            TARGET_HELP,
            choices=lambda _: target_choices(),
        )
        form.compare("design", lambda _: not self.optimises)
        form.number(
            "Slenderness",
            "design",
            "slenderness",
            hint="Any",
            help="Reduced slenderness √(fy/σe), for DNV's factor on shell buckling.",
            when=lambda project: section(project, "design").compare and not self.optimises,
        )
        self.add_solver_fields()
        self.adopt_button = button("Use this value", self.adopt, "Put the result into the model. Undo takes it back.")
        self.buttons.insertWidget(1, self.adopt_button)
        self.history.activated.disconnect()
        self.history.activated.connect(lambda index: session.runs.choose(self.section, index))
        self.advice, self.setup = Text(tone="quiet"), OptimiseSetup(session, lambda _: self.optimises)
        self.adopted = Text()
        self._adopted: Project | None = None
        self.lay_out(self.adopted, self.advice, None, tables=self.setup)

    @property
    def optimises(self) -> bool:
        return self.section == "optimise"

    def _turn_to(self, kind: str) -> None:
        """What has been typed still belongs to the kind before."""
        assert self.tabs is not None
        if self.isVisible():
            self.session.flush.emit()
        self.section = kind
        self.study = run_optimise if self.optimises else run_design
        self.kind.setCurrentText(_KINDS[kind])
        self.tabs.tabBar().setVisible(self.optimises)
        self.tabs.setCurrentIndex(bool(self.run) or not self.optimises)
        self.view.inset, self.view.table_share = not self.optimises, 42 if self.optimises else 58
        self.adopt_button.setText("Use these values" if self.optimises else "Use this value")
        self.advice.say(f"\n{_ADVICE[kind]}")
        if isinstance(placeholder := self.stack.widget(0), Text):
            placeholder.say(f"{_INVITATIONS[kind]}\n\nPress Run (F5).")
        self.error.say("")
        self._show_run(kind)

    def _opened(self) -> None:
        project = self.session.project
        self._turn_to("optimise" if project.optimise and not project.design else "design")

    def _with_target(self, project: Project, text: str) -> Project:
        values = target_values(text)
        return with_settings(project, **values) if self.optimises else changed(project, "design", **values)

    def with_method(self, project: Project, method: str) -> Project:
        if not self.optimises:
            return changed(project, "design", method=method)
        if method in LIFETIME_METHODS:
            return changed(project, "optimise", method=method)
        project = changed(project, "optimise", method=None) if project.optimise else project
        return changed(project, "analysis", method=method)

    def refresh(self) -> None:
        super().refresh()
        if self.session.project != self._adopted:
            self.adopted.say("")
        self.adopt_button.setVisible(self.run is not None and not self.run.result.failure and not self.is_stale)

    def adopt(self) -> None:
        result, project = self.run and self.run.result, self.session.project
        if isinstance(result, DesignResult) and result.value is not None:
            values, action = {result.solve: result.value}, f"set {result.solve}"
        elif isinstance(result, OptimiseResult) and result.values:
            values, action = dict(result.values), "use the cheapest design"
        else:
            return
        self.session.edit(with_values(project, {name: float(f"{v:.9g}") for name, v in values.items()}), action)
        self._adopted = self.session.project
        self.adopted.say(f"The model now has {values_text(project, values)}. Undo takes that back.")
        self.start()
