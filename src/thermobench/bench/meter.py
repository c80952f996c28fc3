"""Takes one result from one channel, and doubts it before anyone relies on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from thermobench.bench.doubts import FreezeWatch, Result, wild_one
from thermobench.bench.instruments import Instrument, channel_of
from thermobench.bench.vigil import Vigil
from thermobench.inputs.plan import Probe
from thermobench.metrology.budget import mean
from thermobench.wire.errors import Frozen, InstrumentError, Overload, Unreachable
from thermobench.wire.roles import Channel, Readout
from thermobench.wording import Notice, info

_TRIES = 3


@dataclass(frozen=True)
class Occasion:
    """What a reading is taken for."""

    point: int
    phase: Literal["settling", "measuring"]
    #: The highest temperature at which the probe may be, for choosing a range.
    hottest_c: float
    cycle: int | None = None


class BadSignal(Exception):
    """The readout works, but this channel gives nothing that can be used."""

    def __init__(self, probe: Probe, cause: Notice) -> None:
        self.probe = probe
        self.cause = cause


class Meter:
    def __init__(
        self, readouts: Mapping[str, Instrument[Readout]], vigil: Vigil, count: int
    ) -> None:
        self.readouts = readouts
        self._vigil = vigil
        self._count = count
        self._freezes = {name: FreezeWatch() for name in readouts}

    def is_by_hand(self, probe: Probe) -> bool:
        return self.readouts[probe.readout].driver.by_hand

    def result(self, probe: Probe, occasion: Occasion, *, patient: bool = True) -> Result:
        """A doubtful result is recorded with its cause, and measured again."""
        instrument, journal = self.readouts[probe.readout], self._vigil.journal
        channel = channel_of(probe, occasion.hottest_c)
        failures = 0

        def take(driver: Readout) -> dict[int, float]:
            nonlocal failures
            try:
                return self._readings(driver, probe, channel, occasion)
            except (Frozen, Unreachable):
                raise
            except InstrumentError as failure:
                if (failures := failures + 1) <= _TRIES:
                    raise
                # Each time it said who it was, so it is this one channel that it cannot read.
                instrument.disconnect()
                doubt = info(
                    "unreadable", name=probe.label, channel=channel.number, detail=str(failure)
                )
                journal.note(doubt)
                raise BadSignal(probe, doubt) from None

        for _ in range(_TRIES):
            taken = self._vigil.persist(instrument, take) if patient else instrument.attempt(take)
            values = list(taken.values())
            if fault := probe.wiring_fault(values[-1]):
                doubt = info(fault, name=probe.label, channel=channel.number)
            elif (wild := wild_one(values, probe.accuracy)) is not None:
                doubt = info("wild-reading", name=probe.label, value=wild)
                instrument.disconnect()  # it may have been another channel's reply
            else:
                return Result(self._vigil.clock.now(), mean(values), list(taken))
            journal.note(doubt, readings=list(taken))
        raise BadSignal(probe, doubt)

    def _readings(
        self, driver: Readout, probe: Probe, channel: Channel, occasion: Occasion
    ) -> dict[int, float]:
        """A person types the mean, as in a file of readings."""
        taken, freeze = {}, self._freezes[probe.readout]
        driver.select(channel)
        for _ in range(self._count):
            try:
                value = driver.read(channel)
            except Overload:
                value = math.inf
            seq = self._vigil.journal.append(
                "reading",
                point=occasion.point,
                phase=occasion.phase,
                cycle=occasion.cycle,
                sensor=probe.key,
                value=value if math.isfinite(value) else None,
                unit=probe.curve.unit,
                raw="" if driver.by_hand else driver.link.reply,
            )
            taken[seq] = value if math.isfinite(value) else math.inf
            self._vigil.beat(2 * driver.reading_s(channel))
            if driver.by_hand or probe.wiring_fault(taken[seq]):
                return taken
            freeze.see_reading(probe, value)
        freeze.see_result(probe, list(taken.values()))
        return taken
