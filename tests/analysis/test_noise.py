"""The noise floor of sweeps that are coarse in reverse, where the current leaks more than the model's."""

import numpy as np
import pytest

from schottkylab import Curve, analyze
from schottkylab.analysis.core.subject import Subject
from schottkylab.analysis.iv.fit.diagnosis import best_diagnosis


@pytest.mark.parametrize("reverse_step_V", [0.05, 0.1, 0.25, 0.5])
@pytest.mark.parametrize("saturation_A", [3e-8, 2e-6])
def test_a_smooth_leak_is_neither_noise_nor_a_shunt(saturation_A, reverse_step_V):
    junction_V = np.r_[np.arange(-3, -0.01, reverse_step_V), np.arange(0, 0.3, 0.01)]
    amps = saturation_A * np.expm1(junction_V / 0.0264) * np.exp(-0.55 * np.minimum(junction_V, 0))
    sigma_A = np.hypot(1e-5 * amps, 1e-11)
    curve = Curve(junction_V + 20 * amps, amps + sigma_A * np.random.default_rng(0).standard_normal(amps.size))
    assert Subject(curve).shared(best_diagnosis).survey.noise.floor_A < 0.01 * saturation_A
    # Under too high a floor, the fit takes the reverse branch in, and its leak for a shunt.
    assert analyze(curve, plots=False).curves[0].best.window_V[0] == pytest.approx(0, abs=1e-3)
