"""What the instruments that speak SCPI have in common."""

import re

from thermobench.driver import InstrumentError, Link, Overload

#: Maker, model, serial and firmware. No reading or error message has this form.
_IDENTITY = r"[A-Za-z][^,]*,([^,]*),[^,]*,.*"
#: Meters send 9.9e37, with either sign, in place of a value that they could not measure.
_OVERLOAD = 1e30


def identify(link: Link, models: str) -> re.Match[str]:
    """The reply to `*IDN?`, whose first group is the model. Any other model is refused."""
    reply = link.synchronise("*IDN?", _IDENTITY)
    if not re.fullmatch(models, reply[1].strip(), re.IGNORECASE):
        raise InstrumentError(f"it is a {reply[0]!r}, which this driver does not know")
    return reply


def refuse_errors(link: Link) -> None:
    """A setting that an instrument refuses shows only in its error queue."""
    reply = link.query("SYST:ERR?", r"([+-]?\d+), ?.+")
    if int(reply[1]):
        raise InstrumentError(f"it reports {reply[0]}")


def reading(link: Link, command: str, takes_s: float) -> float:
    value = link.number(command, takes_s=takes_s)
    if abs(value) > _OVERLOAD:
        raise Overload
    return value
