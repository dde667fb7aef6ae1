import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from optim.model.survival import FUNCTIONS, Survival


@pytest.mark.parametrize(
    ("cpr", "shock", "published"),
    [(4.26, 4.26, 0.2905), (4.19, 5.90, 0.2360), (6.35, 6.35, 0.1193), (15, 15, 0.0014)],
)
def test_matinrad(cpr, shock, published):
    assert Survival()(cpr, shock, 15) == pytest.approx(published, abs=5e-5)


def test_de_maio():
    found = [round(100 * float(Survival("de-maio")(0, shock, 15)), 1) for shock in range(5, 10)]
    assert found == [12.0, 9.5, 7.5, 5.9, 4.6]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("valenzuela", 1 / (1 + math.exp(-0.260 + 0.106 * 3 + 0.139 * 6))),
        ("larsen", 0.67 - 0.023 * 3 - 0.011 * 6 - 0.021 * 10),
        ("waalewijn", 1 / (1 + math.exp(0.04 + 0.3 * 3 + 0.14 * 7))),
    ],
)
def test_clocks_from_collapse_add_the_delay_to_the_call(name, expected):
    assert Survival(name)(2, 5, 9) == pytest.approx(expected)


@given(st.sampled_from(list(FUNCTIONS)), st.lists(st.floats(0, 60), min_size=4, max_size=4))
def test_earlier_help_never_hurts(name, minutes):
    first, second, third, ambulance = sorted(minutes)
    survival = Survival(name)
    assert (
        1
        >= survival(first, second, ambulance)
        >= survival(second, third, ambulance) - 1e-12
        >= -1e-12
    )


@pytest.mark.parametrize(
    ("ambulance_min", "expected"), [(5, (11.5, 8.2)), (10, (6.1, 2.6)), (13, (4.1, 1.2))]
)
def test_all_rhythms_gives_the_fit_to_rajan_with_and_without_a_bystander(ambulance_min, expected):
    there_min = ambulance_min + 0.5
    found = Survival("all-rhythms")([2, there_min], there_min + 1, there_min)
    assert 100 * found == pytest.approx(expected, abs=0.05)
