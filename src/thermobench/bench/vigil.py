"""Time as a run lives it: waiting, noticing gaps, outlasting faults, and hearing a call to stop."""

from collections.abc import Callable
from typing import TypeVar

from thermobench.bench.instruments import Instrument
from thermobench.journal import Recorder
from thermobench.wire.clock import Clock
from thermobench.wire.errors import Frozen, InstrumentError
from thermobench.wire.roles import Driver
from thermobench.wording import Notice, error, info

#: The bench may have done anything in a longer time than this with nobody looking.
GAP_S = 60.0
_BACK_OFF_S = (0, 1, 2, 4, 8, 15)

D = TypeVar("D", bound=Driver)
T = TypeVar("T")


class Stopped(BaseException):
    """Ends the run. It is no `Exception`, so that no procedure swallows it by chance."""

    def __init__(self, reason: Notice) -> None:
        self.reason = reason


class StopRequest:
    """Set from a signal handler or another thread, and obeyed between one exchange and the next."""

    def __init__(self) -> None:
        self.reason: Notice | None = None
        self.count = 0

    def __call__(self, reason: Notice) -> None:
        self.reason = self.reason or reason
        self.count += 1


class Vigil:
    def __init__(
        self, clock: Clock, journal: Recorder, stop: StopRequest, patience_s: float
    ) -> None:
        self.clock = clock
        self.journal = journal
        self.stop = stop
        #: Grows by one whenever stability has to be proved afresh.
        self.gaps = 0
        #: Looks after the rest of the bench while the instrument of that name is away.
        self.meanwhile: Callable[[str], None] = lambda absent: None
        #: Called at every beat, to take in requests from outside.
        self.listen: Callable[[], None] = lambda: None
        self._patience_s = patience_s
        self._lost_s = 0.0
        self._last_beat = clock.now()

    def watched_s(self) -> float:
        """A time that stands still during gaps, so that an outage uses up no timeout."""
        return self.clock.now() - self._lost_s

    def beat(self, expected_s: float = 0.0) -> None:
        """Called at every reading and all through every wait."""
        self.listen()
        if self.stop.reason:
            raise Stopped(self.stop.reason)
        now = self.clock.now()
        away_s, self._last_beat = now - self._last_beat, now
        if away_s > GAP_S + expected_s + 2 * self.clock.slack_s:
            self.discount(away_s - GAP_S)
            self.gap(info("gap", minutes=away_s / 60))

    def discount(self, seconds: float) -> None:
        """Time in which nothing could be measured."""
        self._lost_s += seconds

    def gap(self, cause: Notice) -> None:
        self.gaps += 1
        self.journal.note(cause)

    def pause(self, seconds: float) -> None:
        end = self.clock.now() + seconds
        self.beat()
        while (left_s := end - self.clock.now()) > 1e-6:
            self.clock.sleep(min(left_s, self.clock.tick_s))
            self.beat()

    def persist(self, instrument: Instrument[D], action: Callable[[D], T]) -> T:
        """Do something with an instrument, reconnecting for as long as the bench file allows."""
        failures, since, last_code = 0, 0.0, ""
        was_away = False
        while True:
            self.beat()
            began = self.watched_s()
            try:
                value = instrument.attempt(action)
                break
            except InstrumentError as failure:
                was_away |= failures > 0 or isinstance(failure, Frozen)
                if failure.code != last_code:
                    self.journal.note(instrument.fault(failure))
                last_code, detail = failure.code, str(failure)
            self.beat()
            since = since if failures else self.watched_s()
            if failures and self.watched_s() - since > self._patience_s + 4 * self.clock.slack_s:
                raise Stopped(error("instrument-lost", name=instrument.name, detail=detail))
            self.meanwhile(instrument.name)
            self.pause(_BACK_OFF_S[min(failures, len(_BACK_OFF_S) - 1)])
            failures += 1
        if was_away:  # a hiccup that the first new connection cures costs only that one result
            self.discount(began - since)
            self.gap(info("reconnected", name=instrument.name, minutes=(began - since) / 60))
        return value
