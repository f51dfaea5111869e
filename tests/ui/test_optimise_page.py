import pytest

import relan_gui as relan
from tests.builders import standard


def choose(page, kind):
    page.kind.setCurrentText(kind)
    page.kind.activated.emit(page.kind.currentIndex())


@pytest.fixture
def page(user, tmp_path):
    user.open(relan.save(standard("x + y - a", "a", parameters={"x": 2, "y": 2}), tmp_path / "a.relan").path)
    return user.page("Design")


def test_one_value_stays_simple_and_each_kind_keeps_its_own_runs(user, page):
    assert not page.tabs.tabBar().isVisible()
    assert not page.setup.isVisible()
    user.fill(page.form, "Solve for", "x")
    user.fill(page.form, "Target", "3")
    assert user.run().value == pytest.approx(1)
    choose(page, "The cheapest design")
    assert (page.run, page.setup.isVisible(), page.form.fields["Solve for"].isVisible()) == (None, True, False)
    assert page.form.fields["Target"].currentText() == ""
    user.fill(page.setup.form, "Cost", "x")
    user.fill(page.setup.form, "Cost of failure", "a")
    assert "'a' is a variable" in page.setup.form.message.text()
    choose(page, "One value")
    assert (page.run.result.solve, page.is_stale, user.window.session.bad_fields) == ("x", False, {})


def test_the_cheapest_design_is_set_up_found_applied_and_undone(user, page):
    choose(page, "The cheapest design")
    setup = page.setup
    user.fill(page.form, "Target", "3")
    user.fill(setup.form, "Cost", "x + 2*y")
    for row, name in enumerate("xy"):
        user.type_in(setup.varied, row, 0, name)
    user.type_in(setup.varied, 1, 1, "5")
    assert "min must be less than max" in setup.varied.message.text()
    user.type_in(setup.varied, 1, 1, "0.1")
    user.type_in(setup.constraints, 0, 0, "x <= 2.5")
    assert dict(user.run().values) == pytest.approx({"x": 2.5, "y": 0.5}, abs=1e-4)
    assert "Confirmed by sampling" in page.view.verdict.text()
    assert (page.view.isVisible(), page.view.plots.tabText(0)) == (True, "Cost")
    user.click("Use these values")
    user.wait()
    assert 3 <= relan.run(user.project).beta < 3.001
    assert page.adopted.text().startswith("The model now has x = 2.5, y = 0.5")
    user.press("Ctrl+Z")
    assert (user.project.parameters, page.adopted.text()) == ({"x": 2, "y": 2}, "")


def test_the_example_opens_at_its_set_up_and_an_impossible_target_cannot_be_applied(user):
    user.open("lightest_beam")
    page = user.page("Design")
    assert page.setup.isVisible()
    user.choose_method("SORM")
    user.fill(page.form, "Target", "12")
    assert (user.run().method, user.project.design) == ("sorm", None)
    assert "In the way" in page.view.verdict.text()
    assert not page.adopt_button.isVisible()
    assert user.window.minimumSizeHint().width() <= 1366


def test_a_lifetime_method_is_kept_with_the_optimisation(user):
    user.open("lightest_beam")
    user.page("Design")
    user.choose_method("Sample paths")
    assert (user.project.optimise.method, user.project.analysis.method) == ("paths", "form")
    user.choose_method("SORM")
    assert (user.project.optimise.method, user.project.analysis.method) == (None, "sorm")
