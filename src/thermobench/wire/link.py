"""A line to one instrument: framing, deadlines, and knowing whether replies are in step.

A late reply read as the answer to the next query is a plausible wrong number. So after any
timeout or surprise the link refuses to be used until `synchronise` has proved it back in step.
"""

import re
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn, TypeVar

from thermobench.wire.clock import Clock
from thermobench.wire.errors import InstrumentError, NoReply, Unreachable
from thermobench.wire.transports import Transport, Wire

#: A decimal number as instruments send it. A comma, `nan` or `OVER` is not one.
NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,3})?"
MAX_REPLY_BYTES = 4096
_QUIET_S = 0.1
_PADDING = " \t\0\x11\x13"  # with XON and XOFF

T = TypeVar("T")


class Link:
    def __init__(self, transport: Transport, wire: Wire, clock: Clock, timeout_s: float) -> None:
        #: The latest reply, as it came.
        self.reply = ""
        #: Told of each command that changes something, before it is sent.
        self.on_command: Callable[[str], object] = lambda command: None
        self._transport = transport
        self._wire = wire
        self._clock = clock
        self._timeout_s = timeout_s
        self._reply_end = re.compile(wire.reply_end.encode())
        self._buffer = b""
        self._echoes: deque[str] = deque(maxlen=16)
        self._handshake: tuple[str, str] | None = None
        self._is_open = self._in_step = False

    # What a driver uses.

    def synchronise(self, command: str, pattern: str) -> re.Match[str]:
        """Get in step, by a query whose reply can be told from every other.

        An instrument answers in order, so all that comes before that reply is old.
        """
        self._handshake = command, pattern
        self.drain()
        self._write_line(command)
        deadline = self._deadline(0)
        ignored = ""
        while True:
            try:
                line = self._line(deadline, command)
            except NoReply:
                if ignored:
                    self._distrust(InstrumentError(f"{command} was answered with {ignored!r:.80}"))
                raise
            if match := re.fullmatch(pattern, line, re.ASCII):
                self.drain()
                self.reply = line
                return match
            if line not in self._echoes:
                ignored = line

    def send(self, command: str) -> None:
        """A command that changes something, and has no reply."""
        self._expect_silence()
        self.on_command(command)
        self._write_line(command)
        self.wait(self._wire.pause_s)

    def send_regardless(self, command: str) -> None:
        """A command that makes things safe. It goes even out of step, and even unrecorded."""
        self._write_line(command)
        with suppress(Exception):
            self.on_command(command)
        self.wait(self._wire.pause_s)

    def query(
        self, command: str, pattern: str, *, takes_s: float = 0.0, changes: bool = False
    ) -> re.Match[str]:
        """The reply, which must match the pattern as a whole. `takes_s` extends the deadline."""
        self._expect_silence()
        if changes:
            self.on_command(command)
        self._write_line(command)
        deadline = self._deadline(takes_s)
        while True:
            line = self._line(deadline, command)
            if line in self._echoes:
                continue
            if match := re.fullmatch(pattern, line, re.ASCII):
                self.reply = line
                return match
            if not self._is_chatter(line):
                self._distrust(InstrumentError(f"{command} was answered with {line!r:.80}"))

    def number(self, command: str, *, takes_s: float = 0.0) -> float:
        """A reply that is one bare number."""
        return float(self.query(command, NUMBER, takes_s=takes_s)[0])

    def optional(self, command: str, pattern: str) -> re.Match[str] | None:
        """A query that some models meet with silence."""
        assert self._handshake, "identify() comes first"
        try:
            return self.query(command, pattern)
        except NoReply:
            self.synchronise(*self._handshake)
            return None

    def listen(self, *, takes_s: float = 0.0) -> str:
        """The next line from an instrument that talks without being asked."""
        self.reply = self._line(self._deadline(takes_s), "listening")
        return self.reply

    def exchange(
        self, frame: bytes, size: Callable[[bytes], int], *, changes: bool = False
    ) -> bytes:
        """A binary request. `size` gives the reply's length, judging by as much as has come."""
        self._expect_silence()
        if changes:
            self.on_command(frame.hex(" "))
        self._io(self._transport.write, frame)
        deadline = self._deadline(0)
        while not self._buffer or len(self._buffer) < size(self._buffer):
            self._receive(deadline, frame.hex(" "))
        reply, self._buffer = self._buffer, b""
        self.reply = reply.hex(" ")
        return reply

    def drain(self) -> None:
        """Discard all that comes until the line is quiet, and take it to be in step."""
        deadline = self._deadline(0)
        while self._io(self._transport.unasked, _QUIET_S / self._clock.speed):
            if self._clock.now() > deadline:
                self._distrust(InstrumentError("it never stops talking"))
        self._buffer = b""
        self._in_step = True

    def wait(self, seconds: float) -> None:
        if seconds:
            self._clock.sleep(seconds)

    # What the bench uses.

    def open(self) -> None:
        self.close()  # first, since many instruments take one client only
        self._io(lambda _: self._transport.open(), None)
        self._is_open = True

    def close(self) -> None:
        if self._is_open:
            with suppress(Exception):
                self._transport.close()
        self._is_open = self._in_step = False
        self._buffer = b""

    def _distrust(self, failure: InstrumentError) -> NoReturn:
        self._in_step = False
        raise failure

    def _io(self, operation: Callable[[T], bytes | None], argument: T) -> bytes:
        try:
            return operation(argument) or b""
        except Exception as failure:  # OSError, termios.error, VisaIOError and whatever else
            self._distrust(Unreachable(str(failure) or type(failure).__name__))

    def _deadline(self, takes_s: float) -> float:
        return self._clock.now() + 1.5 * takes_s + self._timeout_s + self._clock.slack_s

    def _write_line(self, command: str) -> None:
        if not (command.isascii() and command.isprintable()):
            raise ValueError(f"{command!r} is not one line of ASCII")
        if command not in self._echoes:
            self._echoes.append(command)
        self._io(self._transport.write, (command + self._wire.terminator).encode())

    def _is_chatter(self, line: str) -> bool:
        return bool(self._wire.chatter and re.fullmatch(self._wire.chatter, line))

    def _expect_silence(self) -> None:
        """Nothing that came before a query may be taken for its reply."""
        if not self._in_step:
            raise InstrumentError("the line is not known to be in step")
        deadline = self._deadline(0)
        while True:
            self._buffer = (self._buffer + self._io(self._transport.unasked, 0)).lstrip(b"\r\n")
            if not self._buffer.strip(_PADDING.encode()):
                return
            line = self._line(deadline, "a line that it had begun")
            is_expected = line in self._echoes or self._is_chatter(line)
            if not is_expected or self._clock.now() > deadline:
                self._distrust(InstrumentError(f"it sent {line!r:.80} unasked"))

    def _line(self, deadline: float, awaited: str) -> str:
        while True:
            while not (end := self._reply_end.search(self._buffer)):
                self._receive(deadline, awaited)
            line, self._buffer = self._buffer[: end.start()], self._buffer[end.end() :]
            if text := line.decode("latin-1").strip(_PADDING):
                return text

    def _receive(self, deadline: float, awaited: str) -> None:
        left_s = deadline - self._clock.now()
        if left_s < 1e-6:
            fragment = f"; only {self._buffer!r:.60} came" if self._buffer else ""
            self._distrust(NoReply(f"no reply to {awaited} in time{fragment}"))
        self._buffer += self._io(self._transport.read, left_s / self._clock.speed)
        if len(self._buffer) > MAX_REPLY_BYTES:
            self._distrust(InstrumentError(f"the reply to {awaited} does not end"))
