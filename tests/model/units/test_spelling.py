import contextlib
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relan_gui import InputError
from relan_gui.model.units.spelling import factor_between, parse_unit, split_quantity

# By definition: NIST Special Publication 811, appendix B.
INCH, FOOT, POUND = 0.0254, 0.3048, 4.4482216152605


@pytest.mark.parametrize(
    ("spellings", "base", "size"),
    [
        ("kN/m2 kN/m² kN/m^2 kN/m**2 kPa kpa kN·m⁻² KN/m2", "Pa", 1e3),
        ("N/mm2 N/mm^2 MPa Mpa MN/m2", "Pa", 1e6),
        ("kNm kN·m kN*m kN-m kN.m", "N*m", 1e3),
        ("Nmm", "N*m", 1e-3),
        ("Nm", "N*m", 1),
        ("kNm2", "N*m^2", 1e3),
        ("kNm/m", "N", 1e3),
        ("cm4 cm⁴", "m^4", 1e-8),
        ("t tonnes", "kg", 1e3),
        ("tf", "N", 9806.65),
        ("lb lbf lbs", "N", POUND),
        ("kip kips k", "N", 1e3 * POUND),
        ("ksi kip/in2", "Pa", 1e3 * POUND / INCH**2),
        ("psf lb/ft2", "Pa", POUND / FOOT**2),
        ("pcf", "N/m3", POUND / FOOT**3),
        ("klf kip/ft", "N/m", 1e3 * POUND / FOOT),
        ("kip*ft kip-ft kipft ft-kips", "N*m", 1e3 * POUND * FOOT),
        ("a yr year years", "s", 365.25 * 86400),
        ("mm/year mm/a", "m/s", 1e-3 / (365.25 * 86400)),
        ("rpm", "Hz", 1 / 60),
        ("deg ° degrees", "rad", math.pi / 180),
        ("% percent", "", 0.01),
        ("MPa·√m MPa*m^0.5 MPa*m^(1/2)", "N/m^1.5", 1e6),
        ("metres meter", "m", 1),
    ],
)
def test_a_unit_is_read_as_an_engineer_means_it(spellings, base, size):
    for spelling in spellings.split():
        assert factor_between(spelling, base) == pytest.approx(size, rel=1e-12), spelling


@pytest.mark.parametrize(
    ("given_in", "wanted", "words"),
    [
        ("kn", "N", "Write kN"),
        ("ton", "kg", "Write t for a tonne"),
        ("MPaa", "Pa", "not a known unit. Did you mean 'MPa'"),
        ("kN/m·s", "N", "ambiguous"),
        ("kN/", "N", "cannot be read"),
        ("t", "kN", "t is a mass, but it is a force"),
        ("°C", "K", "convert differently"),
        ("rpm", "rad/s", "2π"),
    ],
)
def test_what_could_be_misread_is_refused(given_in, wanted, words):
    with pytest.raises(InputError, match=words):
        factor_between(given_in, wanted)


def test_a_number_is_told_from_its_unit():
    assert split_quantity("1.5e3 kN/m2") == ("1.5e3", "kN/m2")
    assert split_quantity("300mm") == split_quantity("300 [mm]") == ("300", "mm")
    assert [split_quantity(text) for text in ("1e3", "2*L", "L")] == [None] * 3


@given(st.text("kNmPa/*^()·²√-0129. %°", max_size=12))
def test_any_text_is_a_unit_or_a_clear_error(text):
    with contextlib.suppress(InputError):
        assert 0 < parse_unit(text).size < math.inf


@pytest.mark.parametrize("text", ["2e-05 + a", "2e5*a", "1E3"])
def test_an_exponent_is_no_unit(text):
    assert split_quantity(text) is None
