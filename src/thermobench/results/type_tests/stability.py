"""The deviation, and how it stands up to time at heat and to cycles."""

from collections.abc import Iterator

from thermobench.results.type_tests.electrical import hot_insulation
from thermobench.results.type_tests.evidence import Evidence
from thermobench.results.type_tests.figure import Figure


def deviation(seen: Evidence) -> Iterator[Figure]:
    return (seen.deviation("deviation", seen.nth(i)) for i in range(len(seen.taken) or 1))


def _before_and_after(seen: Evidence) -> Iterator[Figure]:
    """GOST R 8.625 asks that it stay in class; JB/T 8622, that it change by no more than that."""
    is_gost = seen.settings.is_gost
    yield seen.deviation("before", seen.nth(0), is_judged=False)
    yield seen.deviation("after", seen.nth(1), is_judged=is_gost)
    yield seen.change_at_zero(None if is_gost else seen.tolerance.at(0))


def endurance(seen: Evidence) -> Iterator[Figure]:
    holds, needed_h = seen.values("hold"), seen.settings.required_h
    for index, name in enumerate(("at-top",) if seen.settings.is_gost else ("at-top", "at-bottom")):
        hours = holds[index]["minutes"] / 60 if index < len(holds) else None
        yield Figure(name, hours, "h", "at-least", needed_h, is_of_conduct=True)
    yield from _before_and_after(seen)
    if not (seen.settings.is_gost or seen.settings.bare_element):
        yield from hot_insulation(seen)
    yield from seen.insulation()


def cycling(seen: Evidence) -> Iterator[Figure]:
    cycles = len(seen.values("hold")) // 2 or None
    yield Figure(
        "cycles", cycles, "×", "at-least", seen.settings.required_cycles, is_of_conduct=True
    )
    yield from _before_and_after(seen)
    if not seen.settings.is_gost:
        yield from seen.insulation()


def hysteresis(seen: Evidence) -> Iterator[Figure]:
    from_top, from_bottom = seen.nth(0), seen.nth(1)
    yield seen.deviation("from-top", from_top)
    yield seen.deviation("from-bottom", from_bottom)
    if from_top and from_bottom:
        width_c, u_c = from_top.change_from(from_bottom, "vertical-gradient", "horizontal-gradient")
        yield Figure("hysteresis", width_c, "°C", expanded_uncertainty=u_c)
