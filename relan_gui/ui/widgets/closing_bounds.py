"""A surrogate's bounds on Pf, drawn as they close."""

from PySide6.QtWidgets import QWidget

from relan_gui.reports.digits import brief_pf
from relan_gui.reports.views.analysis import bounds_plot
from relan_gui.ui.widgets.messages import Text, column
from relan_gui.ui.widgets.plots import PlotView


class ClosingBounds(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.history: list[tuple[int, float, float, float]] = []
        self.figures, self.plot = Text(tone="heading"), PlotView()
        self.about = Text("Still learning, so this is not yet a result. It ends when the bounds have closed.", "quiet")
        self.setLayout(column(self.figures, self.about, (self.plot, 1)))

    def show_stopped(self, history: list[tuple[int, float, float, float]]) -> None:
        self.history = history[:-1]
        self.add(history[-1])
        self.about.say(
            "Stopped, so this is not a result. Run resumes from the kept calls of a program or a slow plugin.",
            "quiet",
        )

    def add(self, bounds: tuple[int, float, float, float]) -> None:
        if bounds not in self.history[-1:]:
            self.history.append(bounds)
            calls, _, low, high = bounds
            self.figures.say(f"After {calls} calls, Pf seems to lie between {brief_pf(low)} and {brief_pf(high)}")
            self.plot.show_plot(bounds_plot(self.history))
