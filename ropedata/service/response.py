"""What each gauge of a drum or a pulley reads for a newton of load, and how each part changes that.

A disc or a ring is one spring. So whatever its stiffness, it changes the strains by a multiple of
one pattern, and a period's fit can be linear in that multiple without solving the wall again.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ropedata.arrays import Matrix, Vector
from ropedata.calibration.rigs.drums import DISC_FACTOR, LEAST_EFFECT, RING_FACTOR, STRESS_FACTOR
from ropedata.calibration.rigs.gauges import strains
from ropedata.calibration.rigs.lining import Lining
from ropedata.calibration.rigs.method.experiment import Parameter, Values
from ropedata.calibration.rigs.wall import Wall
from ropedata.calibration.rigs.winding import Winding
from ropedata.models import drum as whole
from ropedata.models.layers import Layers
from ropedata.models.shell import deflection
from ropedata.service.hoisting import Hoisting
from ropedata.site import Gauge, Site

_MULTIPLES = np.geomspace(1 / 256, 16, 25)
"""Of a parameter's handbook value, at which its effect is tabulated."""
_THINNER = 0.9
_FAINT = 0.1
"""Of the nominal strain. A gauge with a smaller signal is judged as if it had this one."""


@dataclass(frozen=True, eq=False)
class Part:
    """At each of its parameter's `values`, the influence gains `pattern` times that of `sizes`.

    A size of 1 changes each gauge's signal by the share in `effects`, of which the greatest is 1.
    `place` tells the part from others of its kind.
    """

    parameter: Parameter
    name: str
    place: float | None
    pattern: Matrix
    effects: Vector
    values: Vector
    sizes: Vector

    @property
    def is_wall(self) -> bool:
        return self.parameter.name == STRESS_FACTOR.name

    def value(self, sizes: Vector) -> Vector:
        """Beyond the stiffest that a part can be, it is infinite."""
        return np.asarray(np.interp(sizes, self.sizes, self.values, left=0.0, right=np.inf))

    def size(self, multiple: float) -> float:
        return float(np.interp(multiple * self.parameter.start, self.values, self.sizes))


@dataclass(frozen=True, eq=False)
class Response:
    """`influence` has a row for each turn, or one for a pulley, and a column for each gauge.

    `signals` are the gauges' ranges over a trip, and `nominal` is a full one, all for a newton.
    `model_error` has, by whole turns on the drum and by gauge, patterns of unit size.
    """

    gauges: tuple[str, ...]
    influence: Matrix
    signals: Vector
    nominal: float
    parts: tuple[Part, ...]
    hoisting: Hoisting | None = None
    model_error: Matrix | None = None

    @property
    def yardsticks(self) -> Vector:
        return np.maximum(self.signals, _FAINT * self.nominal)


_Kind = tuple[Parameter, str, Sequence[float]]
"""A parameter, the name of what it describes, and the places of those."""


def response_of(site: Site, kind: str, hoist: str, gauges: Mapping[str, Gauge]) -> Response:
    if kind == "pulley":
        return _of_pulley(Lining(site, hoist), gauges)
    return _of_drum(Wall(site, hoist), gauges)


def _of_drum(rig: Wall, gauges: Mapping[str, Gauge]) -> Response:
    drum, per_layer = rig.drum, rig.turns_per_layer
    top, kinds = rig.trip_turns(), _supports(rig)
    if is_layered := top > per_layer:
        layers = drum.layers(rig.rope.diameter, rig.transverse_modulus.start)
        kinds.append((rig.transverse_modulus, "the rope's layers", ()))
    else:
        layers = Layers.single(per_layer)
    count = top + 1 if is_layered else per_layer
    winding = Winding(pd.DataFrame(), np.ones((1, count)), layers)
    positions = np.array([gauge.position for gauge in gauges.values()], dtype=float)

    def stages(values: Values) -> Matrix:
        return _read(rig.elastic(values, winding, np.ones(count)), gauges)

    turns, places = (each.ravel() for each in np.meshgrid(np.arange(count + 1.0), positions))
    points = pd.DataFrame({"x": turns, "position": places})
    errors = np.hstack([rig.model_error(points, layer) for layer in range(layers.count(count))])
    nominal = 1 / (rig.shell.wall * rig.pitch * rig.shell.modulus)
    working = slice(int(drum.dead_turns or 0), top + 1)
    response, thinner = _response(gauges, stages, working, nominal, kinds), copy(rig)
    thinner.drum = drum.model_copy(update={"wall": _THINNER * drum.wall})
    thinned = np.diff(_read(thinner.elastic({}, winding, np.ones(count)), gauges), axis=0)
    return replace(
        response,
        parts=(*response.parts, *_walls(response, thinned, positions, 1 / rig.shell.beta)),
        hoisting=Hoisting.of(rig, layers, count),
        model_error=errors.reshape(len(gauges), count + 1, errors.shape[1]).swapaxes(0, 1),
    )


