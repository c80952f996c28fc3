"""What a reply can mean, whatever kind of instrument it comes from."""

from thermobench.driver import InstrumentError

#: Meters send 9.9e37, with either sign, in place of a value that they could not measure.
OVERLOAD = 1e30


def unknown_model(identity: str) -> InstrumentError:
    return InstrumentError(f"it is a {identity!r}, which this driver does not know")
