"""Fluke metrology wells."""

from thermobench.driver import NUMBER, InstrumentError, Source, Wire, WrongUnit
from thermobench_drivers import scpi

_TEMPERATURE = rf"({NUMBER}) ?([CF]?)"


class Fluke917x(Source):
    models = "Fluke 9170 to 9173 metrology wells"
    evidence = "public drivers, one of them tested on a 9173; no manual"
    wire = Wire(terminator="\r\n", pause_s=0.1)
    has_output_switch = True
    known_models = r"917[0-3]"
    #: The two families spell this differently; each falls back on the other's.
    temperature_queries = ("SOUR:SENS:DAT? TEMP", "SOUR:SENS:DATA? TEMP")

    def identify(self) -> str:
        return scpi.identify(self.link, self.known_models)[0]

    def prepare(self) -> None:
        for query in self.temperature_queries:
            if self.link.optional(query, _TEMPERATURE):
                self._temperature_query = query
                return
        raise InstrumentError("it does not tell its temperature")

    def _celsius(self, query: str) -> float:
        """Its numbers are in whatever unit the display shows, so that is asked afterwards."""
        value = float(self.link.query(query, _TEMPERATURE)[1])
        if self.link.query("UNIT:TEMP?", "[CF]")[0] != "C":
            raise WrongUnit("it shows °F")
        return value

    def _flag(self, query: str) -> bool:
        return self.link.query(query, "[01]")[0] == "1"

    def read_setpoint(self) -> float:
        return self._celsius("SOUR:SPO?")

    def write_setpoint(self, celsius: float) -> None:
        self.link.send(f"SOUR:SPO {celsius:.2f}")

    def read_temperature(self) -> float:
        if (celsius := self._celsius(self._temperature_query)) >= 1000:  # a 9173 does, at times
            raise InstrumentError(f"it gave its temperature as {celsius:g} °C")
        return celsius

    def read_output(self) -> bool:
        return self._flag("OUTP:STAT?")

    def write_output(self, on: bool) -> None:
        self.link.send(f"OUTP:STAT {on:d}")

    def read_alarm(self) -> str | None:
        return "SOUR:PROT:TRIP? gives 1" if self._flag("SOUR:PROT:TRIP?") else None

    def read_cutout(self) -> float | None:
        query = "SOUR:PROT:SCUT:LEV?"
        return self._celsius(query) if self.link.optional(query, _TEMPERATURE) else None

    def use_celsius(self) -> None:
        self.link.send("UNIT:TEMP C")
