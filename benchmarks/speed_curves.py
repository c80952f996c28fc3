"""Signals to temperatures, against the fastest exact peers on PyPI."""

import numpy as np

import thermobench
from measuring import Figure, best_seconds

TOLERANCE_C = 1e-9


def shuffled(low_c, high_c, count):
    """Sorted values would favour masks and table look-ups."""
    return np.random.default_rng(1).permutation(np.linspace(low_c, high_c, count))


def compared(name, ours, theirs, truth_c, *, rounds, at_least):
    error_c = np.abs(ours() - truth_c).max()
    assert error_c < TOLERANCE_C, f"{name}: off by {error_c} °C"
    # The peer leaves the caches cold, and one of its turns is as long as many of ours.
    *own_s, their_s = best_seconds(*[ours] * 5, theirs, rounds=rounds)
    basis = f"{1e3 * min(own_s):.1f} ms against {1e3 * their_s:.0f} ms; within {error_c:.0e} °C"
    return Figure(name, their_s / min(own_s), basis, at_least=at_least)


def pt100():
    from ptcal.core import cvd_r, solve_temp_from_r_cvd_iterative

    iec_60751 = 100, 3.9083e-3, -5.775e-7, -4.183e-12
    curve, t = thermobench.curve("Pt100"), shuffled(-200, 850, 10**6)
    ohms = cvd_r(t, *iec_60751)
    yield compared(
        "1e6 Pt100 resistances, faster than ptcal",
        lambda: curve.temperature(ohms),
        lambda: solve_temp_from_r_cvd_iterative(ohms, *iec_60751),
        t,
        rounds=7,
        at_least=20,
    )


def type_k():
    from thermocouple_its90 import TypeK

    curve, t = thermobench.curve("K"), shuffled(-200, 1372, 10**5)
    listed = [TypeK.emf(each) for each in t.tolist()]
    emfs = np.array(listed)
    yield compared(
        "1e5 type K EMFs, faster than thermocouple-its90",
        lambda: curve.temperature(emfs),
        lambda: [TypeK.temperature(each) for each in listed],
        t,
        rounds=4,
        at_least=100,
    )
