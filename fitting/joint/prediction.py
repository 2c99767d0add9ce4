"""The key points that a module's model gives, at many conditions at once."""

import numpy as np

from fitting.model import STC_IRRADIANCE, STC_TEMPERATURE, Array
from fitting.module_models import DeSotoModel, PvsystModel

Model = PvsystModel | DeSotoModel

KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
_HALVINGS = 10  # bring the maximum within a fiftieth of nNsVth, where Newton's method is safe
_NEWTON_STEPS = 5
_WARMER = 50.0  # °C; the temperature coefficients are the mean slopes from 25 °C to this


def predict(model: Model, irradiance: Array, temperature: Array) -> Array:
    """A row of `KEY_POINTS` for each irradiance in W/m² and cell temperature in °C.

    Current and voltage are explicit in the junction voltage (Bishop, 1988), so that is solved for.
    """
    i_ph, i_0, r_s, r_sh, a = model.at(irradiance, temperature)

    def state(junction: Array) -> tuple[Array, Array]:
        """The current, and the junction's conductance."""
        diode = i_0 * np.exp(junction / a)
        return i_ph + i_0 - diode - junction / r_sh, diode / a + 1 / r_sh

    v_oc = np.minimum(a * np.log1p(i_ph / i_0), i_ph * r_sh)
    shorted = np.minimum(i_ph * r_s, v_oc)
    for _ in range(2 * _NEWTON_STEPS):
        current, conductance = state(v_oc)
        v_oc = v_oc + current / conductance
        i_sc, conductance = state(shorted)
        shorted = shorted + (i_sc * r_s - shorted) / (1 + r_s * conductance)
    junction, step = v_oc / 2, v_oc / 4
    for count in range(_HALVINGS + _NEWTON_STEPS):
        current, conductance = state(junction)
        lever = 2 * r_s * current - junction
        gradient = current + conductance * lever  # of the power
        if count < _HALVINGS:
            junction, step = junction + np.sign(gradient) * step, step / 2
        else:
            bend = (conductance - 1 / r_sh) / a * lever - 2 * conductance * (1 + r_s * conductance)
            junction = junction - gradient / bend
    i_mp = state(junction)[0]
    v_mp = junction - i_mp * r_s
    return np.column_stack([i_sc, v_oc, i_mp, v_mp, i_mp * v_mp])


def rating(model: Model) -> dict[str, float]:
    """The model's `KEY_POINTS` at STC, and its alpha, beta and gamma in %/K."""
    rated, warm = predict(model, np.full(2, STC_IRRADIANCE), np.array([STC_TEMPERATURE, _WARMER]))
    alpha, beta, _, _, gamma = (100 * (warm / rated - 1) / (_WARMER - STC_TEMPERATURE)).tolist()
    coefficients = {"alpha": alpha, "beta": beta, "gamma": gamma}
    return dict(zip(KEY_POINTS, rated.tolist(), strict=True)) | coefficients
