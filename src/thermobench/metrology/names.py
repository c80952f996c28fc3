"""From the names that people type to nominal curves."""

import re
import unicodedata
from functools import lru_cache

from thermobench.metrology.curves import Curve
from thermobench.metrology.resistance import CU_426, CU_428, NI_617, PT_385, PT_391, ResistanceCurve
from thermobench.metrology.thermocouple_data import FUNCTIONS
from thermobench.metrology.thermocouples import thermocouple

_LOOK_ALIKES = str.maketrans("АВСЕКМНРТХ", "ABCEKMHPTX")
_R0 = r"(?P<r0>\d+(?:\.\d+)?)"
_ALPHA = r"(?:\((?:Α=)?(?:0\.00)?(?P<alpha>\d{3})\))?"
_SPELLINGS = (
    re.compile(rf"(?P<metal>PT|CU|NI){_ALPHA}-?{_R0}"),
    re.compile(rf"(?P<metal>PT|CU|NI)-?{_R0}{_ALPHA}"),
    re.compile(rf"{_R0}(?P<metal>[ПPMHN]){_ALPHA}"),
)
#: For each way to write the metal: the α that it implies, if any, and those that it may be given.
_METALS = {
    "PT": ("385", ("385", "391")),
    "CU": (None, ("428", "426")),
    "NI": (None, ("617",)),
    "П": ("391", ("391",)),
    "P": ("391", ("391",)),
    "M": ("428", ("428", "426")),
    "H": ("617", ("617",)),
    "N": ("617", ("617",)),
}
_SHAPES = {
    "385": ("Pt{}", PT_385),
    "391": ("{}П", PT_391),
    "428": ("{}М", CU_428),
    "426": ("{}М(426)", CU_426),
    "617": ("{}Н", NI_617),
}
#: The names of GOST R 8.585, each with the types that it may mean. The first Т is often left out.
_RUSSIAN = {
    "ТХА": "K", "ТХК": "L", "ТХКН": "E", "ТЖК": "J", "ТНН": "N", "ТПР": "B", "ТПП10": "S",
    "ТПП13": "R", "ТПП": "S R", "ТМК": "T M", "ТМКН": "T", "ТВР": "A-1 A-2 A-3",
}  # fmt: skip
_COUPLES = (
    {"A": ["A-1", "A-2", "A-3"]}
    | {name[n:].translate(_LOOK_ALIKES): t.split() for name, t in _RUSSIAN.items() for n in (0, 1)}
    | {letter.replace("-", ""): [letter] for letter in FUNCTIONS}
)
_COUPLE = re.compile(r"(?:TYPE|TИП)?(?P<name>\w+?)(?:\(?(?P<letter>[A-Z]|A\d)\)|(?P<a>A\d))?")


def plain(text: str) -> str:
    """In capitals, with no spaces, a decimal point, and Latin for Cyrillic look-alikes."""
    capitals = "".join(unicodedata.normalize("NFKC", text).upper().split())
    return capitals.translate(_LOOK_ALIKES).replace(",", ".")


@lru_cache(maxsize=256)
def nominal_curve(name: str) -> Curve:
    """The curve of that name. One that could mean two curves is refused, with the choices."""
    return _thermocouple(name) or _resistance(name)


def _thermocouple(name: str) -> Curve | None:
    parts = _COUPLE.fullmatch(plain(name).replace("-", ""))
    if not (parts and (choices := _COUPLES.get(parts["name"]))):
        return None
    letter = parts["letter"] or parts["a"]
    meant = [each for each in choices if letter in (None, each.replace("-", ""))]
    if len(meant) != 1:
        cause = "could mean more than one type" if meant else "names two different types"
        raise ValueError(f"{name!r} {cause}; write the type alone, such as {' or '.join(choices)}")
    return thermocouple(meant[0])


def _resistance(name: str) -> Curve:
    match = next(filter(None, (spelling.fullmatch(plain(name)) for spelling in _SPELLINGS)), None)
    if match is None or float(match["r0"]) == 0:
        raise ValueError(
            f"{name!r} is not a known curve; write it like Pt100, 100П (100P), 100М (100M), "
            "100М(426) or 100Н (100N), with any R0, or a thermocouple's type such as K or ТХА"
        )
    r0 = float(match["r0"])
    implied, allowed = _METALS[match["metal"]]
    if r0 == 53 and "426" in allowed:  # the old "гр. 23" was only ever made with α 0.00426
        implied, allowed = "426", ("426",)
    alpha = match["alpha"] or implied
    if alpha is None or alpha not in allowed:
        choices = " or ".join(
            f"{_SHAPES[each][0].format(f'{r0:g}')} (α 0.00{each})" for each in allowed
        )
        cause = "has no such α" if alpha else "means different curves in different countries"
        written = " or ".join(f"{match['metal'].title()}{r0:g}({each})" for each in allowed)
        also = f", also written {written}" if len(match["metal"]) == 2 else ""
        raise ValueError(f"{name!r} {cause}; write {choices}{also}")
    pattern, shape = _SHAPES[alpha]
    return ResistanceCurve(pattern.format(f"{r0:g}"), r0, shape)
