"""The simulated benches of the study of bench hours. Every sensor is nominal."""

from random import Random

from measuring import Case


def _forty(case, seed, rows):
    """Most are quick, and one in ten is in a heavy sheath."""
    random = Random(seed)
    case.rows = [row | {"serial": f"S-{number}"} for number, row in enumerate(rows)]
    case.scenario["sensor"] = {
        row["serial"]: {
            "time_constant_s": 90 if random.random() < 0.1 else random.choice((8, 15, 30))
        }
        for row in case.rows
    }
    return case


def night(folder, seed):
    case = Case(folder)
    for truth in case.scenario["sensor"].values():
        del truth["deviation_c"]
    return case


def bath(folder, seed):
    case = Case(folder)
    case.bench["source"]["bath"] |= {"heating_c_per_min": 1.05, "cooling_c_per_min": 0.55}
    kinds = case.row("0001"), case.row("0004")
    return _forty(case, seed, [kinds[n % 2] | {"channel": 10 + n} for n in range(40)])


def block(folder, seed):
    case = Case(folder).on_block_and_multimeter()
    case.bench["readout"]["second"] = case.bench["readout"]["scanner"] | {"address": "COM9"}
    channels = [100 * slot + n for slot in (1, 2, 3) for n in range(1, 11)][1:21]
    kinds = case.row("0001"), case.row("0004")
    rows = [
        kinds[n % 2] | {"readout": ("scanner", "second")[n // 20], "channel": channels[n % 20]}
        for n in range(40)
    ]
    return _forty(case, seed, rows)


def furnace(folder, seed):
    case = Case(folder, "thermocouples")
    case.bench["source"]["furnace"] |= {"heating_c_per_min": 14, "cooling_c_per_min": 4}
    channels = [100 * slot + n for slot in (1, 2, 3) for n in range(1, 21)][1:41]
    return _forty(case, seed, [case.row("K-1") | {"channel": channel} for channel in channels])


BENCHES = {"night": night, "bath, 40": bath, "block, 40": block, "furnace, 40": furnace}
