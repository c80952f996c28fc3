"""Numbers as a document prints them (ILAC P14 §5): rounded once, with halves away from zero."""

from decimal import ROUND_HALF_UP, Context, Decimal

from thermobench.wording import DECIMAL_MARKS, Language

#: For a value whose uncertainty is zero, and so says nothing of its digits.
_DEFAULT_PLACES = 4
_WIDE = Context(prec=400, rounding=ROUND_HALF_UP)


def _significant(value: float, digits: int) -> Decimal:
    return Context(prec=digits, rounding=ROUND_HALF_UP).create_decimal(str(value))


def places_of(uncertainty: float) -> int:
    """The decimal places that leave it two significant digits: 0.0999 has two, being 0.10."""
    return 1 - _significant(uncertainty, 2).adjusted() if uncertainty else _DEFAULT_PLACES


class Numerals:
    def __init__(self, language: Language) -> None:
        self._signs = str.maketrans({".": DECIMAL_MARKS[language], "-": "−"})

    def fixed(self, value: float, places: int, *, signed: bool = False) -> str:
        rounded = _WIDE.quantize(Decimal(str(value)), Decimal(1).scaleb(-places))
        text = f"{rounded:{'+' if signed else ''}f}" if rounded else f"{abs(rounded):f}"
        return text.translate(self._signs)

    def uncertainty(self, value: float) -> str:
        return self.fixed(value, places_of(value)) if value else "0"

    def plain(self, value: float, digits: int = 7) -> str:
        """A figure that someone stated, such as a set point: no zeros are added to it."""
        return f"{_significant(value + 0.0, digits).normalize():f}".translate(self._signs)

    def span(self, low: float, high: float, digits: int = 7) -> str:
        return "…".join(dict.fromkeys(self.plain(end, digits) for end in (low, high)))

    def coefficient(self, value: float) -> str:
        """With digits enough that typing it into a readout loses nothing."""
        if not value or 0.1 <= abs(value) < 1e5:
            return self.plain(value, 10)
        return f"{value:.9E}".translate(self._signs)
