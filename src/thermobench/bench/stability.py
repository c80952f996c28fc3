"""When a channel has settled (GOST 8.461 §10.3.1). A source's own "stable" flag decides nothing."""

from collections import deque
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from statistics import linear_regression

import numpy as np

from thermobench.metrology.budget import spread

MIN_RESULTS = 3
_HISTORY = 300


@dataclass(frozen=True)
class _Entry:
    time_s: float
    value_c: float
    #: The reference's latest result at the time.
    reference_c: float


class Window:
    """A channel's trailing results: at least `length_s` of them, and at least three."""

    def __init__(self, length_s: float) -> None:
        self._length_s = length_s
        self._current: deque[_Entry] = deque()
        self._before: deque[_Entry] = deque()
        self._history: deque[_Entry] = deque(maxlen=_HISTORY)
        self._has_caught_up = False

    def add(self, time_s: float, value_c: float, reference_c: float) -> None:
        self._current.append(_Entry(time_s, value_c, reference_c))
        self._history.append(self._current[-1])
        while self._can_spare_oldest(self._current):
            self._before.append(self._current.popleft())
        while self._can_spare_oldest(self._before):
            self._before.popleft()

    def _can_spare_oldest(self, entries: deque[_Entry]) -> bool:
        return (
            len(entries) > MIN_RESULTS and entries[-1].time_s - entries[1].time_s >= self._length_s
        )

    def _is_full(self, entries: Sequence[_Entry]) -> bool:
        return (
            len(entries) >= MIN_RESULTS and entries[-1].time_s - entries[0].time_s >= self._length_s
        )

    @property
    def values_c(self) -> list[float]:
        return [entry.value_c for entry in self._current]

    @property
    def course(self) -> list[tuple[float, float]]:
        """Enough of its times and values to draw it."""
        entries = list(self._current)[:: -1 - len(self._current) // 40]
        return [(entry.time_s, round(entry.value_c, 5)) for entry in reversed(entries)]

    @property
    def deviation_c(self) -> float:
        """The latest, from the reference."""
        return round(self._current[-1].value_c - self._current[-1].reference_c, 4)

    @property
    def span_s(self) -> float:
        return self._current[-1].time_s - self._current[0].time_s if self._current else 0.0

    @property
    def drift_c(self) -> float:
        """Highest minus lowest. First minus last would pass on the crest of an overshoot."""
        return spread(self.values_c or [0.0])

    def is_quiet(self, limit_c: float) -> bool:
        quiet = self._is_full(self._current) and self.drift_c <= limit_c
        self._has_caught_up &= quiet
        return quiet

    def has_caught_up(self, uncertainty_c: float) -> bool:
        """Whether a quiet sensor has stopped creeping towards the reference.

        A very slow one meets the standard's rule while it is still further from its final value
        than its uncertainty. That distance is estimated in two ways, since each has a blind spot.
        """
        if not self._has_caught_up:
            left_c = max(self._lag_c(), self._remaining_c(uncertainty_c))
            self._has_caught_up = left_c <= uncertainty_c / 6
        return self._has_caught_up

    def _lag_c(self) -> float:
        """Its rate times its time constant, which needs it to have been seen on the move.

        A sensor obeys τ·ds/dt = reference + offset − s. Integrated, that is linear in τ.
        """
        times, values, reference = np.array([astuple(entry) for entry in self._history]).T
        behind = reference - values
        area = np.cumsum(np.diff(times) * (behind[1:] + behind[:-1]) / 2)
        terms = np.column_stack([values[1:] - values[0], times[1:] - times[0], np.ones(len(area))])
        time_constant_s = max(float(np.linalg.lstsq(terms, area, rcond=None)[0][0]), 0)
        recent = [entry.time_s for entry in self._current]
        return time_constant_s * abs(linear_regression(recent, self.values_c).slope)

    def _remaining_c(self, uncertainty_c: float) -> float:
        """From how its rate has fallen since the window before, which ripple can disguise."""
        rate, middle_s = _trend(self._current)
        if abs(rate) * self._length_s <= uncertainty_c / 15:
            return 0.0
        if not self._is_full(earlier := [*self._before, self._current[0]]):
            return float("inf")
        earlier_rate, earlier_middle_s = _trend(earlier)
        if rate * earlier_rate <= 0:  # ripple, and no creep
            return 0.0
        ratio = rate / earlier_rate
        step_c = abs(rate) * (middle_s - earlier_middle_s)
        return step_c * ratio / (1 - ratio) if ratio < 1 else float("inf")


def _trend(entries: Sequence[_Entry]) -> tuple[float, float]:
    """The rate at which the channel moves against the reference, and when it had that rate."""
    times = [entry.time_s for entry in entries]
    differences = [entry.value_c - entry.reference_c for entry in entries]
    return linear_regression(times, differences).slope, (times[0] + times[-1]) / 2
