"""Questions for the person at the bench."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Protocol

from thermobench.bench.vigil import Stopped
from thermobench.metrology.numbers import number, unspaced
from thermobench.wire.roles import Answer
from thermobench.wording import Notice, error

_YES = ("y", "yes", "pass", "д", "да", "годен", "是", "合格")
_NO = ("n", "no", "fail", "н", "нет", "не годен", "否", "不合格")


@dataclass(frozen=True)
class Question:
    notice: Notice
    answer: Answer
    #: What must not be taken for an answer, though it could be read as one.
    suspect: re.Pattern[str] | None = None
    #: The last answer, if it could not be understood.
    misheard: str | None = None


class Operator(Protocol):
    def pose(self, question: Question) -> None: ...

    def answer(self, wait_s: float) -> str | None:
        """What was answered, or None after about `wait_s`. Raises EOFError if nobody is there."""


class Nobody:
    def pose(self, question: Question) -> None:
        pass

    def answer(self, wait_s: float) -> str | None:
        raise EOFError


def _understood(text: str, kind: Answer) -> float | None:
    word = text.strip().casefold()
    if kind == "number":
        try:
            return number(word.lstrip(">"))
        except ValueError:
            return None
    if kind == "text":
        return 1.0 if word and word.isprintable() else None
    if kind == "done":
        return 1.0 if word in ("", "ok", "done", *_YES) else None
    return 1.0 if word in _YES else 0.0 if word in _NO else None


def consult(
    operator: Operator,
    question: Question,
    wait_s: float,
    meanwhile: Callable[[], str | None],
    record: Callable[..., object],
) -> float:
    """Ask until the answer makes sense. `meanwhile` keeps watch, and may give an answer."""
    while True:
        record("prompt", notice=question.notice.stored(), answer=question.answer)
        try:
            operator.pose(question)
            text = None
            while text is None:
                text = operator.answer(wait_s)
                text = meanwhile() if text is None else text
        except (EOFError, OSError):
            raise Stopped(error("no-operator", question=question.notice.message)) from None
        is_suspect = question.suspect and question.suspect.fullmatch(unspaced(text))
        value = None if is_suspect else _understood(text, question.answer)
        record("answer", text=text[:500].encode(errors="replace").decode(), value=value)
        if value is not None:
            return value
        question = replace(question, misheard=text)
