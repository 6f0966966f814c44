import math

import pytest

from engine.model.figures import rounded_up, with_error


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (38405.04, 9.2, "38405.0 ± 9.2"),
        (38405, 920, "38400 ± 920"),
        (0.03465, 0.028, "0.035 ± 0.028"),
        (2.00049, 0.0996, "2.00 ± 0.10"),
        (-0.0004, 0.028, "0.000 ± 0.028"),
        (3.96071e-6, 1.23e-8, "3.961e-6 ± 1.2e-8"),
        (1.62234e6, 2.6e4, "1622000 ± 26000"),
        (0.25, 0, "0.25 ± 0"),
        (0.25, math.inf, "0.25 ± ∞"),
        (1 / 3, 1e-40, "0.333333333333333 ± 1.0e-40"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert with_error(value, error) == text


def test_rounding_up_leaves_a_round_number_alone():
    assert [rounded_up(x) for x in (0.011, 0.01101, 0, 995)] == [0.011, 0.012, 0, 1000]
