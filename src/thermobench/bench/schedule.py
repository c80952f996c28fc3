"""How long a job will take, before it starts and as it goes."""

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
        self._visits, self._passed, self._later_s = list(visits), 0, 0.0
        self._visit: Visit | None = None
        #: The type test that is under way.
        self.test = ""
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

    @staticmethod
    def _approach_s(point: Point, from_c: float) -> float:
        habits, rise_c = point.source.habits, point.setpoint_c - from_c
        return TAIL_S + 60 * max(
            rise_c / habits.heating_c_per_min, -rise_c / habits.cooling_c_per_min
        )

    def _at_point_s(self, visit: Visit) -> float:
        times = self._times[visit.point]
        results = self._plan.cycles_at(visit.point) * len(self._plan.sensors)
        warming_s = warm_up_s(visit.point) * results if visit.heating_ma else 0
        cycles_s = times.cycles_s if visit.kind == "point" else 0
        return times.window_s + warming_s + cycles_s + 60 * visit.minutes

    def _visits_s(self, previous: Point | None, visits: Sequence[Visit]) -> float:
        total_s = 0.0
        for visit in visits:
            point = visit.point
            if visit.via:
                total_s += self._visits_s(previous, [Visit("hold", visit.via)])
                previous = visit.via
            if previous is None or previous.source_name != point.source_name:
                total_s += self._approach_s(point, ROOM_C)
                if previous and self._plan.rules.is_gentle:
                    total_s += self._approach_s(
                        replace(previous, setpoint_c=ROOM_C), previous.setpoint_c
                    )
            elif previous.setpoint_c != point.setpoint_c:
                total_s += self._approach_s(point, previous.setpoint_c)
            total_s += self._at_point_s(visit)
            previous = point
        return total_s

    def total_s(self) -> float:
        return self._visits_s(None, self._visits)

    def arrive(self, visit: Visit) -> None:
        """A script may leave out visits that were foreseen, and make others that were not."""
        later = self._visits[self._passed :]
        self._passed += later.index(visit) + 1 if visit in later else 0
        self._later_s = self._visits_s(visit.point, self._visits[self._passed :])
        self._visit, self.test = visit, visit.test

    def left_s(
        self, point: Point, t: float | None, is_in_band: bool, quiet_s: float | None, cycle: int
    ) -> float:
        """`quiet_s` is for how long the reference has been within its limit, if it is."""
        times = self._times[point]
        if cycle:
            return self._later_s + times.cycles_s * (1 - (cycle - 1) / self._plan.cycles_at(point))
        left_s = self._later_s + self._at_point_s(self._visit or Visit("point", point))
        if not is_in_band:
            return left_s + self._approach_s(point, ROOM_C if t is None else t)
        return left_s - min(quiet_s or 0, times.window_s - times.sweep_s)
