import pytest
from scipy.stats import norm

import relan_gui as relan
from tests.builders import standard
from tests.methods.surrogate.problems import least


def test_the_bounds_are_drawn_as_they_close(user, tmp_path):
    relan.save(standard(least("3 - a", "3 - b")), tmp_path / "two.relan")
    user.open(tmp_path / "two.relan")
    page = user.page("Analysis")
    assert not page.form.fields["Most calls"].isVisible()
    user.choose_method("Surrogate")
    user.fill(page.form, "Most calls", "90")
    user.press("F5")
    user.qtbot.waitUntil(lambda: page.closing is not None and page.closing.isVisible(), timeout=60_000)
    assert "Pf seems to lie between" in page.closing.figures.text()
    user.wait()
    assert page.closing is None
    assert page.view.isVisible()
    assert page.run.result.project.analysis.budget == 90
    assert page.run.result.pf == pytest.approx(2 * norm.sf(3), rel=0.1)
    assert "Bounds on Pf" in [plot.title for plot in page.run.document.plots]


def test_a_stop_leaves_the_bounds_in_view_until_the_project_changes(user, tmp_path):
    relan.save(standard("3 - a + sin(40*b) + sin(53*a)"), tmp_path / "rough.relan")
    user.open(tmp_path / "rough.relan")
    page = user.page("Analysis")
    user.choose_method("Surrogate")
    user.press("F5")
    user.qtbot.waitUntil(lambda: page.closing is not None, timeout=60_000)
    page.jobs.runner.stop()
    user.wait()
    assert page.closing.isVisible()
    assert "Pf seems to lie between" in page.closing.figures.text()
    assert "Run resumes" in page.closing.about.text()
    user.fill(page.form, "Most calls", "90")
    assert page.closing is None
