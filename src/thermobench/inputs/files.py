"""From a file on disk to text or TOML, however an editor or a spreadsheet saved it, and back."""

import codecs
import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from thermobench.wording import Refused, error

MAX_BYTES = 50_000_000

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass(frozen=True)
class File:
    """A file as it was read. The journal keeps these very bytes."""

    name: str
    content: bytes

    @classmethod
    def read(cls, path: Path) -> "File":
        try:
            with path.open("rb") as stream:
                content = stream.read(MAX_BYTES + 1)
        except (OSError, ValueError) as failure:
            cause = getattr(failure, "strerror", None) or str(failure)
            raise Refused([error("unreadable-file", str(path), cause=cause)]) from None
        if len(content) > MAX_BYTES:
            raise Refused([error("file-too-large", path.name, limit_mb=MAX_BYTES // 1_000_000)])
        return cls(path.name, content)

    def text(self) -> str:
        try:
            text = self.content.decode(self._encoding())
        except UnicodeDecodeError as failure:
            line = self.content.count(b"\n", 0, failure.start) + 1
            raise Refused([error("unknown-encoding", f"{self.name}, line {line}")]) from None
        if "\0" in text:
            raise Refused([error("unknown-encoding", self.name)])
        return re.sub(r"\r+\n?", "\n", text).removesuffix("\x1a")

    def _encoding(self) -> str:
        for mark, encoding in _MARKS:
            if self.content.startswith(mark):
                return encoding
        return "utf-8"

    def toml(self) -> dict[str, Any]:
        try:
            return tomllib.loads(self.text())
        except tomllib.TOMLDecodeError as failure:
            raise Refused([error("bad-toml", self.name, cause=str(failure))]) from None


def write_whole(path: Path, text: str, *, durable: bool = True) -> None:
    """A reader, or a power cut, finds the old file or the new one, and never a part."""
    draft = path.with_name(f"{path.name}.new")
    try:
        with draft.open("w", encoding="utf-8", newline="\n") as stream:
            stream.write(text)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
