"""What all the file models share: strictness, common field types, and readable errors."""

import copy
import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Annotated, Any, Literal, TypeAlias, TypeVar, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetCoreSchemaHandler,
    ValidationError,
)
from pydantic_core import ErrorDetails, core_schema

from thermobench.metrology.curves import Range
from thermobench.wording import Notice, error

FORMAT = 1


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        str_strip_whitespace=True,
        defer_build=True,
    )


def _ordered(ends: Range) -> Range:
    if ends[0] >= ends[1]:
        raise ValueError("must be [lowest, highest]")
    return ends


def printable(text: str) -> str:
    if stray := re.search(r"[\x00-\x1f\x7f-\x9f]", text):
        raise ValueError(f"holds the control character {stray[0]!r}; remove it")
    return text


def _known_format(number: object) -> object:
    if isinstance(number, int) and number > FORMAT:
        raise ValueError(f"{number} is newer than this program reads; upgrade thermobench")
    return number


Number: TypeAlias = Annotated[float, Field(strict=True)]
Positive: TypeAlias = Annotated[Number, Field(gt=0)]
Limit: TypeAlias = Annotated[Number, Field(ge=0)]
Whole: TypeAlias = Annotated[int, Field(strict=True, ge=0)]
Correction: TypeAlias = Annotated[Number, Field(ge=-10, le=10)]
Months: TypeAlias = Annotated[Whole, Field(ge=1, le=600)]
Ends: TypeAlias = Annotated[tuple[Number, Number], AfterValidator(_ordered)]
Text: TypeAlias = Annotated[str, Field(max_length=500), AfterValidator(printable)]
Format: TypeAlias = Annotated[Literal[1], BeforeValidator(_known_format)]


class Profile:
    """A figure that may vary with temperature: a number, or [°C, value] pairs joined by lines."""

    def __init__(self, given: Any) -> None:
        rows = given if isinstance(given, list) else [[0, given]]
        if not rows or not all(map(self._is_pair, rows)):
            raise ValueError("must be a number, or pairs such as [[0, 0.02], [400, 0.07]]")
        self.given = given
        self.temperatures, self.values = np.array(rows, dtype=float).T
        if np.any(np.diff(self.temperatures) <= 0):
            raise ValueError("the pairs must be in order of rising temperature")

    @staticmethod
    def _is_pair(row: object) -> bool:
        numbers = row if isinstance(row, list) else ()
        return len(numbers) == 2 and all(type(x) in (int, float) and abs(x) < 1e9 for x in numbers)

    @property
    def range_c(self) -> Range:
        if not isinstance(self.given, list):
            return -np.inf, np.inf
        return float(self.temperatures[0]), float(self.temperatures[-1])

    def at(self, t: float) -> float:
        if not isinstance(self.given, list):
            return float(self.given)
        return float(np.interp(t, self.temperatures, self.values))

    @classmethod
    def __get_pydantic_core_schema__(
        cls, _: object, __: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        as_given = core_schema.plain_serializer_function_ser_schema(lambda made: made.given)
        return core_schema.no_info_plain_validator_function(cls, serialization=as_given)


def not_negative(profile: Profile) -> Profile:
    if profile.values.min() < 0:
        raise ValueError("must not be negative: limits are ± half-widths")
    return profile


Limits: TypeAlias = Annotated[Profile, AfterValidator(not_negative)]

M = TypeVar("M", bound=BaseModel)
_Path: TypeAlias = tuple[int | str, ...]


def closest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that was probably meant: a near spelling, or the same with its unit."""
    names = list(known)
    with_unit = [name for name in names if name.rpartition("_")[0] == word.lower()]
    return next(iter(with_unit or get_close_matches(word.lower(), names, 1, cutoff)), None)


def unknown_name(kind: str, name: str, known: Iterable[str], where: str) -> Notice:
    names = sorted(known)
    if guess := closest(name, names):
        return error(f"misspelt-{kind}", where, name=name, guess=guess)
    return error(f"unknown-{kind}", where, name=name, known=", ".join(names) or "none")


def keys_of(model: type[BaseModel]) -> list[str]:
    return [field.alias or name for name, field in model.model_fields.items()]


def validated(
    model: type[M], given: Mapping[str, Any], file: str, problems: list[Notice]
) -> M | None:
    """Validate, adding every problem to `problems`.

    An unknown key is reported and then mended or dropped, so that it hides no later problem.
    """
    data = copy.deepcopy(dict(given))
    while True:
        try:
            return model.model_validate(data)
        except ValidationError as failure:
            details = failure.errors()
        unknown = [each["loc"] for each in details if each["type"] == "extra_forbidden"]
        if not unknown:
            problems += (_problem(each, file) for each in details)
            return None
        problems += (_mend_key(model, data, path, file) for path in unknown)


def _place(file: str, path: _Path) -> str:
    key = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in path)
    return f"{file}, {key[1:]}" if key else file


def _models_in(annotation: object) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _mend_key(model: type[BaseModel], table: Any, path: _Path, file: str) -> Notice:
    *parents, key = path
    in_container = False
    for step in parents:
        if in_container:
            in_container = False
        else:
            annotation = model.model_fields[str(step)].annotation
            in_container = getattr(annotation, "__origin__", None) in (dict, list)
            model = next(_models_in(annotation))
        table = table[step]
    value = table.pop(key)
    unused = [name for name in keys_of(model) if name not in table]
    problem = unknown_name("key", str(key), unused, _place(file, tuple(parents)))
    if guess := problem.figures.get("guess"):
        table[guess] = value
    return problem


def _problem(detail: ErrorDetails, file: str) -> Notice:
    path = detail["loc"]
    if detail["type"] == "missing" and isinstance(path[-1], str):
        return error("missing-key", _place(file, path[:-1]), key=path[-1])
    if detail["type"] == "value_error":
        cause = str(detail["ctx"]["error"])
    else:
        cause = f"{detail['msg'].replace('Input should', 'should')}, not {detail['input']!r:.60}"
        if detail["type"] == "string_type":
            cause += "; put it in quotes"
    return error("bad-value", _place(file, path), cause=cause)
