"""Tells someone when a run ends or needs a person. Nothing that fails here can harm the run."""

import sys
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from threading import Thread
from typing import Any

from thermobench.inputs.files import File
from thermobench.journal import Record, Recorder
from thermobench.results.record import start_of
from thermobench.results.result import ALARMS, Result
from thermobench.wording import Notice, Refused, error, info

#: Questions that follow one another more closely than this mean that someone is there already.
_PRESENT_S = 300.0
_PATIENCE_S = 20.0


def _addresses(name: str) -> Any:
    """Apprise URLs, one to a line. They hold secrets, so no message repeats one."""
    from apprise import Apprise

    file, apprise = File.read(Path(name)), Apprise()
    for number, line in enumerate(map(str.strip, file.text().splitlines()), 1):
        if line and not line.startswith("#") and not apprise.add(line):
            raise Refused([error("bad-notify-address", f"{file.name}, line {number}")])
    return apprise


class Notifier:
    def __init__(self, file_name: str, *, strict: bool = True) -> None:
        """A bad file refuses a new run, but never stands in the way of one already begun."""
        self._apprise = None
        self._sending: list[Thread] = []
        self._asked_at = -_PRESENT_S
        self._simulated = False
        try:
            self._apprise = file_name and _addresses(file_name)
        except Refused:
            if strict:
                raise

    def follow(self, journal: Recorder) -> None:
        if self._apprise:
            self._simulated = start_of(journal).data["simulated"]
            journal.listeners.append(self._hear)

    def _hear(self, record: Record) -> None:
        if record.kind == "prompt":
            if record.elapsed_s - self._asked_at >= _PRESENT_S:
                self._send(info("notify-person"), [Notice(**record.data["notice"]).message])
            self._asked_at = record.elapsed_s
        elif record.kind == "parking" and record.data["notice"]["code"] == "still-parking":
            self._send(info("notify-person"), [Notice(**record.data["notice"]).message])

    def conclude(self, result: Result) -> None:
        verdicts = Counter(sensor["verdict"] or "measured" for sensor in result["sensors"])
        lines = [each["message"] for each in result["findings"] if each["severity"] == "error"]
        lines.append(", ".join(f"{count} {verdict}" for verdict, count in verdicts.items()))
        is_parked = not any(each["code"] in ALARMS for each in result["findings"])
        self._send(info(f"notify-{result['status'] if is_parked else 'not-parked'}"), lines)
        self._wait()

    def tell_now(self, notices: Iterable[Notice], *, simulated: bool) -> None:
        self._simulated = simulated
        self._send(info("notify-stopped"), [each.message for each in notices])
        self._wait()

    def _send(self, title: Notice, lines: list[str]) -> None:
        if apprise := self._apprise:
            heading = ("SIMULATED " if self._simulated else "") + title.message

            def deliver() -> None:
                with suppress(Exception):
                    if apprise.notify(title=heading, body="\n".join(lines), body_format="text"):
                        return
                with suppress(OSError):
                    print(info("notify-failed").message, file=sys.stderr)

            with suppress(RuntimeError):  # no thread to be had
                thread = Thread(target=deliver, daemon=True)
                thread.start()
                self._sending = [each for each in self._sending if each.is_alive()] + [thread]

    def _wait(self) -> None:
        for thread in reversed(self._sending):
            thread.join(_PATIENCE_S / len(self._sending))
