"""The first page: the examples, each one click from a result."""

import textwrap
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QPushButton, QSizePolicy

from relan_gui.files.plugins import Listed, list_examples
from relan_gui.ui.pages.page import Page, scrolling
from relan_gui.ui.state.jobs import Jobs
from relan_gui.ui.state.preferences import recent_files
from relan_gui.ui.state.session import Session
from relan_gui.ui.widgets.messages import Text, button, column, holding, row

_EVERYDAY = ("concrete_beam", "steel_column", "timber_joist", "retaining_wall")
# One for each kind of study, with the page that shows it. The File menu has the rest.
_SHOWCASE = {
    "blade_fatigue": "Analysis",
    "pile": "Design",
    "lightest_beam": "Design",
    "foschi_figure_6": "Sweep",
    "hull_girder": "Calibration",
    "fatigue_crack": "Lifetime",
    "flapwise_moment": "Lifetime",
    "monopile": "Load cases",
    "cantilever": "Analysis",
}
_ACROSS = 3
_SUMMARY_CHARACTERS = 105


class WelcomePage(Page):
    def __init__(self, session: Session, jobs: Jobs) -> None:
        super().__init__(session, jobs)
        examples, requests = {example.name: example for example in list_examples()}, session.requests
        everyday = {
            name: self._card(examples[name], partial(requests.open.emit, name))
            for name in _EVERYDAY
            if name in examples
        }
        studies = {
            name: self._card(examples[name], partial(requests.run_example.emit, name, page), page)
            for name, page in _SHOWCASE.items()
            if name in examples
        }
        self.cards = everyday | studies
        recent = [
            button(Path(path).name.replace("&", "&&")[:30], partial(session.requests.open.emit, path), path)
            for path in recent_files()[:4]
        ]
        content = column(
            Text("relan-gui", "figure"),
            Text("Declare random variables and write a limit state, in your own units. β follows as you type."),
            row(
                button("New project", session.requests.new.emit),
                button("Open…", partial(session.requests.open.emit, "")),
                button("Start from data…", partial(requests.extract.emit, "values"), "Fit a variable to a record."),
                None,
                Text("Recent:" * bool(recent), "quiet", wrap=False),
                *recent,
            ),
            Text("Start from an everyday check", "heading"),
            _grid(everyday.values(), len(_EVERYDAY)),
            Text("Or run a study", "heading"),
            _grid(studies.values(), _ACROSS),
            None,
            margin=16,
        )
        content.setSpacing(8)
        self.setLayout(column(scrolling(holding(content))))

    def _card(self, example: Listed, action: Callable[[], object], page: str = "") -> QPushButton:
        """A study's card names the page that it runs on."""
        summary = textwrap.shorten(example.description, _SUMMARY_CHARACTERS, placeholder="…")
        card = button("", action, example.description * (summary != example.description))
        card.setAccessibleName(example.title)
        card.setAccessibleDescription(example.description)
        labels = Text(page.upper(), "quiet"), Text(example.title, "heading"), Text(summary)
        for label in labels:
            label.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        card.setLayout(column(*labels, None, margin=8))
        card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        card.setMinimumHeight(5 * self.fontMetrics().height() + (32 if page else 20))
        return card


def _grid(cards: Iterable[QPushButton], across: int) -> QGridLayout:
    grid = QGridLayout()
    grid.setSpacing(10)
    for number, card in enumerate(cards):
        grid.addWidget(card, *divmod(number, across))
        grid.setColumnStretch(number % across, 1)
    return grid
