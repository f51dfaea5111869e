import pytest

from relan_gui.model.units.sizes import SIZES
from relan_gui.model.units.spelling import _SYMBOLS, _WORDS, registry


@pytest.mark.parametrize("name", sorted({*SIZES, *_SYMBOLS.values(), *_WORDS.values()}))
def test_each_usual_unit_is_as_pint_has_it(name):
    size, dimension = SIZES[name]
    quantity = registry().Quantity(name).to_base_units()
    assert size == pytest.approx(quantity.magnitude, rel=1e-15, abs=0)
    assert dimension == tuple(sorted((base.strip("[]"), power) for base, power in quantity.dimensionality.items()))
