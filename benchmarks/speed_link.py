"""Readings over loopback TCP, against PyMeasure over pyvisa-py, from a meter that takes no time."""

import multiprocessing
import socket
import threading
import warnings
from contextlib import closing, contextmanager, suppress
from functools import partial
from statistics import median
from timeit import timeit

import psutil

from measuring import Figure
from thermobench.driver import Channel, Link
from thermobench.wire.clock import RealClock
from thermobench.wire.transports import transport_for
from thermobench_drivers.isotech_microk import MicroK
from thermobench_drivers.keysight_meters import Keysight3446xA

CHANNEL = Channel(1, "resistance", highest=119, current_ma=1)
OHMS = 108.5807
REPLIES = {
    b"READ?": b"+1.08580700E+02\n",
    b"MEAS:FRES1:REF204? 120,1": b"1.0858070000E002\n",
    b"SENS:FUNC?": b'"FRES"\n',
    b"SENS:FRES:RANG:AUTO?": b"0\n",
    b"SYST:ERR?": b'+0,"No error"\n',
}
#: Half of the delayed acknowledgement that Nagle's algorithm would wait for.
STALL_MS = 20


def answer(client):
    with client, client.makefile("rb") as lines, suppress(ConnectionError):
        for line in lines:
            if reply := REPLIES.get(line.strip()):
                client.sendall(reply)


def serve(listener):
    while True:
        threading.Thread(target=answer, args=(listener.accept()[0],), daemon=True).start()


@contextmanager
def meter_port():
    """In a process of its own, so that it does not share the clients' interpreter lock."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = multiprocessing.Process(target=serve, args=(listener,), daemon=True)
        server.start()
        try:
            yield listener.getsockname()[1]
        finally:
            server.terminate()
            server.join()


@contextmanager
def our_driver(kind, port):
    driver = kind("meter", kind.Options())
    transport = transport_for(f"tcp://127.0.0.1:{port}", kind.wire)
    driver.link = Link(transport, kind.wire, RealClock(), timeout_s=5)
    with closing(driver.link):
        driver.link.open()
        driver.link.drain()
        yield driver


@contextmanager
def their_driver(port):
    from pymeasure.instruments.hp import HP34401A

    with warnings.catch_warnings(action="ignore", category=FutureWarning):
        meter = HP34401A(
            f"TCPIP0::127.0.0.1::{port}::SOCKET",
            visa_library="@py",
            read_termination="\n",
            write_termination="\n",
        )
    with closing(meter.adapter):
        yield meter


@contextmanager
def one_core():
    """For this process and those that it starts."""
    process = psutil.Process()
    cores = process.cpu_affinity()
    process.cpu_affinity(cores[:1])
    try:
        yield
    finally:
        process.cpu_affinity(cores)


def compared(name, ours, theirs, **target):
    assert ours() == theirs() == OHMS
    turns = [[timeit(each, number=20) / 20 for each in (ours, theirs)] for _ in range(300)]
    our_s, their_s = map(median, zip(*turns, strict=True))
    basis = f"{1e6 * our_s:.0f} µs against {1e6 * their_s:.0f} µs"
    return Figure(name, our_s / their_s, basis, **target)


def reading():
    """Across cores, a client that is quick enough to fall asleep pays for being woken."""
    if hasattr(psutil.Process, "cpu_affinity"):
        with one_core():
            yield from readings("one core")
    yield from readings("any core")


def readings(where):
    with (
        meter_port() as port,
        our_driver(MicroK, port) as bridge,
        our_driver(Keysight3446xA, port) as meter,
        their_driver(port) as peer,
        socket.create_connection(("127.0.0.1", port)) as bare,
    ):

        def by_peer():
            return peer.reading

        def checked_by_peer():
            """The queries that our driver makes, so that the same is known of the reading."""
            ohms = peer.reading
            assert peer.ask("SENS:FUNC?") == '"FRES"'
            assert peer.ask("SENS:FRES:RANG:AUTO?") == "0"
            assert not peer.check_errors()
            return ohms

        def by_bare_socket():
            bare.sendall(b"READ?\n")
            return float(bare.recv(64))

        def write_and_query():
            meter.link.send("*CLS")
            meter.link.number("READ?")

        by_bridge, by_meter = partial(bridge.read, CHANNEL), partial(meter.read, CHANNEL)
        yield compared(
            f"A bridge's reading on {where}, of PyMeasure's", by_bridge, by_peer, at_most=1
        )
        yield compared("  A bare socket's, with no check at all", by_bare_socket, by_peer)
        yield compared("  A multimeter's, with 3 read-backs", by_meter, checked_by_peer, at_most=1)
        yield compared("  The same, if PyMeasure makes none", by_meter, by_peer)
        taken_ms = [1e3 * timeit(write_and_query, number=1) for _ in range(200)]
        basis = f"the median of 200; the longest took {max(taken_ms):.2f} ms"
        yield Figure("  A write and then a query", median(taken_ms), basis, " ms", at_most=STALL_MS)
