"""A controller for a temperature calibration bench. docs/api.md lists what is public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from thermobench.metrology.certificates import curve
    from thermobench.runs import check, evaluate, resume, run
    from thermobench.wording import Refused

__all__ = ["Refused", "check", "curve", "evaluate", "resume", "run"]

_HOMES = {"curve": "metrology.certificates", "Refused": "wording"}


def __getattr__(name: str) -> object:
    """Import on first use, so that one conversion does not wait for the whole bench to load."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES.get(name, 'runs')}"), name)
