"""One point: the approach, the wait, and the reference–sensors–reference cycles."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from thermobench.bench.doubts import Result, channels_alike
from thermobench.bench.heat import Heat, Watch
from thermobench.bench.meter import BadSignal, Meter, Occasion
from thermobench.bench.schedule import Schedule
from thermobench.bench.stability import Window
from thermobench.bench.vigil import Stopped, Vigil
from thermobench.inputs.plan import Plan, Point, Probe, Sensor
from thermobench.metrology.budget import expanded, spread
from thermobench.metrology.curves import rough_temperature
from thermobench.results.budgets import expected_budget
from thermobench.wire.errors import InstrumentError
from thermobench.wording import Notice, error, info, warning

#: How long a channel may stay open, shorted or erratic before it is given up.
BAD_SIGNAL_S = 300.0
#: How many times one sensor may spoil the cycles.
STRIKES = 3
_SWEEP_S, _SWEEP_BY_HAND_S = 20.0, 150.0


class _TimedOut(Exception):
    pass


class PointRun:
    def __init__(
        self,
        plan: Plan,
        point: Point,
        sensors: Sequence[Sensor],
        meter: Meter,
        heat: Heat,
        vigil: Vigil,
        schedule: Schedule,
    ) -> None:
        assert heat.watch
        self._watch: Watch = heat.watch
        self._plan, self._point, self._meter, self._heat = plan, point, meter, heat
        self._vigil, self._schedule = vigil, schedule
        self._reference = point.reference_probe
        self._sensors = list(sensors)
        t = point.setpoint_c
        self._yardstick_c = {sensor: plan.yardstick_c(sensor, t) for sensor in sensors}
        self._expected_u_c = {s: expanded(expected_budget(plan, point, s)) for s in sensors}
        self._nominal = {s: (s.curve.signal(t) + s.lead_ohm, s.curve.slope(t)) for s in sensors}
        self._set_aside: dict[str, Notice] = {}
        self._strikes: Counter[Probe] = Counter()
        self._bad_since: dict[Probe, float] = {}
        self._reference_c: float | None = None
        self._arrived_at: float | None = None
        self._waited_for_sensors_s = 0.0
        self._start_afresh()

    def run(self) -> dict[str, Any]:
        """What the journal keeps as this step: the readings behind each result, or why none."""
        results: dict[Probe, list[Result]] = {}
        problem = None
        try:
            while self._sensors and not results:
                self._settle()
                results = self._cycles() if self._sensors else {}
                self._start_afresh()
        except _TimedOut:
            problem = self._timeout_notice()
            self._vigil.journal.note(problem)
        return {
            "results": {p.key: [each.readings for each in taken] for p, taken in results.items()},
            "set_aside": {key: reason.stored() for key, reason in self._set_aside.items()},
            "problem": problem and problem.stored(),
        }

    def glance(self) -> None:
        """Read the reference while the source cannot be reached."""
        if not self._meter.is_by_hand(self._reference):
            with suppress(InstrumentError, BadSignal):
                result = self._meter.result(self._reference, self._occasion(), patient=False)
                self._watch.see_reference(
                    self._celsius(self._reference, result), source_is_away=True
                )

    # Reading.

    def _occasion(self, cycle: int | None = None) -> Occasion:
        point = self._point
        hottest_c = point.setpoint_c + point.source.habits.band_c
        if not self._is_in_band():
            hottest_c = max(self._schedule.hottest_c, math.ceil(self._watch.own.latest_c or 0))
        return Occasion(point.number, "measuring" if cycle else "settling", hottest_c, cycle)

    def _celsius(self, probe: Probe, result: Result) -> float:
        if not isinstance(probe, Sensor):
            return rough_temperature(probe.curve, result.signal)
        nominal, slope = self._nominal[probe]
        return self._point.setpoint_c + (result.signal - nominal) / slope

    def _read(self, probe: Probe, cycle: int | None = None) -> Result:
        self._heat.attend()
        try:
            result = self._meter.result(probe, self._occasion(cycle))
        except BadSignal as bad:
            self._note_bad(bad)
            raise
        self._bad_since.pop(probe, None)
        if probe is self._reference:
            self._reference_c = self._celsius(probe, result)
            self._watch.see_reference(self._reference_c)
        return result

    def _note_bad(self, bad: BadSignal) -> None:
        now_s = self._vigil.watched_s()
        self._windows.pop(bad.probe, None)
        if bad.probe is self._reference:
            self._reference_c = None
        if now_s - self._bad_since.setdefault(bad.probe, now_s) >= BAD_SIGNAL_S:
            self._give_up(bad.probe, bad.cause)

    def _give_up(self, probe: Probe, cause: Notice) -> None:
        if not isinstance(probe, Sensor):
            raise Stopped(error("bad-reference", name=probe.label, cause=cause.stored()))
        if probe in self._sensors:
            self._sensors.remove(probe)
            self._set_aside[probe.key] = cause
            self._vigil.journal.note(warning("set-aside", name=probe.label, cause=cause.stored()))

    # The wait.

    def _start_afresh(self) -> None:
        length_s = 60 * self._plan.job.stability_window_min
        self._windows: dict[Probe, Window] = defaultdict(lambda: Window(length_s))
        self._gaps = self._vigil.gaps

    def _is_in_band(self) -> bool:
        t, point = self._reference_c, self._point
        return t is not None and abs(t - point.setpoint_c) <= point.source.habits.band_c

    def _limit_c(self, probe: Probe, share: float) -> float:
        """The reference is held to the tightest tolerance in the batch."""
        held_to = [probe] if isinstance(probe, Sensor) else self._sensors or self._yardstick_c
        return share * min(self._yardstick_c[sensor] for sensor in held_to)

    def _is_settled(self, probe: Probe) -> bool:
        window = self._windows[probe]
        if not window.is_quiet(self._limit_c(probe, self._plan.rules.wait_share)):
            return False
        return not isinstance(probe, Sensor) or window.has_caught_up(self._expected_u_c[probe])

    def _settle(self) -> None:
        by_hand = any(map(self._meter.is_by_hand, [self._reference, *self._sensors]))
        while self._sensors:
            began, began_watched = self._vigil.clock.now(), self._vigil.watched_s()
            self._sweep()
            if self._gaps != self._vigil.gaps:
                self._start_afresh()
            is_steady = self._is_settled(self._reference)
            waiting = [s for s in self._sensors if not (is_steady and self._is_settled(s))]
            self._report("settling" if self._is_in_band() else "approaching", waiting)
            if is_steady and not waiting:
                return
            self._check_timeout()
            is_there = self._watch.own.is_near() or self._watch.own.latest_c is None
            until = began + (_SWEEP_BY_HAND_S if by_hand and is_there else _SWEEP_S)
            while (left_s := until - self._vigil.clock.now()) > 1e-6:
                self._vigil.pause(min(left_s, _SWEEP_S))
                self._heat.attend()
            if is_steady:
                self._waited_for_sensors_s += self._vigil.watched_s() - began_watched
                self._give_up_on_the_slow(waiting)

    def _sweep(self) -> None:
        """Far from the set point, only the reference is worth reading."""
        own = self._watch.own
        if self._meter.is_by_hand(self._reference):
            self._heat.attend()
            if own.latest_c is not None and not own.is_near():
                return
        try:
            result = self._read(self._reference)
        except BadSignal:
            return
        if (reference_c := self._reference_c) is None or not self._is_in_band():
            self._start_afresh()
            return
        self._windows[self._reference].add(result.time_s, reference_c, reference_c)
        for sensor in self._sensors.copy():
            with suppress(BadSignal):
                result = self._read(sensor)
                self._windows[sensor].add(result.time_s, self._celsius(sensor, result), reference_c)

    def _give_up_on_the_slow(self, waiting: list[Sensor]) -> None:
        minutes = self._plan.job.sensor_timeout_min
        if self._waited_for_sensors_s > 60 * minutes:
            self._waited_for_sensors_s = 0.0
            for sensor in waiting:
                unsettled = info(
                    "sensor-unsettled",
                    setpoint_c=self._point.setpoint_c,
                    minutes=minutes,
                    drift_c=self._windows[sensor].drift_c,
                    limit_c=self._limit_c(sensor, self._plan.rules.wait_share),
                )
                self._give_up(sensor, unsettled)

    def _check_timeout(self) -> None:
        now_s = self._vigil.watched_s()
        if self._arrived_at is None and self._watch.reference.is_near():
            self._arrived_at = now_s
        if (
            self._arrived_at is not None
            and now_s - self._arrived_at > 60 * self._plan.job.point_timeout_min
        ):
            raise _TimedOut

    def _timeout_notice(self) -> Notice:
        point, minutes = self._point, self._plan.job.point_timeout_min
        if self._reference_c is not None and not self._is_in_band():
            return warning(
                "point-off-target",
                setpoint_c=point.setpoint_c,
                minutes=minutes,
                t=self._reference_c,
                band_c=point.source.habits.band_c,
            )
        return warning(
            "point-unsettled",
            setpoint_c=point.setpoint_c,
            minutes=minutes,
            drift_c=self._windows[self._reference].drift_c,
            limit_c=self._limit_c(self._reference, self._plan.rules.wait_share),
        )

    # The cycles.

    def _cycles(self) -> dict[Probe, list[Result]]:
        """Every probe's results, or none if the point has to be measured again."""
        results: dict[Probe, list[Result]] = defaultdict(list)
        try:
            for cycle in range(1, self._plan.job.cycles + 1):
                self._report("measuring", [], cycle)
                for probe in (self._reference, *self._sensors, self._reference):
                    results[probe].append(self._read(probe, cycle))
                    if self._gaps != self._vigil.gaps:
                        return {}
        except BadSignal as bad:
            doubts = {bad.probe: bad.cause}
        else:
            self._heat.attend(now=True)
            if self._gaps != self._vigil.gaps:
                return {}
            self._refuse_one_input(results)
            doubts = self._moved(results)
        for probe, cause in doubts.items():
            setpoint_c = self._point.setpoint_c
            self._vigil.journal.note(
                info("measured-again", setpoint_c=setpoint_c, cause=cause.stored())
            )
            self._strikes[probe] += 1
            if self._strikes[probe] >= STRIKES and probe is not self._reference:
                self._give_up(probe, cause)
        if doubts:
            self._check_timeout()
        return {} if doubts else results

    def _refuse_one_input(self, results: dict[Probe, list[Result]]) -> None:
        *_, before, after = results[self._reference]
        between: dict[Probe, Result] = {sensor: results[sensor][-1] for sensor in self._sensors}
        if alike := channels_alike(self._point, before, between, after):
            if alike.severity == "error":
                raise Stopped(alike)
            self._vigil.journal.note(alike)

    def _moved(self, results: dict[Probe, list[Result]]) -> dict[Probe, Notice]:
        """Those that moved too far during the cycles, or since they were found stable."""
        moved = {}
        for probe, taken in results.items():
            values = [self._windows[probe].values_c[-1], *(self._celsius(probe, r) for r in taken)]
            limit_c = self._limit_c(probe, self._plan.rules.cycle_share)
            if spread(values) > limit_c:
                moved[probe] = info(
                    "moved", name=probe.label, moved_c=spread(values), limit_c=limit_c
                )
        return {self._reference: moved[self._reference]} if self._reference in moved else moved

    def _report(self, phase: str, waiting: list[Sensor], cycle: int = 0) -> None:
        point, window = self._point, self._windows[self._reference]
        limit_c = self._limit_c(self._reference, self._plan.rules.wait_share)
        t = self._watch.own.latest_c if self._reference_c is None else self._reference_c
        quiet_s = window.span_s if window.drift_c <= limit_c else None
        self._vigil.journal.append(
            "progress",
            point=point.number,
            setpoint_c=point.setpoint_c,
            phase=phase,
            cycle=cycle,
            temperature_c=t,
            drift_c=window.drift_c if len(window.values_c) > 1 else None,
            limit_c=limit_c,
            waiting_for=[sensor.label for sensor in waiting],
            left_s=round(self._schedule.left_s(point, t, self._is_in_band(), quiet_s, cycle)),
        )
