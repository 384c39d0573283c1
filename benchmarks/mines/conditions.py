"""The conditions of the benchmark. Names joined by `+` are a mixture."""

from collections.abc import Callable
from dataclasses import dataclass

from benchmarks.mines import records, service


@dataclass(frozen=True)
class Condition:
    """What happens to the rope, and then to its records, each in order."""

    service: tuple[Callable, ...] = ()
    records: tuple[Callable, ...] = ()

    @property
    def failing(self) -> bool:
        return not service.FAILURES.isdisjoint(self.service)


SINGLE = {
    "plain": Condition(),
    "young": Condition((service.young,)),
    # Readings
    "heavy-tails": Condition(records=(records.heavy_tails,)),
    "two-readers": Condition(records=(records.two_readers,)),
    "typos": Condition(records=(records.typos,)),
    "coarse": Condition((service.seldom_read,), (records.whole_inches,)),
    "quarterly": Condition((service.read_quarterly,)),
    "surface-air": Condition(records=(records.surface_air,)),
    "slow-drift": Condition((service.slow_drift,)),
    "long-gap": Condition(records=(records.long_gap,)),
    "bare-log": Condition(records=(records.bare_log,)),
    "deep-unmeasured-season": Condition((service.deep_seasonal_shaft,), (records.no_thermometer,)),
    # Cuts
    "cut-error": Condition(records=(records.cut_errors,)),
    "misdated-cuts": Condition(records=(records.misdated_cuts,)),
    "unlogged-cuts": Condition(records=(records.unlogged_cuts,)),
    "rebedding": Condition((service.rebedding,)),
    "cuts-only": Condition(records=(records.no_readings,)),
    # Work
    "late-start": Condition((service.late_start,)),
    "shutdown": Condition((service.shutdown,)),
    "recent-shutdown": Condition((service.recent_shutdown,)),
    "logged-shutdown": Condition(
        (service.shutdown,), (records.stop_events, records.unread_when_idle)
    ),
    "idle-recovery": Condition((service.shutdown, service.recovery)),
    "duty-change": Condition((service.duty_change,)),
    "idle-weekends": Condition((service.idle_weekends,)),
    "campaigns": Condition((service.campaigns,)),
    "planned-stop": Condition((service.planned_stop,)),
    "old-counter": Condition((service.shutdown,), (records.old_counter,)),
    "counter-rollover": Condition((service.shutdown,), (records.counter_rollover,)),
    "counter-reset": Condition((service.duty_change,), (records.counter_reset,)),
    "duty-in-trips": Condition((service.duty_change,), (records.duty_in_trips,)),
    "duty-in-tonnes": Condition((service.shutdown,), (records.duty_in_tonnes,)),
    # Load and law
    "payload-up": Condition((service.payload_up,)),
    "payload-down": Condition((service.payload_down,)),
    "three-phase": Condition((service.three_phase,)),
    "two-time-constants": Condition((service.two_time_constants,)),
    "slow-steady": Condition((service.slow_steady,)),
    "unlike-sisters": Condition((service.unlike_sisters,)),
    # Failure
    "failure": Condition((service.exponential_failure,)),
    "linear-failure": Condition((service.linear_failure,)),
    "stepwise-failure": Condition((service.stepwise_failure,)),
    "sudden-failure": Condition((service.sudden_failure,)),
    "s-shaped-failure": Condition((service.s_shaped_failure,)),
    "slipping-failure": Condition((service.slipping_failure,)),
    "slight": Condition((service.slight,)),
}

MIXTURES = (
    "shutdown+cut-error+rebedding+heavy-tails",
    "three-phase+duty-change+two-readers",
    "late-start+idle-weekends+payload-up+typos",
    "slow-steady+coarse+cut-error+bare-log",
    "three-phase+failure",
    "shutdown+failure",
    "recent-shutdown+failure",
    "cut-error+failure",
    "bare-log+failure",
    "bare-log+s-shaped-failure",
    "sudden-failure+slight",
    "s-shaped-failure+slight",
    "slipping-failure+slight",
)

CONDITIONS = (*(name for name in SINGLE if name != "slight"), *MIXTURES)


def condition(name: str) -> Condition:
    parts = [SINGLE[part] for part in name.split("+")]
    return Condition(
        tuple(step for part in parts for step in part.service),
        tuple(step for part in parts for step in part.records),
    )
