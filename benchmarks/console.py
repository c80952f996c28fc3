"""How quickly the console opens and refreshes a run of 100 sensors, as the run grows longer.

python benchmarks/console.py
"""

import tempfile
import time
from pathlib import Path
from statistics import median

from measuring import Case
from thermobench.console.routes import create_app


def run_of(folder, points):
    case = Case(folder).short("0003")
    case.scenario = {}
    case.bench["readout"]["second"] = case.bench["readout"]["bridge"] | {"address": "COM9"}
    case.rows = [
        case.rows[0]
        | {"serial": f"S-{n}", "readout": ("bridge", "second")[n // 50], "channel": 10 + n % 50}
        for n in range(100)
    ]
    case.job["point"] = [{"setpoint_c": 30 + 5 * n, "source": "bath"} for n in range(points)]
    return case, case.simulate()


def milliseconds(client, *routes):
    began = time.process_time()
    for route in routes:
        assert client.get(f"/api/runs/run-1/{route}").status_code == 200
    return 1000 * (time.process_time() - began)


def main():
    for points in (1, 6, 18):
        with tempfile.TemporaryDirectory() as folder:
            case, result = run_of(Path(folder), points)
            client = create_app(case.folder).test_client()
            opening = milliseconds(client, "state", "result")
            refresh = median(milliseconds(client, "state") for _ in range(21))
        hours, records = result["duration_s"] / 3600, result["journal"]["records"]
        print(
            f"{hours:.1f} h, {records} records: opening {opening:.0f} ms, refresh {refresh:.0f} ms"
        )


if __name__ == "__main__":
    main()
