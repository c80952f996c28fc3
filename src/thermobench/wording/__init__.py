"""Findings, reasons and prompts as data, and the words for them.

A notice is a code with its figures. It is put into words only at the edge, from the catalogue of
the reader's language.
"""

import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any, Literal, TypeAlias

Language: TypeAlias = Literal["en", "ru", "zh"]
Severity: TypeAlias = Literal["error", "warning", "info"]

DECIMAL_MARKS: Mapping[Language, str] = {"en": ".", "ru": ",", "zh": "."}
#: The figures that are names to translate, and the prefix of their codes. A `key` stays as typed.
_NAMING_FIGURES = {"condition": "key-", "largest": "term-"}


@dataclass(frozen=True)
class Notice:
    code: str
    #: Numbers and text; or another notice, as it is stored, for a cause.
    figures: Mapping[str, Any] = field(default_factory=dict)
    severity: Severity = "info"
    #: The file, and the row or key in it, that the notice is about.
    where: str = ""

    @property
    def message(self) -> str:
        return self.words("en")

    def words(self, language: Language) -> str:
        """A code that the catalogue lacks, a laboratory's own, brings its words as `text`."""
        spoken = language if self.code in catalogue(language) else "en"
        template = catalogue(spoken).get(self.code)
        figures = {name: _figure(name, each, language) for name, each in self.figures.items()}
        if template:
            words = _Figures(spoken).format(template, **figures)
        else:
            words = str(figures.get("text", self.code))
        if not self.where:
            return words
        return f"{_place(self.where, language)}{'：' if language == 'zh' else ': '}{words}"

    def stored(self) -> dict[str, Any]:
        """As the journal keeps it. `Notice(**stored)` gives it back."""
        return {**vars(self), "figures": dict(self.figures)}


class _Figures(Formatter):
    """Numbers take the language's decimal mark. Text, such as a serial `1.5`, is left alone."""

    def __init__(self, language: Language) -> None:
        self._mark = DECIMAL_MARKS[language]

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        return text.replace(".", self._mark) if isinstance(value, int | float) else text


def _figure(name: str, figure: Any, language: Language) -> Any:
    if isinstance(figure, dict):
        return Notice(**figure).words(language)
    if language != "en" and name in _NAMING_FIGURES:
        return catalogue(language).get(f"{_NAMING_FIGURES[name]}{figure}", figure)
    return figure


def _place(where: str, language: Language) -> str:
    """The names of files and keys stay as they are typed, so that the reader can find them."""

    def translated(found: re.Match[str]) -> str:
        return catalogue(language).get(f"place-{found[0]}", found[0])

    return re.sub(r"(?<=, )(row|line)(?= )", translated, where)


def error(code: str, where: str = "", /, **figures: Any) -> Notice:
    return Notice(code, figures, "error", where)


def warning(code: str, where: str = "", /, **figures: Any) -> Notice:
    return Notice(code, figures, "warning", where)


def info(code: str, where: str = "", /, **figures: Any) -> Notice:
    return Notice(code, figures, "info", where)


class Refused(ValueError):
    """The work was not begun, and nothing was touched. The message lists every problem."""

    def __init__(self, findings: Iterable[Notice]) -> None:
        self.findings = list(findings)
        errors = (each.message for each in self.findings if each.severity == "error")
        super().__init__("\n".join(errors))


def refuse_errors(findings: Iterable[Notice]) -> list[Notice]:
    """Raise Refused if any finding is an error; otherwise give them back."""
    listed = list(findings)
    if any(each.severity == "error" for each in listed):
        raise Refused(listed)
    return listed


@cache
def catalogue(language: Language) -> dict[str, str]:
    """From all the files in the language's folder."""
    return {
        code: words
        for file in (files(__name__) / language).iterdir()
        for section in tomllib.loads(file.read_text(encoding="utf-8")).values()
        for code, words in section.items()
    }
