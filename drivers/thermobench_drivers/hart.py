"""Fluke/Hart baths that speak the `s=`, `t`, `u=` protocol.

Never send `r=`, `al=`, `de=`, `*c0=` or `*cg=`: they overwrite the control probe's calibration.
"""

import re

from thermobench.driver import NUMBER, InstrumentError, Source, Wire, WrongUnit

_VALUE = rf"\s*({NUMBER})\s*([CF])"
_CUTOUT = rf"(?i)cu?:{_VALUE},\s*(in|out)"


class HartBath(Source):
    models = "Fluke/Hart 6xxx and 7xxx baths and micro-baths"
    evidence = "seven manuals and two public drivers; the word for a tripped cut-out is unconfirmed"
    # It may echo, and may send its temperature unasked, so replies are matched by their label.
    wire = Wire(terminator="\r", baud=2400, pause_s=0.1, chatter=rf"(?i)(t|set):{_VALUE}")
    #: `*ver` may name the controller, such as 2100, in place of the bath.
    known_models = r"[67]\d{3}\w*|2[12]00"

    def identify(self) -> str:
        reply = self.link.synchronise("*ver", r"(?i)ver\.\s*(\w+)\s*,.+")
        if not re.fullmatch(self.known_models, reply[1]):
            raise InstrumentError(f"it is a {reply[0]!r}, which this driver does not know")
        return reply[0]

    def prepare(self) -> None:
        self.link.send("sa=0")
        self._has_cutout = self.link.optional("c", _CUTOUT) is not None

    def _celsius(self, command: str, pattern: str) -> float:
        reply = self.link.query(command, pattern)
        if reply[2].upper() != "C":
            raise WrongUnit(f"it answered {reply[0]!r}")
        return float(reply[1])

    def read_setpoint(self) -> float:
        return self._celsius("s", rf"(?i)set:{_VALUE}")

    def write_setpoint(self, celsius: float) -> None:
        self.link.send(f"s={celsius:.2f}")

    def read_temperature(self) -> float:
        return self._celsius("t", rf"(?i)t:{_VALUE}")

    def read_cutout(self) -> float | None:
        return self._celsius("c", _CUTOUT) if self._has_cutout else None

    def read_alarm(self) -> str | None:
        if self._has_cutout and (reply := self.link.query("c", _CUTOUT))[3].lower() == "out":
            return reply[0]
        return None

    def use_celsius(self) -> None:
        self.link.send("u=c")
