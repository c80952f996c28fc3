"""Numbers as people type them."""

import re

NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d{1,2})?", re.ASCII)


def unspaced(text: str) -> str:
    text = text.strip().replace("−", "-").replace("–", "-")
    return re.sub(r"(?<=\d)\s(?=\d{3}(?!\d))", "", text)


def number(text: str) -> float:
    """A number as a person types it, with a point or a comma."""
    if not NUMBER.fullmatch(unspaced(text)):
        raise ValueError(f"{text!r} is not a number")
    return float(unspaced(text).replace(",", "."))
