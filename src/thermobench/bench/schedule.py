"""How long a job will take, before it starts and as it goes."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from thermobench.bench.instruments import channel_of
from thermobench.bench.itinerary import Visit
from thermobench.bench.meter import DISPLAY_S
from thermobench.bench.stability import MIN_RESULTS
from thermobench.inputs.plan import Plan, Point
from thermobench.inputs.probes import Display, Probe
from thermobench.inputs.source import HARMLESS_C, ROOM_C
from thermobench.wire.roles import Driver, Readout

#: A usual time for a source's slow tail to die away, after the ramp and before the quiet window.
TAIL_S = 420.0
#: For how long a source must have been on its way before its rate is believed.
_TO_LEARN_S = 180.0
#: In a cell the cycles begin this far apart, so that the series lasts 5 minutes.
CELL_CYCLE_S = 61.0


def warm_up_s(point: Point) -> float:
    """The least time for which a sensor carries a test current before a result: in air, or not."""
    return 600.0 if point.source.kind == "enclosure" else 180.0


@dataclass(frozen=True)
class _Times:
    """At one point, for all its loads together."""

    sweep_s: float = 0.0
    window_s: float = 0.0
    cycles_s: float = 0.0


class Schedule:
    def __init__(self, plan: Plan, drivers: Mapping[str, Driver], visits: Sequence[Visit]) -> None:
        self._plan = plan
        self._drivers = drivers
        self._visits, self._passed = list(visits), 0
        self._visit = Visit("point", plan.points[0])
        #: In this visit: when and where the source was first seen on its way, and when it arrived.
        self._left_at: tuple[float, float] | None = None
        self._arrived_s: float | None = None
        #: By a source's name and whether it is heating; and by its name.
        self._seen_c_per_min: dict[tuple[str, bool], float] = {}
        self._seen_tail_s: dict[str, float] = {}
        self.hottest_c = max(HARMLESS_C[1], *(point.setpoint_c for point in plan.points))
        self._times = {point: self._times_at(point) for point in plan.points}

    def _results_s(self, probes: Iterable[Probe | None]) -> float:
        total_s = 0.0
        for probe in filter(None, probes):
            driver, reading_s = self._drivers[probe.readout], DISPLAY_S
            if isinstance(driver, Readout) and not isinstance(probe, Display):
                reading_s = driver.reading_s(channel_of(probe, self.hottest_c))
            total_s += reading_s * (1 if driver.by_hand else self._plan.job.readings_per_result)
        return total_s

    def _times_at(self, point: Point) -> _Times:
        plan, times = self._plan, _Times()
        for sensors in plan.loads(point, plan.sensors).values():
            sweep_s = self._results_s([plan.junction, point.reference_probe, *sensors])
            window_s = max(60 * plan.job.stability_window_min + sweep_s, MIN_RESULTS * sweep_s)
            cycle_s = sweep_s + self._results_s(
                [point.reference_probe, *(s.leads for s in sensors)]
            )
            cycle_s = max(cycle_s, 0 if point.reference_probe else CELL_CYCLE_S)
            times = _Times(
                sweep_s,
                times.window_s + max(window_s, point.source.habits.soak_s - TAIL_S),
                times.cycles_s + plan.cycles_at(point) * cycle_s,
            )
        return times

    def sweep_s(self, point: Point) -> float:
        return self._times[point].sweep_s

    def _ramp_s(self, point: Point, from_c: float) -> float:
        habits, rise_c = point.source.habits, point.setpoint_c - from_c
        stated = habits.heating_c_per_min if rise_c > 0 else habits.cooling_c_per_min
        return 60 * abs(rise_c) / self._seen_c_per_min.get((point.source_name, rise_c > 0), stated)

    def _approach_s(self, point: Point, from_c: float) -> float:
        return self._ramp_s(point, from_c) + self._seen_tail_s.get(point.source_name, TAIL_S)

    def _at_point_s(self, visit: Visit) -> float:
        times = self._times[visit.point]
        results = self._plan.cycles_at(visit.point) * len(self._plan.sensors)
        warming_s = warm_up_s(visit.point) * results if visit.heating_ma else 0
        cycles_s = times.cycles_s if visit.kind == "point" else 0
        return times.window_s + warming_s + cycles_s + 60 * visit.minutes

    def _visits_s(self, previous: Point | None, visits: Sequence[Visit]) -> float:
        total_s, latest_s = 0.0, math.inf
        for visit in visits:
            if visit.via:
                total_s += self._visits_s(previous, [Visit("hold", visit.via)])
            travel_s = self._travel_s(visit.via or previous, visit.point, latest_s)
            total_s += (latest_s := travel_s + self._at_point_s(visit))
            previous = visit.point
        return total_s

    def _travel_s(self, previous: Point | None, point: Point, head_start_s: float) -> float:
        if previous is None:
            return self._approach_s(point, ROOM_C)
        if previous.source_name == point.source_name:
            is_there = previous.setpoint_c == point.setpoint_c
            return 0 if is_there else self._approach_s(point, previous.setpoint_c)
        if self._preheats(point):
            return max(self._approach_s(point, ROOM_C) - head_start_s, TAIL_S / 2)
        back_s = self._approach_s(replace(previous, setpoint_c=ROOM_C), previous.setpoint_c)
        return self._approach_s(point, ROOM_C) + back_s * self._plan.rules.is_gentle

    def _preheats(self, point: Point) -> bool:
        job = self._plan.job
        return job.preheat and not (job.type_test or self._drivers[point.source_name].by_hand)

    def due_to_be_heated(self, left_s: float) -> Point | None:
        """The next point, once its source would only just be ready if it set out now."""
        for visit in self._visits[self._passed : self._passed + 1]:
            point = visit.point
            if point.source_name != self._visit.point.source_name and self._preheats(point):
                is_due = left_s - self._later_s() <= self._approach_s(point, ROOM_C)
                return point if is_due else None
        return None

    def total_s(self) -> float:
        return self._visits_s(None, self._visits)

    def arrive(self, visit: Visit) -> None:
        """A script may leave out visits that were foreseen, and make others that were not."""
        later = self._visits[self._passed :]
        self._passed += later.index(visit) + 1 if visit in later else 0
        self._visit, self._left_at, self._arrived_s = visit, None, None

    @property
    def test(self) -> str:
        """The type test that is under way."""
        return self._visit.test

    def left_s(
        self, now_s: float, t: float | None, is_in_band: bool, quiet_s: float | None, cycle: int
    ) -> float:
        """`quiet_s` is for how long the reference has been within its limit, if it is.

        The source's real rates, and the length of its tail, are learnt on the way.
        """
        point, times = self._visit.point, self._times[self._visit.point]
        if cycle:
            if cycle == 1 and self._left_at and self._arrived_s is not None:
                tail_s = now_s - self._arrived_s - times.window_s
                self._seen_tail_s[point.source_name] = min(max(tail_s, 0), 4 * TAIL_S)
            return self._later_s() + times.cycles_s * (
                1 - (cycle - 1) / self._plan.cycles_at(point)
            )
        left_s = self._at_point_s(self._visit)
        if not is_in_band:
            self._arrived_s = None
            if t is not None:
                self._learn_rate(now_s, t)
            return self._later_s() + left_s + self._approach_s(point, ROOM_C if t is None else t)
        self._arrived_s = now_s if self._arrived_s is None else self._arrived_s
        tail_s = self._approach_s(point, point.setpoint_c) if self._left_at else 0
        usual_s = tail_s + times.window_s - (now_s - self._arrived_s)
        least_s = max(times.window_s - times.sweep_s - (quiet_s or 0), 0) + times.sweep_s / 2
        return self._later_s() + left_s - times.window_s + max(usual_s, least_s)

    def _later_s(self) -> float:
        return self._visits_s(self._visit.point, self._visits[self._passed :])

    def _learn_rate(self, now_s: float, t: float) -> None:
        then_s, then_c = self._left_at = self._left_at or (now_s, t)
        if now_s - then_s >= _TO_LEARN_S and abs(t - then_c) >= 1:
            key = self._visit.point.source_name, t > then_c
            self._seen_c_per_min[key] = 60 * abs(t - then_c) / (now_s - then_s)
