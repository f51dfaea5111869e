import numpy as np
import pytest

import relan_gui as relan
from relan_gui.model.project import AtLeast
from tests.builders import STANDARD, project

DISTRIBUTION = 1


def opened(user, tmp_path, model):
    user.open(relan.save(model, tmp_path / "model.relan").path)
    return user.page("Model")


@pytest.fixture
def page(user, tmp_path):
    return opened(user, tmp_path, project("12 - n - a", n=("normal", 3, 1), a=STANDARD))


def choose(page, distribution):
    cells = page.variables.model()
    assert cells.setData(cells.index(0, DISTRIBUTION), distribution)


def offered(page):
    return {label for label, field in page.panel.form.fields.items() if not field.isHidden()}


def test_typing_values_and_probabilities_gives_bars(user, page):
    choose(page, "discrete")
    user.fill(page.panel.form, "Values", "0.5; 8; 10")
    user.fill(page.panel.form, "Probabilities", "1/2 0.45 5 %")
    variable = user.project.variable("n")
    assert (variable.values, variable.probabilities, variable.statistics) == ((0.5, 8, 10), (0.5, 0.45, 0.05), {})
    plot = page.panel.picture.plot
    assert plot.y_label == "Probability"
    assert np.unique(plot.series[0].y) == pytest.approx([0, 0.05, 0.45, 0.5])
    assert not page.panel.picture.grab().isNull()
    choose(page, "normal")
    variable = user.project.variable("n")
    assert (variable.statistics["mean"], variable.values, variable.probabilities) == (4.35, (), ())


def test_a_count_keeps_its_mean_and_offers_its_own_statistics(user, page):
    choose(page, "poisson")
    assert user.project.variable("n").statistics == {"mean": 3}
    assert not {"Trials", "Values", "Given by"} & offered(page)
    choose(page, "binomial")
    assert {"Trials", "Probability"} <= offered(page)
    user.fill(page.panel.form, "Trials", "20")
    user.fill(page.panel.form, "Probability", "8%")
    assert user.project.variable("n").statistics == {"trials": 20, "probability": 0.08}
    assert user.run().warnings == ()


@pytest.mark.parametrize("text", ["at least 2", "2 of 3", "At_least = 2"])
def test_the_system_field_takes_and_shows_at_least(user, tmp_path, text):
    model = project({name: f"3 - {name}" for name in "abc"}, **dict.fromkeys("abc", STANDARD))
    form = opened(user, tmp_path, model).limit_state.forms[0]
    user.fill(form, "System", text)
    assert user.project.limit_state.system == AtLeast(2)
    user.fill(form, "System", "series")
    user.press("Ctrl+Z")
    assert form.fields["System"].currentText() == "at least 2"
