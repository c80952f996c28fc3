"""Calibration by comparison, at any points. Only a sensor that has a class is judged."""

from thermobench.procedure import Bench, Procedure


def calibrate(bench: Bench) -> None:
    bench.note_room()
    sensors = bench.test_insulation(bench.inspect(bench.sensors))
    for point in bench.points:
        bench.measure(point, sensors)


PROCEDURE = Procedure(calibrate)
