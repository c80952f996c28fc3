"""When a channel has settled (GOST 8.461 §10.3.1). A source's own "stable" flag decides nothing."""

import math
from collections import deque

from thermobench.metrology.budget import spread
from thermobench.metrology.creep import Entry, creep_left_c

MIN_RESULTS = 3
_HISTORY = 300
_SHORTEST_SWEEP_S = 20.0


def paced_s(sweep_s: float, window_s: float) -> float:
    """From one sweep to the next. A short pause may save a whole sweep in filling the window."""
    sweeps = math.floor(window_s / max(sweep_s, _SHORTEST_SWEEP_S))
    if sweeps < MIN_RESULTS - 1:
        return sweep_s
    period_s = 1.004 * window_s / sweeps  # with a little to spare, since sweeps are not all alike
    is_worth_it = period_s - sweep_s < (sweeps + 1) * sweep_s - window_s
    return period_s if is_worth_it else max(sweep_s, _SHORTEST_SWEEP_S)


class Window:
    """A channel's trailing results: at least `length_s` of them, and at least three."""

    def __init__(self, length_s: float) -> None:
        self._length_s = length_s
        self._current: deque[Entry] = deque()
        self._history: deque[Entry] = deque(maxlen=_HISTORY)
        self._has_caught_up = False

    def add(self, time_s: float, value_c: float, reference_c: float) -> None:
        self._current.append(Entry(time_s, value_c, reference_c))
        self._history.append(self._current[-1])
        current = self._current
        while len(current) > MIN_RESULTS and time_s - current[1].time_s >= self._length_s:
            current.popleft()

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
        return round(self._current[-1].deviation_c, 4)

    @property
    def span_s(self) -> float:
        return self._current[-1].time_s - self._current[0].time_s if self._current else 0.0

    @property
    def drift_c(self) -> float:
        """Highest minus lowest. First minus last would pass on the crest of an overshoot."""
        return spread(self.values_c or [0.0])

    def is_quiet(self, limit_c: float) -> bool:
        is_full = len(self._current) >= MIN_RESULTS and self.span_s >= self._length_s
        quiet = is_full and self.drift_c <= limit_c
        self._has_caught_up &= quiet
        return quiet

    def has_caught_up(self, uncertainty_c: float, ripple_c: float) -> bool:
        """Whether a quiet sensor has stopped creeping. It stays so for as long as it is quiet."""
        if not self._has_caught_up:
            left_c = creep_left_c(list(self._history), self._length_s, uncertainty_c, ripple_c)
            self._has_caught_up = left_c <= uncertainty_c / 6
        return self._has_caught_up
