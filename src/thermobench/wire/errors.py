"""What can go wrong with an instrument."""


class InstrumentError(Exception):
    """The instrument did not do or say what it should. The bench reconnects and tries again."""

    code = "bad-reply"


class Unreachable(InstrumentError):
    code = "disconnected"


class NoReply(InstrumentError):
    code = "no-reply"


class Stranger(InstrumentError):
    """Something answers, but not the instrument that should."""

    code = "wrong-instrument"


class Frozen(InstrumentError):
    code = "frozen"


class WrongUnit(InstrumentError):
    """A source is not showing °C."""

    code = "wrong-unit"


class Overload(Exception):
    """A readout works, and says that this channel is beyond its range or has nothing on it."""
