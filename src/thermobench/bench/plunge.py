"""One sensor's step from outside into the source, read as fast as the readout can."""

import math
from bisect import bisect
from typing import Any

from thermobench.bench.meter import BadSignal
from thermobench.bench.scan import Scan
from thermobench.bench.soak import is_still_there, settle
from thermobench.bench.staging import Staging
from thermobench.metrology.response import response
from thermobench.wire.errors import InstrumentError
from thermobench.wording import info

_TRIES = 3
#: GOST R 8.625 §8.10.
_STEADY_C = 0.1
_LOOK_S = 30.0
#: For how long a person may put off the plunge, and a curve may last.
_TO_BEGIN_S, _TO_END_S = 60.0, 1800.0
#: The source is not polled at first, since that would leave a hole in the curve.
_UNDISTURBED_S = 45.0
_SMALLEST_STEP_C = 2.0


class Plunges:
    def __init__(self, scan: Scan, staging: Staging) -> None:
        self._rig, self._scan, self._staging = scan.rig, scan, staging
        (self._sensor,) = scan.sensors
        self._probe = scan.rig.plan.as_recorded(self._sensor)

    def run(self, times: int) -> dict[str, Any]:
        scan, curves, failures = self._scan, list[list[int]](), 0
        settling = settle(scan)
        while scan.sensors and len(curves) < times:
            try:
                inside_c = settling.windows[self._sensor].values_c[-1]
                curve = self._curve(self._stand_by(), inside_c)
            except (BadSignal, InstrumentError):
                curve = []
            if curve and is_still_there(scan) and not settling.was_interrupted():
                curves.append(curve)
                continue
            self._rig.journal.note(cause := info("no-step", name=self._sensor.label))
            if (failures := failures + 1) >= _TRIES:
                scan.give_up(self._sensor, cause)
            self._staging.restore()
            settling = settle(scan)
        return {"results": {self._sensor.key: curves} if scan.sensors else {}}

    def _stand_by(self) -> float:
        """Its temperature outside, once that is steady."""
        rig, scan, probe = self._rig, self._scan, self._probe
        code = "ask-stand-by" if rig.plan.rules.is_gentle else "ask-stand-by-in-water"
        self._staging.disturb(
            info(code, label=probe.label, name=probe.readout, channel=probe.channel)
        )
        before_c, until_s = math.inf, rig.clock.now() + 60 * rig.plan.job.sensor_timeout_min
        while rig.clock.now() < until_s:
            t = scan.celsius(self._sensor, scan.read_apart(probe))
            if abs(t - before_c) <= _STEADY_C / 2:
                return t
            before_c = t
            rig.idle(_LOOK_S)
        raise BadSignal(probe, info("no-step", name=probe.label))

    def _curve(self, outside_c: float, inside_c: float) -> list[int]:
        """The numbers of its readings; none, if they do not show a whole step."""
        rig, scan = self._rig, self._scan
        rig.ask(info("ask-plunge", label=self._probe.label, source=scan.point.source_name), "done")
        rig.heat.attend(now=True)
        began, left_at = rig.clock.now(), math.inf
        times, values, numbers = list[float](), list[float](), list[int]()
        for result in rig.meter.trace(self._probe, scan.occasion(cycle=1)):
            times.append(now_s := result.time_s)
            values.append(t := scan.celsius(self._sensor, result))
            numbers += result.readings
            if abs(t - outside_c) > _SMALLEST_STEP_C:
                left_at = min(left_at, now_s)
            if now_s - began > (_TO_END_S if left_at <= now_s else _TO_BEGIN_S):
                return []
            if now_s - left_at > _LOOK_S:
                half_way = bisect(times, (left_at + now_s) / 2)
                if abs(t - values[half_way]) <= _STEADY_C:
                    break
            if now_s - left_at > _UNDISTURBED_S:
                rig.heat.attend()
        was_early = abs(values[0] - outside_c) > 5 * _STEADY_C
        # A readout that froze on the way would make a slow sensor look quick. So the curve must
        # end where a checked result finds it, and near where the sensor's own readout had it.
        checked_c = scan.celsius(self._sensor, scan.read_apart(self._probe))
        fell_short = abs(values[-1] - checked_c) > 2 * _STEADY_C
        fell_short |= abs(values[-1] - inside_c) > _STEADY_C + abs(inside_c - outside_c) / 20
        return [] if was_early or fell_short or response(times, values) is None else numbers
