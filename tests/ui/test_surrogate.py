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
