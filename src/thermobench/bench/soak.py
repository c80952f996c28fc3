"""Keeps sensors at a point, and counts only the time in which they are seen to be there."""

from contextlib import suppress
from typing import Any

from thermobench.bench.heat import POLL_S
from thermobench.bench.meter import BadSignal
from thermobench.bench.scan import Scan
from thermobench.bench.settling import Settling, TimedOut
from thermobench.bench.vigil import GAP_S, Stopped
from thermobench.wording import error

#: The time between two results of the reference.
_STRETCH_S, _STRETCH_BY_HAND_S = 600.0, 3600.0


def settle(scan: Scan) -> Settling:
    """For a step that cannot do without its point: if that will not settle, the run stops."""
    settling = Settling(scan, is_for_results=False)
    try:
        settling.wait()
    except TimedOut as timeout:
        raise Stopped(timeout.cause) from None
    return settling


def is_still_there(scan: Scan) -> bool:
    """By a fresh result of the reference."""
    with suppress(BadSignal):
        if reference := scan.point.reference_probe:
            scan.read(reference)
        return scan.is_in_band()
    return False


class Soak:
    def __init__(self, scan: Scan, minutes: float) -> None:
        self._rig, self._scan, self._needed_s = scan.rig, scan, 60 * minutes
        reference = scan.point.reference_probe
        self._is_read_by_hand = bool(reference and scan.rig.meter.is_by_hand(reference))
        self._is_polled = not scan.watch.heater.instrument.driver.by_hand
        #: The longest time held so far, and when that was reached.
        self._best_s, self._best_at = -1.0, 0.0

    def in_all(self) -> dict[str, Any]:
        """The time adds up over any interruption, and over a resumed run."""
        journal, step = self._rig.journal, self._rig.step_in_hand
        last = journal.last("held")
        held_s = last.data["seconds"] if last and last.data["step"] == step else 0.0
        settling = settle(self._scan)
        self._note_progress(held_s)
        while held_s < self._needed_s and self._scan.sensors:
            if (seen_s := self._stretch(settling, held_s)) is None:
                settling = self._settle_again()
            else:
                self._note_progress(held_s := held_s + seen_s)
                journal.append("held", step=step, seconds=held_s)
        return {"minutes": held_s / 60}

    def unbroken(self) -> Settling:
        """Whenever they may have left the point, the time begins again."""
        settling, held_s, vigil = settle(self._scan), 0.0, self._rig.vigil
        self._note_progress(held_s)
        while held_s < self._needed_s and self._scan.sensors:
            gaps, seen_s = vigil.gaps, self._stretch(settling, held_s)
            if seen_s is None or gaps != vigil.gaps:
                settling, held_s = self._settle_again(), 0.0
            else:
                self._note_progress(held_s := held_s + seen_s)
        return settling

    def _note_progress(self, held_s: float) -> None:
        if held_s > self._best_s:
            self._best_s, self._best_at = held_s, self._rig.vigil.watched_s()

    def _settle_again(self) -> Settling:
        """A hold that gets no further must not keep its source hot for ever."""
        minutes, point = self._rig.plan.job.point_timeout_min, self._scan.point
        if self._rig.vigil.watched_s() - self._best_at > 60 * minutes:
            raise Stopped(
                error("not-held", name=point.source_name, t=point.setpoint_c, minutes=minutes)
            )
        return settle(self._scan)

    def _stretch(self, settling: Settling, held_s: float) -> float | None:
        """Its length, if the source was watched and at the point from its beginning to its end."""
        scan, clock = self._scan, self._rig.clock
        settling.take_stock("holding", [], done_s=held_s)
        length_s = _STRETCH_BY_HAND_S if self._is_read_by_hand else _STRETCH_S
        began = looked_at = clock.now()
        while looked_at - began < min(length_s, self._needed_s - held_s):
            self._rig.idle(POLL_S)
            away_s, looked_at = clock.now() - looked_at, clock.now()
            own_c = scan.watch.own.latest_c if self._is_polled else scan.point.setpoint_c
            is_astray = own_c is None or abs(own_c - scan.point.setpoint_c) > scan.point.band_c
            if is_astray or away_s > GAP_S + 2 * clock.slack_s:
                return None
        scan.obey_operator()
        is_vouched_for = self._is_read_by_hand and self._is_polled  # so nobody is kept up at night
        if not (is_vouched_for or is_still_there(scan)):
            return None
        return (clock.now() if clock.now() - looked_at <= GAP_S else looked_at) - began
