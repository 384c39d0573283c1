"""What may happen to a rope in service. Each function gives the rope that it happened to."""

from dataclasses import replace

import numpy as np

from datasets.simulation.ropes import MONTH, Rope

FAILURE = 0.1  # What a failing rope has gained by the last day [m].


def _day(rope: Rope, rng, before_end: int = 30) -> int:
    """A day in the last six tenths of the rope's life so far."""
    first = int(0.4 * rope.age)
    return int(rng.integers(first, max(rope.age - before_end, first + 1)))


def _paced(rope: Rope, days, factor: float) -> Rope:
    pace = np.array(rope.pace)
    pace[days] *= factor
    return replace(rope, pace=pace)


def _gaining(rope: Rope, gain) -> Rope:
    return replace(rope, extra=lambda days: rope.extra(days) + gain(days))


def idle_spells(rope: Rope) -> list[tuple[int, int]]:
    """The first idle day and the first working day after it, for stops of five days or more."""
    edges = np.flatnonzero(np.diff(np.asarray(rope.pace) == 0, prepend=False, append=False))
    return [(int(start), int(end)) for start, end in edges.reshape(-1, 2) if end - start >= 5]


# Work


def shutdown(rope: Rope, rng) -> Rope:
    days = int(rng.integers(45, 111))
    start = _day(rope, rng, before_end=days + 14)
    return _paced(rope, slice(start, start + days), 0)


def recent_shutdown(rope: Rope, rng) -> Rope:
    """Work resumed two to five weeks ago."""
    end = rope.age - int(rng.integers(14, 36))
    return _paced(rope, slice(end - int(rng.integers(20, 50)), end), 0)


def late_start(rope: Rope, rng) -> Rope:
    """The rope hung for weeks before work, and the log, began."""
    days = int(rng.integers(20, 61))
    return replace(_paced(rope, slice(days), 0), first=rope.first + days)


def duty_change(rope: Rope, rng) -> Rope:
    factor = rng.uniform(*rng.choice([(0.3, 0.6), (1.6, 2.4)]))
    return _paced(rope, slice(_day(rope, rng, before_end=45), None), factor)


def idle_weekends(rope: Rope, rng) -> Rope:
    weekday = (rope.installed.weekday() + np.arange(len(rope.pace))) % 7
    return _paced(_paced(rope, weekday >= 5, 0), weekday < 5, 7 / 5)


def campaigns(rope: Rope, rng) -> Rope:
    """The pace changes every few weeks, and will go on doing so."""
    day = 0
    while day < len(rope.pace):
        days = int(rng.integers(10, 40))
        rope, day = _paced(rope, slice(day, day + days), rng.uniform(0.7, 1.3)), day + days
    return rope


def planned_stop(rope: Rope, rng) -> Rope:
    start = rope.age + int(rng.integers(7, 50))
    return _paced(rope, slice(start, start + int(rng.integers(14, 36))), 0)


def recovery(rope: Rope, rng) -> Rope:
    """An idle rope gives back 15 to 40 mm, and regains it within days of work."""
    size, spells = rng.uniform(0.015, 0.04), idle_spells(rope)

    def recovered(days):
        return sum(
            size
            * np.expm1(-np.clip(days - start, 0, end - start) / 12)
            * np.exp(-np.maximum(days - end, 0) / 3)
            for start, end in spells
        )

    return _gaining(replace(rope, idle_creep=0.0), recovered)


# Load


def payload_up(rope: Rope, rng) -> Rope:
    """The added load starts a creep curve of its own, in proportion to it."""
    day, tonnes = _day(rope, rng), rng.uniform(0.8, 1.6)

    def fresh(days):
        months = np.maximum(rope.work(days) - rope.work(day), 0) / MONTH
        return rope.length * rope.amplitude * tonnes / rope.load * months**rope.exponent

    return replace(_gaining(rope, fresh), added_load=lambda days: tonnes * (days >= day))


def payload_down(rope: Rope, rng) -> Rope:
    """Creep goes on, more slowly by the square of the ratio of the loads."""
    day, tonnes = _day(rope, rng), rng.uniform(1, 2)
    slowing = 1 - (1 - tonnes / rope.load) ** 2

    def spared(days):
        return -slowing * (rope.stretch(np.maximum(days, day)) - rope.stretch(day))

    return replace(_gaining(rope, spared), added_load=lambda days: -tonnes * (days >= day))


# The rope and its shaft


