import pytest

import relan_gui as relan
from relan_gui.model.project import Process
from tests.studies.lifetime.models import above, any_of, life, normal


def test_events_are_typed_with_units_and_run(user, tmp_path):
    user.open(relan.save(life("4 - S", 10, {"unit": "years"}, S=normal()), tmp_path / "a.relan").path)
    page = user.page("Lifetime")
    for column, text in enumerate(("events", "3 h", "2/year"), 1):
        user.type_in(page.processes, 0, column, text)
    assert user.project.variables[0].process == Process(rate="2/year", duration="3 h")
    assert user.run().pf == pytest.approx(20 * above(4), rel=0.07)
    assert "Annual Pf" in [plot.title for plot in page.run.document.plots]
    assert not page.processes.horizontalScrollBar().maximum()
    user.type_in(page.processes, 0, 1, "renewals")
    assert user.project.variables[0].process == Process(rate="2/year")


def test_the_method_exact_asks_for_no_samples(user, tmp_path):
    user.open(relan.save(life("4 - S", 10, S=normal(period=1)), tmp_path / "a.relan").path)
    page = user.page("Lifetime")
    user.choose_method("Exact integration")
    assert user.run().pf == pytest.approx(any_of(above(4), 10), rel=1e-4)
    assert not page.form.fields["Most samples"].isVisible()
