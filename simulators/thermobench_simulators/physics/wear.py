"""What a resistance thermometer remembers of the temperatures that it has been through."""

from thermobench.metrology.curves import Range
from thermobench_simulators.scenario import SensorTruth

#: Below the top of its range, its drift is halved by every so many degrees.
_HALVING_C = 30.0
#: Ripple smaller than this strains nothing.
_SLACK_C = 1.0


class Wear:
    def __init__(self, truth: SensorTruth, range_c: Range, t: float) -> None:
        self._truth, (self._bottom_c, self._top_c) = truth, range_c
        self._span_c, self._strained_at_c = self._top_c - self._bottom_c, t
        #: What it has gained for good.
        self.drift_c = 0.0
        #: From −1, after a long rise, to +1, after a long fall.
        self._memory = 0.0

    def live(self, t: float, seconds: float) -> None:
        truth, before_c = self._truth, self._strained_at_c
        pace = 2 ** ((t - self._top_c) / _HALVING_C)
        self.drift_c += truth.drift_c_per_1000_h * pace * seconds / 3.6e6
        self._strained_at_c = min(max(before_c, t - _SLACK_C), t + _SLACK_C)
        travel = (self._strained_at_c - before_c) / self._span_c
        self.drift_c += truth.drift_c_per_cycle * abs(travel) / 2
        self._memory = min(max(self._memory - 5 * travel, -1), 1)

    def offset_c(self, t: float) -> float:
        place = min(max((t - self._bottom_c) / self._span_c, 0), 1)
        return self.drift_c + 2 * self._truth.hysteresis_c * self._memory * place * (1 - place)
