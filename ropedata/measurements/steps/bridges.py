"""A Wheatstone bridge's output as strain, with faulty channels left out and drift removed."""

from collections.abc import Sequence

import numpy as np

from ropedata.errors import InputError
from ropedata.measurements.batch import Batch
from ropedata.measurements.columns.fields import Quantity
from ropedata.measurements.columns.roles import DUMMY, GAUGE
from ropedata.measurements.steps.health import find_faults
from ropedata.readers.document import Floats
from ropedata.readers.notes import Notes
from ropedata.site.gauges import Bridge
from ropedata.site.sources import Source

# Foil gauges fail near 5 % strain, which a full bridge shows as about 100 mV/V.
LARGEST_STRAIN = 0.05
_LARGEST_OUTPUT = 0.1
_ACTIVE_ARMS = {"half": 2, "full": 4}


def bridge_strain(output: Floats, bridge: Bridge) -> Floats:
    """Strain from a bridge's output in V/V.

    A quarter bridge gives ``GF e / (4 + 2 GF e)``. Half and full bridges, with two and four
    equally active arms, are linear: ``GF e / 2`` and ``GF e``.

    >>> bridge_strain(np.array([0.001]), Bridge(circuit="half", gauge_factor=2.0))
    array([0.001])
    """
    if bridge.circuit == "quarter":
        return 4 * output / (bridge.gauge_factor * (1 - 2 * output))
    return 4 * output / (bridge.gauge_factor * _ACTIVE_ARMS[bridge.circuit])


def as_strains(steps: Batch, sensors: Sequence[Quantity], source: Source, notes: Notes) -> Batch:
    """`sensors` are the fields that measure strain, the dummy among them."""
    strains = {}
    for sensor in sensors:
        values = (
            _without_faults(steps, sensor, source, notes)
            if source.declared.steps
            else steps[sensor.name]
        )
        if sensor.bridged and source.bridge:
            values = bridge_strain(np.where(abs(values) < 0.5, values, np.nan), source.bridge)
        strains[sensor.name] = values
    if (drift := strains.pop(DUMMY, None)) is not None:
        for sensor in sensors:
            if sensor.name != DUMMY and not sensor.unscaled:
                strains[sensor.name] = strains[sensor.name] - drift
    return steps.updated(strains)


def _without_faults(steps: Batch, sensor: Quantity, source: Source, notes: Notes) -> Floats:
    drive = steps[source.declared.steps[0]]
    gauge = source.gauges.get(sensor.name.removeprefix(GAUGE))
    judged, limit = np.ones(len(steps), dtype=bool), np.inf
    if gauge and gauge.turn is not None:
        judged = drive >= gauge.turn
    elif sensor.bridged:
        limit = _LARGEST_OUTPUT
    elif gauge:
        limit = LARGEST_STRAIN
    values, part = np.array(steps[sensor.name]), steps.take(judged)
    for fault, spoilt in find_faults(part, sensor.name, drive[judged], limit).items():
        if sensor.name == DUMMY and spoilt.all():
            _judge_dead_dummy(sensor, fault, values, notes)
            continue
        values[np.flatnonzero(judged)[spoilt]] = np.nan
        rows = part.rows[spoilt]
        span = f"{len(rows)} steps from {sensor.table.row_word} {rows.min()} to {rows.max()}"
        whose = "Every gauge" if sensor.name == DUMMY else "It"
        extent = "" if spoilt.all() else f" in {span}"
        notes.add(f"{sensor.place}: the channel {fault}. {whose} was left out{extent}.")
    return values


def _judge_dead_dummy(dummy: Quantity, fault: str, values: Floats, notes: Notes) -> None:
    """A dummy that never changes takes nothing from the gauges; any other would spoil them all."""
    if np.ptp(values) != 0:
        raise InputError(
            f"{dummy.place}: the dummy gauge {fault}. Name another, or remove dummy from "
            "this source's bridge to do without."
        )
    notes.add(f"{dummy.place}: the dummy gauge {fault}. No thermal drift was removed.")
    values[:] = 0.0
