"""Takes one result from one channel, and doubts it before anyone relies on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from statistics import median
from typing import Literal

from thermobench.bench.instruments import Instrument, channel_of
from thermobench.bench.vigil import Vigil
from thermobench.inputs.bench import Accuracy
from thermobench.inputs.plan import Probe
from thermobench.metrology.budget import mean, spread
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


@dataclass(frozen=True)
class Result:
    time_s: float
    #: The mean of the readings, in ohms or millivolts.
    signal: float
    #: The readings' numbers in the journal.
    readings: list[int]


class BadSignal(Exception):
    """The readout works, but this channel gives nothing that can be used."""

    def __init__(self, probe: Probe, cause: Notice) -> None:
        self.probe = probe
        self.cause = cause


def _step(value: float, accuracy: Accuracy) -> float:
    """The readout's last digit: as stated, or as the value shows it if that is coarser."""
    return max(2 * accuracy.resolution, 10.0 ** int(Decimal(repr(value)).as_tuple().exponent))


def repeats_allowed(value: float, accuracy: Accuracy) -> float:
    """How many equal readings in a row chance could give. Where noise is hidden, any number."""
    if 2 * (step := _step(value, accuracy)) > accuracy.repeatability:
        return math.inf
    chance_of_each = step / (2 * accuracy.repeatability)
    return max(4, math.ceil(math.log(1e-5) / math.log(chance_of_each)))


def wild_one(values: Sequence[float], accuracy: Accuracy) -> float | None:
    """A reading that stands apart both from the stated noise and from its fellows' scatter."""
    if len(values) < 4:
        return None
    centre = median(values)
    *others, farthest = sorted(values, key=lambda value: abs(value - centre))
    noise = 6 * accuracy.repeatability + 2 * min(_step(value, accuracy) for value in values)
    return farthest if abs(farthest - centre) > max(noise, 4 * spread(others)) else None


class Meter:
    def __init__(
        self, readouts: Mapping[str, Instrument[Readout]], vigil: Vigil, count: int
    ) -> None:
        self.readouts = readouts
        self._vigil = vigil
        self._count = count
        #: For each probe, its latest value and how many times running it has come.
        self._runs: dict[Probe, tuple[float, int]] = {}

    def is_by_hand(self, probe: Probe) -> bool:
        return self.readouts[probe.readout].driver.by_hand

    def unchanged_for(self, probe: Probe) -> int:
        return self._runs.get(probe, (0.0, 0))[1]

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
        taken = {}
        driver.select(channel)
        for _ in range(1 if driver.by_hand else self._count):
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
            if probe.wiring_fault(taken[seq]):
                break
            if not driver.by_hand:
                self._refuse_frozen(probe, value)
        return taken

    def _refuse_frozen(self, probe: Probe, value: float) -> None:
        last, times = self._runs.get(probe, (math.nan, 0))
        times = times + 1 if value == last else 1
        self._runs[probe] = value, times
        if times > 4 and times > repeats_allowed(value, probe.accuracy):
            raise Frozen(f"{probe.label} read exactly {value!r} {times} times running")
