import numpy as np
import pytest

from fitting.curve import Curve
from fitting.diode.methods import fit
from fitting.findings import rounded


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [(138_400.0, 3, "138000"), (1234.0, 2, "1200"), (0.04567, 3, "0.0457"), (-2.5, 3, "-2.5")],
)
def test_a_number_in_a_message_is_rounded_and_written_out(value, digits, text):
    assert rounded(value, digits) == text


def test_a_large_bound_on_the_shunt_has_no_exponent():
    voltage = np.linspace(0, 0.6, 60)
    noise = np.random.default_rng(1).normal(0, 1e-6, voltage.size)
    result = fit(Curve(voltage, 1e-3 * (1 - np.exp((voltage - 0.6) / 0.03)) + noise))
    message = next(each.message for each in result.findings if each.code == "shunt-lower-bound")
    assert int(message.split()[-2]) == pytest.approx(result.shunt_lower_bound, rel=0.005)
    assert result.shunt_lower_bound > 1e4
