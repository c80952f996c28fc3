"""The thermal EMF of resistance thermometers, on each pair of leads and at several depths."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import Any

from thermobench.bench.meter import BadSignal
from thermobench.bench.scan import Scan
from thermobench.bench.soak import is_still_there, settle
from thermobench.bench.staging import Staging
from thermobench.wording import info

_PAUSE_S = 30.0


def thermal_emf(
    scan: Scan, staging: Staging, pairs: int, depths_mm: Sequence[float]
) -> dict[str, Any]:
    rig, places = scan.rig, list(product(range(1, pairs + 1), depths_mm))
    while True:
        settling = settle(scan)
        results: dict[str, list[list[int]]] = defaultdict(list)
        for pair, depth_mm in places if scan.sensors else ():
            if depth_mm == depths_mm[0]:
                staging.disturb(info("ask-pair", pair=pair, pairs=pairs))
            staging.disturb(info("ask-depth", depth_mm=depth_mm))
            rig.idle(_PAUSE_S)
            for sensor in scan.sensors.copy():
                try:
                    probe = rig.plan.emf_of(sensor)
                    result = scan.read(probe, cycle=pair)
                    results[probe.key].append(result.readings)
                except BadSignal as bad:
                    scan.give_up(sensor, bad.cause)
            if not is_still_there(scan) or settling.was_interrupted():
                break
        else:
            return {"results": results, "places": places}
        staging.restore()
