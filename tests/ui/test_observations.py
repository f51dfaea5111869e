import pytest

import relan_gui as relan
from tests.builders import project


@pytest.fixture
def sheet(user, tmp_path):
    model = project("R - S", {"format": 2}, R=("normal", 40, 5), S=("normal", 22, 3))
    user.open(relan.save(model, tmp_path / "core.relan").path)
    page = user.page("Model")
    assert [page.below.bar.isTabVisible(tab) for tab in range(4)] == [True, False, False, False]
    next(each for each in page.below.more.menu().actions() if each.text() == "Observations").trigger()
    assert page.observations.isVisible()
    return page


def test_a_measurement_updates_the_answer_and_the_run(user, qtbot, sheet):
    user.type_in(sheet.observations, 0, 0, "R")
    qtbot.waitUntil(lambda: "value: is missing" in sheet.observations.message.text())
    user.type_in(sheet.observations, 0, 1, "36")
    user.type_in(sheet.observations, 0, 2, "2")
    qtbot.waitUntil(lambda: sheet.answer.beta.text() == "β 4.12", timeout=30_000)
    assert "β was 3.09" in sheet.answer.origin.text()
    sheet.below.bar.setCurrentIndex(0)
    assert sheet.below.bar.isTabVisible(2)
    qtbot.waitUntil(lambda: sheet.below.bar.width() >= sheet.below.bar.sizeHint().width())
    user.page("Analysis")
    result = user.run()
    assert (result.beta, result.prior.beta) == pytest.approx((4.1244, 3.087), abs=1e-3)


def test_an_impossible_condition_is_named_beside_the_answer(user, qtbot, sheet):
    user.type_in(sheet.observations, 0, 0, "abs(R) < -1")
    assert user.project.observations[0].holds == "abs(R) < -1"
    qtbot.waitUntil(lambda: "'abs(R) < -1' cannot be true" in sheet.answer.warnings.text(), timeout=30_000)
    assert sheet.answer.beta.text() == "β —"
