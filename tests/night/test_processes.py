"""Real `thermobench run` processes, on instruments served by a real `thermobench simulate`."""

import json
import os
import signal
import time
from contextlib import contextmanager
from random import Random

import pytest

import thermobench
from stands import serving
from support import cli, codes, posix_only, process, read_json, running, verdicts
from thermobench.journal import Journal

SPEED = 400


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.01)


class Served:
    def __init__(self, case):
        self.job, self.folder = case.write(), case.folder / "served"
        self.bench, self.out = self.folder / "bench.toml", case.new_out()
        self.run = ["run", self.job, "--bench", self.bench, "--out", self.out, "--json"]

    @property
    def source(self):
        return next(iter(read_json(self.folder / "state.json")["sources"].values()))

    def records(self):
        if not (self.out / "journal.sqlite").exists():
            return 0
        with Journal(self.out) as journal:
            return journal.length


@contextmanager
def simulating(case, *flags, speed=SPEED):
    served, scenario = Served(case), case.folder / "scenario.toml"
    with running(
        "simulate",
        served.job,
        "--out",
        served.folder,
        "--scenario",
        scenario,
        "--speed",
        speed,
        *flags,
    ):
        wait_until(served.bench.exists)
        yield served


@pytest.fixture
def hot_block(night):
    """A block at 400 °C, with a wait that outlasts the test."""
    night.on_block_and_multimeter().short("0004")
    night.bench["source"]["block"] |= {"range_c": [50, 700], "park_c": 50, "heating_c_per_min": 60}
    night.job |= {"point": [{"setpoint_c": 400, "source": "block"}]}
    night.job |= {"stability_window_min": 10_000, "point_timeout_min": 20_000}
    return night


def is_hot(served):
    return served.source["temperature_c"] > 390


def is_parked(served):
    return (served.source["setpoint_c"], served.source["output_on"]) == (50, False)


@posix_only
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_parks_the_block(hot_block, name):
    with simulating(hot_block) as served, running(*served.run) as run:
        wait_until(lambda: is_hot(served))
        for _ in range(3):  # an impatient person must not break the parking
            run.send_signal(getattr(signal, name))
        result = json.loads(run.stdout.read())
        assert is_parked(served)
        assert (run.wait(), codes(result, "error")) == (3, {"interrupted"})
        assert result["simulated"]


@posix_only
def test_a_closed_terminal_parks_the_block(hot_block):
    ours, theirs = os.openpty()
    with (
        simulating(hot_block) as served,
        running(*served.run[:-1], stdout=theirs, stderr=theirs) as run,
    ):
        os.close(theirs)
        os.set_blocking(ours, False)

        def is_hot_after_reading():
            with pytest.raises(BlockingIOError):
                while True:
                    os.read(ours, 4096)
            return is_hot(served)

        wait_until(is_hot_after_reading)
        os.close(ours)
        run.send_signal(signal.SIGHUP)
        assert (run.wait(), is_parked(served)) == (3, True)
        assert read_json(served.out / "result.json")["sources"][0]["parked"]


def test_a_dead_meter_parks_the_block(hot_block):
    hot_block.bench["reconnect_min"] = 1
    hot_block.scenario["source"] = {"block": {"start_c": 400}}
    with simulating(hot_block.fault(10 * SPEED, "scanner", "silent")) as served:
        ran = process(*served.run)
        assert (ran.returncode, is_parked(served)) == (3, True)
        assert codes(json.loads(ran.stdout), "error") == {"instrument-lost"}


@pytest.mark.parametrize("flags", [(), pytest.param(("--serial",), marks=posix_only)])
def test_the_guard_parks_after_a_kill(hot_block, flags):
    with simulating(hot_block, *flags) as served, running(*served.run) as run:
        wait_until(lambda: is_hot(served))
        run.kill()
        wait_until(lambda: is_parked(served), seconds=30)
        wait_until(
            lambda: json.loads(cli("export", served.out, "json").stdout)["sources"][0]["parked"]
        )
        assert cli("audit", served.out).exit_code == 0


def test_a_second_controller_is_refused_and_the_first_is_undisturbed(hot_block):
    with simulating(hot_block) as served, running(*served.run) as run:
        wait_until(lambda: served.source["output_on"])
        second = ["run", served.job, "--bench", served.bench]
        for command in (second, ["resume", served.out], ["park", served.bench]):
            ran = cli(*command)
            assert (ran.exit_code, "in use by another thermobench" in ran.stderr) == (2, True)
        assert (run.poll(), served.source["setpoint_c"]) == (None, 400)
        assert "disconnected" not in codes(json.loads(cli("export", served.out, "json").stdout))
        run.kill()
        wait_until(lambda: is_parked(served))


def test_park_by_hand(hot_block):
    hot_block.scenario["source"] = {"block": {"start_c": 400}}
    with simulating(hot_block) as served:
        ran = cli("park", served.bench)
        assert (ran.exit_code, is_parked(served)) == (0, True)
    ran = cli("park", served.bench)
    assert (ran.exit_code, "COULD NOT BE PARKED" in ran.stdout) == (5, True)


def test_an_instrument_that_takes_one_client_serves_two_runs_and_a_reconnection(night):
    night.short().fault(1, "0001", "spike")  # which makes the controller connect anew
    with serving(night, speed=1000):
        for out in ("first", "second"):
            result = thermobench.run(
                night.write(), bench=night.folder / "served" / "bench.toml", out=out
            )
            assert set(verdicts(result).values()) == {"pass"}


def test_killed_twenty_times_and_resumed(night):
    night.scenario["source"] = {"bath": {"heating_c_per_min": 10, "cooling_c_per_min": 5}}
    unbroken = night.keep("0001", "0002", "0004", "0008").simulate()
    random = Random(20)
    with simulating(night, speed=1000) as served:
        command, kills = served.run, 0
        while kills < 20:
            # Mostly early on; twice, just after a point is finished or as its cycles begin.
            target = served.records() + random.randint(1, 150)
            with running(*command) as run:
                if kills in (7, 14):
                    kind = "step" if kills == 7 else "progress"
                    wait_until(lambda kind=kind: has_reached(served.out, kind))
                else:
                    wait_until(
                        lambda target=target: served.records() >= target or run.poll() is not None
                    )
                time.sleep(random.uniform(0, 0.01))
                assert run.poll() is None
            command, kills = ["resume", served.out, "--json"], kills + 1
            assert cli("audit", served.out).exit_code == 0
        ran = process(*command)
        assert (ran.returncode, served.source["setpoint_c"]) == (1, 25)
    assert verdicts(json.loads(ran.stdout)) == verdicts(unbroken)
    assert cli("audit", served.out).exit_code == 0
    assert cli("export", served.out, "readings").stdout.count(",ohm,1,") == 2 * 2 * 5 * 5


def has_reached(folder, kind):
    with Journal(folder) as journal:
        last = journal.last(kind)
    return last and (
        last.data.get("name") == "point"
        or (last.data.get("point"), last.data.get("cycle")) == (2, 1)
    )
