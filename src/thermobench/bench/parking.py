"""Commanding a source, and parking it. A run, its guard and `thermobench park` all come here."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

from thermobench.bench.instruments import Instrument, make_driver, real_connector
from thermobench.bench.vigil import Stopped
from thermobench.inputs import bench
from thermobench.inputs.bench import BenchFile
from thermobench.metrology.curves import within
from thermobench.wire.clock import Clock
from thermobench.wire.errors import InstrumentError
from thermobench.wire.roles import Source
from thermobench.wording import Notice, error, info

_RETRY_S = 5.0


@dataclass(frozen=True)
class Heater:
    """A source, with the limits that the bench file sets for it."""

    instrument: Instrument[Source]
    entry: bench.Source

    @property
    def name(self) -> str:
        return self.instrument.name

    def holds(self, driver: Source, celsius: float) -> bool:
        return abs(driver.read_setpoint() - celsius) <= 0.6 * driver.setpoint_step_c

    def set(self, driver: Source, celsius: float) -> None:
        """The only way by which a set point reaches an instrument."""
        if not within(celsius, self.entry.range_c):
            low, high = self.entry.range_c
            where = self.name
            raise Stopped(error("outside-source", where, t=celsius, name=where, low=low, high=high))
        if not self.holds(driver, celsius):  # which also proves that it takes numbers as °C
            driver.write_setpoint(celsius)
            if not self.holds(driver, celsius):
                raise InstrumentError(f"it did not take the set point {celsius:g} °C")

    def switch(self, driver: Source, on: bool) -> None:
        if driver.has_output_switch and driver.read_output() != on:
            driver.write_output(on)
            if driver.read_output() != on:
                raise InstrumentError(f"its output did not switch {'on' if on else 'off'}")

    def park(self, driver: Source) -> None:
        if self.entry.parks_switched_off:
            # First, since it works even where the set point is locked; but if it
            # fails, the set point must still be lowered.
            try:
                self.switch(driver, on=False)
            except InstrumentError:
                self.instrument.identify()
                self.set(driver, self.entry.parking_c)
                raise
        self.set(driver, self.entry.parking_c)


def park_all(
    heaters: Iterable[Heater],
    clock: Clock,
    keep_trying: Callable[[Heater], bool],
    tell: Callable[[Notice], object],
) -> dict[str, bool]:
    """Park each source, and confirm it. Nothing that goes wrong with one holds up the others."""
    # A person may be slow to answer, so those that need none go first.
    waiting = sorted(heaters, key=lambda heater: heater.instrument.driver.by_hand)
    parked = {heater.name: False for heater in waiting}
    tries = 0

    def say(notice: Notice) -> None:
        with suppress(Exception):
            tell(notice)

    while waiting:
        tries += 1
        for heater in waiting.copy():
            try:
                heater.instrument.attempt(heater.park)
            except (Exception, Stopped) as failure:
                heater.instrument.disconnect()
                detail = failure.reason.message if isinstance(failure, Stopped) else str(failure)
                if not heater.instrument.driver.by_hand and (tries < 3 or keep_trying(heater)):
                    if tries == 2:
                        say(info("still-parking", name=heater.name, detail=detail))
                    continue
                say(error("not-parked", name=heater.name, detail=detail))
            else:
                parked[heater.name] = True
                say(info("parked", name=heater.name, t=heater.entry.parking_c))
            waiting.remove(heater)
        if waiting and tries > 1:
            clock.sleep(_RETRY_S)
    return parked


def heaters_of(bench: BenchFile, names: Iterable[str], clock: Clock) -> list[Heater]:
    """Real sources, for parking them outside a run."""
    heaters = []
    for name in names:
        driver = make_driver(bench, name, f"source.{name}")
        assert isinstance(driver, Source)
        instrument = Instrument(driver, bench, real_connector(bench), clock)
        heaters.append(Heater(instrument, bench.source[name]))
    return heaters
