import pytest

from relan_gui.codes.conversions import beta_for_period, beta_of_pf, pf_of_beta
from relan_gui.codes.targets import listed_targets, named_target
from relan_gui.errors import InputError


@pytest.mark.parametrize(
    ("name", "beta"),
    [
        *(
            ("RC2:1", 4.611),
            ("rc2:ULS:50", 3.719),
            ("RC2,200", 3.353),
            ("RC 1, 50 years", 3.090),
            ("RC1:sls:50", -0.337),
        ),
        *(("EN1990:RC2:50", 3.8), ("en 1990 RC1 50", 3.3), ("EN1990:RC2:sls:1", 2.9)),
        *(("sl1", 4.265), ("SL 4", 2.326), ("DNV:normal", 3.719), ("dnv-high", 4.265)),
    ],
)
def test_names(name, beta):
    assert named_target(name).beta == pytest.approx(beta, abs=1e-3)


def test_every_listed_target_is_found_by_its_name():
    assert [named_target(target.name) for target in listed_targets()] == list(listed_targets())


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("DNV:hihg", "Did you mean 'DNV:high'"),
        ("RC2", "needs a reference period"),
        ("RC4:50", "RC1, RC2, RC3"),
        ("RC2:0", "positive"),
        ("RC2:-5", "no target"),
        ("RC2:2,5", "no target"),
        ("RC2:1e300", "cannot be told"),
        ("EN1990:RC2:100", "'RC2:100' gives"),
    ],
)
def test_bad_names(name, message):
    with pytest.raises(InputError, match=message):
        named_target(name)


def test_conversions_hold_far_in_the_tail():
    assert beta_of_pf(pf_of_beta(30)) == pytest.approx(30)
    assert pf_of_beta(beta_for_period(12, 1, 50)) / pf_of_beta(12) == pytest.approx(50)
    assert beta_for_period(4.7, 1, 50) == pytest.approx(3.826, abs=1e-3)