def three_phase(rope: Rope, rng) -> Rope:
    """Bedding-in dies out and leaves a slow line, as rope makers draw it."""
    bedding, months, rate = rope.amplitude * 1.1, rng.uniform(0.5, 2), rng.uniform(2e-5, 6e-5)
    return replace(rope, law=lambda t: bedding * -np.expm1(-np.sqrt(t / months)) + rate * t)


def two_time_constants(rope: Rope, rng) -> Rope:
    """Two Kelvin elements and a dashpot, which is none of the laws that ropedata knows."""
    fast, slow, size = rng.uniform(0.3, 0.8), rng.uniform(4, 9), rope.amplitude / 2
    return replace(
        rope, law=lambda t: -size * (np.expm1(-t / fast) + np.expm1(-t / slow)) + 2e-5 * t
    )


def slow_steady(rope: Rope, rng) -> Rope:
    return replace(rope, steady=rng.uniform(0.003, 0.008))


def rebedding(rope: Rope, rng) -> Rope:
    return replace(rope, seating=rng.uniform(0.015, 0.035, 100), seating_days=rng.uniform(3, 10))


def unlike_sisters(rope: Rope, rng) -> Rope:
    amplitude = rope.amplitude * rng.lognormal(0, 0.3)
    return replace(rope, exponent=rng.uniform(0.08, 0.3), amplitude=amplitude)


def deep_seasonal_shaft(rope: Rope, rng) -> Rope:
    """A downcast shaft, in which winter shortens the rope by 0.3 m or more."""
    length = 10.0 * rng.integers(110, 161)
    return replace(rope, length=length, amplitude=rope.amplitude * 0.6, season=rng.uniform(10, 14))


def slow_drift(rope: Rope, rng) -> Rope:
    """The mark itself wanders, by a centimetre over a month or two."""
    return replace(rope, drift=0.01, correlation_time=rng.uniform(30, 60))


def young(rope: Rope, rng) -> Rope:
    return replace(rope, age=int(rng.integers(45, 120)))


def seldom_read(rope: Rope, rng) -> Rope:
    return replace(rope, every=rng.choice([7, 28]))


def read_quarterly(rope: Rope, rng) -> Rope:
    return replace(rope, every=91, age=int(rng.integers(550, 731)))


# Failure


def exponential_failure(rope: Rope, rng) -> Rope:
    doubling = rng.uniform(21, 35)
    return _gaining(rope, lambda days: FAILURE * 2 ** ((days - rope.age) / doubling))


def linear_failure(rope: Rope, rng) -> Rope:
    """The rate steps up, and stays there."""
    span = rng.uniform(50, 80)
    return _gaining(rope, lambda days: FAILURE * np.maximum(1 + (days - rope.age) / span, 0))


def stepwise_failure(rope: Rope, rng) -> Rope:
    """Twelve wires break, at ever shorter intervals."""
    breaks = rope.age - 100 * (1 - np.sqrt(rng.uniform(size=12)))
    return _gaining(rope, lambda days: FAILURE * np.greater_equal.outer(days, breaks).mean(axis=-1))


def sudden_failure(rope: Rope, rng) -> Rope:
    """A strand parts between two readings, one to four weeks before the last."""
    day = rope.age - rng.uniform(8, 28)
    return _gaining(rope, lambda days: FAILURE * (days >= day))


def s_shaped_failure(rope: Rope, rng) -> Rope:
    """The core collapses in two to six weeks, and the rope then creeps as before."""
    span = rng.uniform(14, 42)
    began = rope.age - span - rng.uniform(0, 30)
    return _gaining(
        rope, lambda days: FAILURE * np.sin(np.clip((days - began) / span, 0, 1) * np.pi / 2) ** 2
    )


def slipping_failure(rope: Rope, rng) -> Rope:
    """A clamp lets go three to five times in the last three months, by unequal lengths."""
    slips = rope.age - rng.uniform(1, 90, count := rng.integers(3, 6))
    sizes = FAILURE * rng.dirichlet(np.full(count, 4))
    return _gaining(rope, lambda days: np.greater_equal.outer(days, slips) @ sizes)


def slight(rope: Rope, rng) -> Rope:
    """The failure that was named before it is of 40 mm only."""
    return replace(rope, extra=lambda days: 0.4 * rope.extra(days))


FAILURES = {
    exponential_failure,
    linear_failure,
    stepwise_failure,
    sudden_failure,
    s_shaped_failure,
    slipping_failure,
}
