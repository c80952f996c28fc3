"""Fluke/Hart 7341 bath. As delivered it echoes every command and sends its temperature unasked."""

from thermobench_simulators.dialects.base import NUMBER, SourceDialect, command


class HartBath(SourceDialect):
    version = "ver.7341,1.08"

    def power_up(self) -> None:
        self.echoes, self.period_s, self.reply_end = True, 1.0, "\r\n"

    def answer(self, line: str) -> str | None:
        return super().answer(line.replace(" ", ""))

    def unasked(self) -> bytes:
        return self.framed(self.read_temperature())

    @command(r"\*VER(?:SION)?")
    def identify(self) -> str:
        return self.version

    @command(r"T(?:EMPERATURE)?")
    def read_temperature(self) -> str:
        return f"t: {self.temperature:7.2f} {self.unit}"

    @command(rf"S(?:ETPOINT)?(?:=({NUMBER}))?")
    def setpoint(self, value: str | None) -> str | None:
        if value is None:
            return f"set: {self.shown(self.source.setpoint_c):.2f} {self.unit}"
        self.source.setpoint_c = self.taken(value)
        return None

    @command(r"U(?:NITS)?(?:=([CF]))?")
    def units(self, unit: str | None) -> str | None:
        if unit is None:
            return f"u: {self.unit.lower()}"
        self.choose_unit(unit)
        return None

    @command(rf"C(?:UTOUT)?(?:=(R|{NUMBER}))?")
    def cutout(self, value: str | None) -> str | None:
        if value is None:
            state = "out" if self.is_tripped else "in"
            return f"cu: {self.shown(self.source.cutout_c):.0f} {self.unit}, {state}"
        if value == "R":
            self.reset_cutout()
        else:
            self.source.cutout_c = self.taken(value)
        return None

    @command(r"SA(?:MPLE)?(?:=(\d+))?")
    def sample_period(self, seconds: str | None) -> str | None:
        if seconds is None:
            return f"sa: {self.period_s:.0f}"
        self.period_s = float(seconds)
        return None

    @command(r"DU(?:PLEX)?=([FH])\w*")
    def duplex(self, mode: str) -> None:
        self.echoes = mode == "F"

    @command(r"LF(?:EED)?=(ON|OF)F?")
    def linefeed(self, state: str) -> None:
        self.reply_end = "\r\n" if state == "ON" else "\r"
