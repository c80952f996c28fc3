"""How long a job will take, before it starts and as it goes."""

from collections.abc import Mapping

from thermobench.bench.instruments import channel_of
from thermobench.bench.stability import MIN_RESULTS
from thermobench.inputs.bench import HARMLESS_C, ROOM_C
from thermobench.inputs.plan import Plan, Point, Probe
from thermobench.wire.roles import Driver, Readout

#: A usual time for a source's slow tail to die away, after the ramp and before the quiet window.
TAIL_S = 420.0


class Schedule:
    def __init__(self, plan: Plan, drivers: Mapping[str, Driver]) -> None:
        self._plan = plan
        self._drivers = drivers
        self.hottest_c = max(HARMLESS_C[1], *(point.setpoint_c for point in plan.points))
        self._sweep_s = sum(map(self._result_s, plan.sensors))
        reference_s = self._result_s(plan.points[0].reference_probe)
        self._cycle_s = self._sweep_s + 2 * reference_s
        sweeps_s = MIN_RESULTS * (self._sweep_s + reference_s)
        self._window_s = max(60 * plan.job.stability_window_min + self._sweep_s, sweeps_s)

    def _result_s(self, probe: Probe) -> float:
        driver = self._drivers[probe.readout]
        assert isinstance(driver, Readout)
        count = 1 if driver.by_hand else self._plan.job.readings_per_result
        return count * driver.reading_s(channel_of(probe, self.hottest_c))

    @staticmethod
    def _ramp_s(point: Point, from_c: float) -> float:
        habits, rise_c = point.source.habits, point.setpoint_c - from_c
        return 60 * max(rise_c / habits.heating_c_per_min, -rise_c / habits.cooling_c_per_min)

    def _points_s(self, previous: Point | None, points: list[Point]) -> float:
        total = 0.0
        for point in points:
            stays = previous and previous.source_name == point.source_name
            total += self._ramp_s(point, previous.setpoint_c if previous and stays else ROOM_C)
            total += TAIL_S + self._window_s + self._plan.job.cycles * self._cycle_s
            previous = point
        return total

    def total_s(self) -> float:
        return self._points_s(None, self._plan.points)

    def left_s(
        self, point: Point, t: float | None, is_in_band: bool, quiet_s: float | None, cycle: int
    ) -> float:
        """`quiet_s` is for how long the reference has been within its limit, if it is."""
        left_s = self._points_s(point, self._plan.points[point.number :])
        left_s += (self._plan.job.cycles - max(cycle - 1, 0)) * self._cycle_s
        if cycle:
            return left_s
        if not is_in_band:
            return (
                left_s + self._ramp_s(point, ROOM_C if t is None else t) + TAIL_S + self._window_s
            )
        return left_s + max(self._window_s - (quiet_s or 0), self._sweep_s)
