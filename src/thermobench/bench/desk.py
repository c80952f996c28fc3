"""The run's side of the inbox: what the person at the console has asked for."""

import math
from contextlib import suppress

from thermobench.bench.inbox import Inbox
from thermobench.bench.vigil import StopRequest
from thermobench.journal import JournalError, Recorder
from thermobench.wire.clock import Clock
from thermobench.wording import error

_LOOK_S = 0.09


class Desk:
    def __init__(self, journal: Recorder, clock: Clock, stop: StopRequest) -> None:
        self.wants_pause = False
        #: The labels of the sensors that are to be left out.
        self.set_aside: set[str] = {
            step.data["key"] for step in journal.records("step") if step.data["name"] == "left-out"
        }
        self._journal, self._clock, self._stop = journal, clock, stop
        self._inbox = Inbox(journal.folder)
        self._answers: dict[int | None, str] = {}
        self._looked_at = -math.inf
        self.close()

    def close(self) -> None:
        """Of what is still unread, only setting aside outlasts the process it was meant for."""
        for request in self._inbox.collect():
            if request.action == "set-aside":
                self._leave_out(request.sensor)
        self._inbox.remove()

    def _leave_out(self, label: str) -> None:
        """It is recorded at once, so that the sensor cannot pass whatever happens next."""
        if label not in self.set_aside:
            self.set_aside.add(label)
            with suppress(JournalError):  # which stops the run elsewhere, but never its parking
                self._journal.append("step", name="left-out", key=label, value=True)

    def listen(self) -> None:
        if self._clock.now() - self._looked_at < _LOOK_S * self._clock.speed:
            return
        self._looked_at = self._clock.now()
        for request in self._inbox.collect():
            match request.action:
                case "answer":
                    self._answers[request.prompt] = request.text
                case "pause" | "continue":
                    self.wants_pause = request.action == "pause"
                case "set-aside":
                    self._leave_out(request.sensor)
                case "stop":
                    self._stop(error("stopped-by-operator"))

    def answer(self) -> str | None:
        """To the latest prompt, and to no other."""
        self.listen()
        answers, self._answers = self._answers, {}
        return answers.get(self._journal.last_number("prompt")) if answers else None
