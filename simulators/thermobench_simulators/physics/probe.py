"""A thermometer in a source, and the readout that measures it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from random import Random

import numpy as np

from thermobench.inputs.bench import Accuracy, Reference, Source
from thermobench.inputs.model import Profile
from thermobench.inputs.plan import Probe, Sensor
from thermobench.metrology.curves import MARGIN_C, Curve
from thermobench_simulators.physics.source import AMBIENT_C
from thermobench_simulators.scenario import SensorTruth


@dataclass(frozen=True)
class Drive:
    """How a readout measures a resistance."""

    current_ma: float
    cancels_emf: bool


@lru_cache(maxsize=64)
def _fast(curve: Curve) -> Callable[[float], float]:
    """Straight lines between points 0.25 °C apart: within 0.02 mK of it, and far quicker."""
    t = np.arange(curve.range_c[0] - MARGIN_C, curve.range_c[1] + MARGIN_C, 0.25)
    lowest_c, nodes = float(t[0]), curve.signal(t).tolist()

    def signal(t: float) -> float:
        place = 4 * (t - lowest_c)
        index = min(max(math.floor(place), 0), len(nodes) - 2)
        return float(nodes[index] + (place - index) * (nodes[index + 1] - nodes[index]))

    return signal


def _on_line(profile: Profile, t: float) -> float:
    """Past its last pair, the line goes on."""
    x, y = profile.temperatures, profile.values
    if len(x) == 1:
        return float(y[0])
    i = min(max(int(x.searchsorted(t)), 1), len(x) - 1)
    return float(y[i - 1] + (t - x[i - 1]) * (y[i] - y[i - 1]) / (x[i] - x[i - 1]))


class Thermometer:
    """With errors, each is drawn once, from the distribution that the budget gives it."""

    def __init__(
        self,
        probe: Probe,
        truth: SensorTruth,
        certificate: Reference | None,
        has_errors: bool,
        random: Random,
    ) -> None:
        self.probe, self.truth = probe, truth
        self._certificate = certificate
        self._signal = _fast(probe.curve)
        self._emf_uv = (
            random.uniform(-3, 3) if truth.thermal_emf_uv is None else truth.thermal_emf_uv
        )
        self._normal = random.gauss() * has_errors
        self._uniform = [random.uniform(-1, 1) * has_errors for _ in range(3)]
        lead_limit_ohm = (isinstance(probe, Sensor) and probe.row.lead_limit_ohm) or 0
        stated_lead_ohm = probe.lead_ohm + lead_limit_ohm * self._uniform[2]
        self._lead_ohm = stated_lead_ohm if truth.lead_ohm is None else truth.lead_ohm
        self._known_gradient_c = probe.row.gradient_correction_c if isinstance(probe, Sensor) else 0

    def indicates_c(self, t: float, source: Source) -> float:
        """The temperature that its curve makes of it, where the reference is at `t`."""
        first, second, _ = self._uniform
        if certificate := self._certificate:
            calibration_c = self._normal * certificate.expanded_uncertainty_c.at(t) / 2
            return t + calibration_c + first * certificate.drift_c.at(t)
        if first:
            t += first * source.vertical_gradient_c.at(
                t
            ) + second * source.horizontal_gradient_c.at(t)
        t -= self._known_gradient_c
        return t + _on_line(self.truth.deviation_c, t)

    def ohms(self, t: float, drive: Drive) -> float:
        """At the terminals, for an element that would indicate `t` at its rated current."""
        extra_mw = (drive.current_ma**2 - self.probe.current_ma**2) * self._signal(t) / 1000
        ohms = self._signal(t + self.truth.self_heating_c_per_mw * extra_mw) + self._lead_ohm
        return ohms if drive.cancels_emf else ohms + self.millivolts(t) / drive.current_ma

    def millivolts(self, t: float) -> float:
        """Thermal EMF, which grows with the difference from the room."""
        return self._emf_uv / 1000 * (1 + abs(t - AMBIENT_C) / 200)


class Converter:
    """A readout's measuring circuit for one quantity: a fixed error, noise and a last digit."""

    def __init__(self, accuracy: Accuracy, has_errors: bool, random: Random) -> None:
        self._accuracy = accuracy
        self._random = random
        self._error = random.gauss() * has_errors

    def convert(self, value: float) -> float:
        accuracy = self._accuracy
        value += self._error * accuracy.standard_uncertainty(value)
        value += self._random.gauss(0, accuracy.repeatability)
        step = 2 * accuracy.resolution
        return round(value / step) * step if step else value