def _walls(response: Response, thinned: Matrix, positions: Vector, near: float) -> Iterator[Part]:
    """A thinner wall: all of it, and at each gauged place that no disc or ring speaks for.

    It bends over a shorter length, which tells it from a heavier load.
    """
    if not len(positions):
        return
    pattern, best = thinned - response.influence, response.signals.argmax()
    pattern = pattern / (
        np.abs(thinned[:, best]).sum() / np.abs(response.influence[:, best]).sum() - 1
    )
    effects, sizes = response.signals / response.yardsticks, np.array([-1.0, 9.0])
    wall = Part(STRESS_FACTOR, "the wall", None, pattern, effects, 1 + sizes, sizes)
    yield wall
    free = np.ones(len(positions), dtype=bool)
    for gauge in (part.effects.argmax() for part in response.parts if part.place is not None):
        free &= np.abs(positions - positions[gauge]) > near
    while free.any():
        place = positions[free].min()
        own = free & (positions <= place + near)
        if not own.all():
            yield replace(wall, place=float(place), pattern=pattern * own, effects=effects * own)
        free &= ~own


def _of_pulley(rig: Lining, gauges: Mapping[str, Gauge]) -> Response:
    start = {"contact_width": rig.contact_width.start, "disc_factor": 1.0, "ring_factor": 1.0}

    def stages(values: Values) -> Matrix:
        loaded = _read(rig.hang({**start, **values}, 1.0), gauges)
        return np.vstack([np.zeros(len(gauges)), loaded])

    radius = rig.shell.radius
    nominal = float(deflection(1 / radius, 0.0, rig.shell)) / radius
    kinds = [(rig.contact_width, "the lining", ()), *_supports(rig)]
    return _response(gauges, stages, slice(None), nominal, kinds)


def _supports(rig: Wall | Lining) -> list[_Kind]:
    rings = [ring.position for ring in rig.drum.rings]
    return [(DISC_FACTOR, "the disc", (0.0, rig.width)), (RING_FACTOR, "the ring", rings)][
        : 1 + bool(rings)
    ]


def _read(loading: whole.Loading, gauges: Mapping[str, Gauge]) -> Matrix:
    hoop, axial = strains(loading.wall([gauge.position or 0.0 for gauge in gauges.values()]))
    is_axial = np.array([gauge.measures == "axial" for gauge in gauges.values()], dtype=bool)
    return np.asarray(np.where(is_axial, axial, hoop))


def _response(
    gauges: Mapping[str, Gauge],
    stages: Callable[[Values], Matrix],
    working: slice,
    nominal: float,
    kinds: Sequence[_Kind],
) -> Response:
    """`stages` gives the readings as each unit load is added. A trip spans the `working` ones."""
    handbook = stages({})
    signals = np.ptp(handbook[working], axis=0)
    response = Response((*gauges,), np.diff(handbook, axis=0), signals, nominal, ())
    positions = np.array([gauge.position for gauge in gauges.values()], dtype=float)
    parts = []
    for parameter, name, places in kinds:
        values = parameter.start * _MULTIPLES
        values = values[(parameter.possible[0] < values) & (values < parameter.possible[1])]
        changes = np.array([stages({parameter.name: value}) - handbook for value in values])
        slope = stages({parameter.name: 1.01 * parameter.start}) - handbook
        # Each gauge speaks for the part that is nearest, so that one ring may weaken alone.
        nearest = np.abs(np.subtract.outer(positions, places or [0.0])).argmin(axis=1)
        for number, place in enumerate(places or [None]):
            own = slope * (nearest == number)
            moved = np.ptp((changes * (nearest == number))[:, working], axis=1)
            if moved.max(initial=0) > LEAST_EFFECT * nominal:
                effects = np.ptp(own[working], axis=0) / response.yardsticks
                own, effects = own / effects.max(), effects / effects.max()
                pattern = np.diff(own, axis=0)
                sizes = (np.diff(changes, axis=1) * pattern).sum(axis=(1, 2)) / (pattern**2).sum()
                sizes = np.maximum.accumulate(sizes)
                parts.append(Part(parameter, name, place, pattern, effects, values, sizes))
    return replace(response, parts=tuple(parts))
