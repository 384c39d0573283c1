"""The declaration of each kind of source: whose rows it holds, and in which columns."""

from dataclasses import dataclass, replace
from typing import Literal

from ropedata.units import Dimension

STEP_EVENTS = ("cut", "adjust", "recap", "emergency", "rezero")
"""The events that move a rope's reading."""
HOIST_EVENTS = ("stop", "resume")
EVENTS = {
    "cut": "Rope was cut off. The reading falls by `length`.",
    "adjust": "Stretch was taken up by the clutch or the links. The reading falls by `length`; a "
    "negative one pays rope out.",
    "recap": "`length` was cut off and paid back from the spare rope. The step is always fitted.",
    "emergency": "An overload or emergency braking, of `force` in this rope. The reading rises by "
    "`length`.",
    "rezero": "The mark or the instrument was reset. The reading falls by `length`.",
    "inspected": "An examination in answer to alarms, which it acknowledges. One that names a "
    "hoist answers those of its drum and of all its ropes.",
    "examined": "A routine examination, or any work that leaves the length alone. It answers no "
    "alarm.",
    "stop": "The hoist stands idle from now. The row may name the hoist or any of its ropes.",
    "resume": "It works again.",
}
TAKE_UPS = ("cut", "adjust")
"""The events that a rope book may keep in columns beside its readings."""


@dataclass(frozen=True)
class Column:
    """A role that a column plays, and what it holds: a quantity, a date, a word, or a number.

    A "number" is in whatever unit its file gives, and arrives in SI if that is a known one.
    The column is headed by the role's own words in the vocabulary, or by those of what it is
    `also` called. `or_holds` are other dimensions that it may be given in. With `any_unit`, only
    the ratios of its values matter.
    """

    role: str
    holds: Dimension | Literal["moment", "text", "number"]
    optional: bool = False
    also: tuple[str, ...] = ()
    or_holds: tuple[Dimension, ...] = ()
    any_unit: bool = False


@dataclass(frozen=True)
class Kind:
    """What a kind of source holds, whose it is, and which gauges it may have.

    A log's dated rows pile up over a hoist's life; any other source is a test. A file needs at
    least one of the optional roles in `either`. `keys` are the source keys of this kind alone.
    A table may have a column of a `side_by_side` role for each of several ropes or specimens.

    A raw log of a test is reduced to a row for each step. A step ends when one of the roles in
    `steps` moves on; `by_whole_turns`, it is each visit of the first to a whole number.
    """

    about: str
    owner: Literal["rope", "hoist", "rope_type", "specimen"]
    columns: tuple[Column, ...]
    gauges: tuple[str, ...] = ()
    steps: tuple[str, ...] = ()
    by_whole_turns: bool = False
    is_log: bool = False
    either: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    side_by_side: tuple[str, ...] = ()


QUALITY = Column("quality", "text", optional=True, also=("validity", "status"))
"""Any source may have this column. It chooses rows, and is not kept."""
STATUS = Column("status", "text", optional=True)
"""The same for a list of events: whether the work was done."""

_ROPE = Column("rope", "text")
_TIME = Column("time", "moment")
_TEST_TIME = Column("time", "moment", optional=True)
_TURNS = Column("turns", Dimension.COUNT)
_TENSION = Column("tension", Dimension.FORCE)
_STRAIN = Column(
    "strain",
    Dimension.RATIO,
    also=("stretch",),
    or_holds=(Dimension.LENGTH, Dimension.BRIDGE_OUTPUT),
)
_CYCLES = Column("cycles", Dimension.COUNT, optional=True, any_unit=True)

KINDS = {
    "stretch": Kind(
        "A rope book. `load` is the whole end load, conveyance included. `cycles` is a trip "
        "counter, which may roll over or be reset. `cut` and `adjust` are lengths taken up after "
        "the row's reading.",
        "rope",
        (
            _ROPE,
            _TIME,
            Column("stretch", Dimension.LENGTH),
            Column("load", Dimension.FORCE, optional=True),
            Column("temperature", Dimension.TEMPERATURE, optional=True),
            _CYCLES,
            *(Column(event, Dimension.LENGTH, optional=True) for event in TAKE_UPS),
            Column("remarks", "text", optional=True),
        ),
        is_log=True,
        keys=("cumulative", "limits", "all_ropes", "event_names"),
        side_by_side=("stretch",),
    ),
    "events": Kind(
        "A list of work done. An order counts from its completion, and not if it is cancelled, "
        "planned or open. It may also be the rope book, of which only the filled rows count.",
        "rope",
        (
            Column("rope", "text", also=("hoist",)),  # A list of stops names hoists.
            _TIME,
            Column("event", "text"),
            Column("length", Dimension.LENGTH, optional=True, also=TAKE_UPS),
            Column("force", Dimension.FORCE, optional=True),
            STATUS,
        ),
        is_log=True,
        keys=("event", "event_names", "all_ropes", "not_done"),
    ),
    "duty": Kind(
        "A hoist's trips, as a counter or for each period, or the mass `hoisted` in the period "
        "that ends at the row's time. The shifts of one date add up.",
        "hoist",
        (_TIME, _CYCLES, Column("hoisted", Dimension.FORCE, optional=True)),
        is_log=True,
        either=("cycles", "hoisted"),
    ),
    "tension": Kind(
        "The tension in each rope of a friction hoist, or the time that a wave takes to return.",
        "rope",
        (
            _ROPE,
            _TIME,
            Column("tension", Dimension.FORCE, optional=True),
            Column("wave_time", Dimension.DURATION, optional=True),
        ),
        is_log=True,
        either=("tension", "wave_time"),
        keys=("all_ropes",),
        side_by_side=("tension", "wave_time"),
    ),
    "creep-test": Kind(
        "Laboratory curves against elapsed time, stacked or side by side. A specimen is named for "
        "its file, sheet and label, as in `FILE/A`. With `load`, only the first held load counts: "
        "from when it is fully on, until it moves by 3 %.",
        "specimen",
        (
            Column("time", Dimension.DURATION),
            _STRAIN,
            Column("specimen", "text", optional=True),
            Column(
                "load",
                Dimension.FORCE,
                optional=True,
                also=("force", "stress"),
                or_holds=(Dimension.STRESS,),
                any_unit=True,
            ),
        ),
        keys=("gauge_length",),
        side_by_side=("strain",),
    ),
    "winding": Kind(
        "Gauges read as a drum is wound. `turns` counts on through the layers from the empty "
        "drum, and `tension` is that of the rope then running on.",
        "hoist",
        (_TURNS, _TENSION, _TEST_TIME),
        ("hoop", "axial", "turn-tension"),
        steps=("turns",),
        by_whole_turns=True,
        keys=("period",),
    ),
    "pulley": Kind(
        "Gauges on a friction pulley, against the `tension` of each rope.",
        "hoist",
        (_TENSION, _TEST_TIME),
        ("hoop", "axial"),
        steps=("tension",),
        keys=("period",),
    ),
    "tensile": Kind(
        "A piece of rope, loaded and unloaded. Each file or sheet is a new specimen.",
        "rope_type",
        (Column("force", Dimension.FORCE, also=("load",)), _STRAIN, _TEST_TIME),
        steps=("force",),
        keys=("gauge_length",),
    ),
    "anchorage": Kind(
        "The force that reaches the rope's anchorage through so many dead turns.",
        "hoist",
        (_TURNS, _TENSION, Column("anchor_force", Dimension.FORCE), _TEST_TIME),
        steps=("tension", "turns"),
    ),
    "formula": Kind(
        "Readings for a formula of your own, whose variables are the roles. Each file is fitted "
        "on its own, under its name, and a group is `NAME/GROUP`.",
        "specimen",
        (),
        keys=(
            "measured",
            "formula",
            "parameters",
            "formula_units",
            "plain",
            "time",
            "group",
            "period",
        ),
    ),
}

RUNNING_LOGS = {
    "winding": replace(
        KINDS["winding"],
        columns=(
            replace(_TURNS, optional=True),
            Column("depth", Dimension.LENGTH, optional=True),
            replace(_TENSION, optional=True),
            _TIME,
        ),
        either=("turns", "depth"),
        steps=(),
    ),
    "pulley": replace(KINDS["pulley"], columns=(_TENSION, _TIME), steps=()),
}
"""What a source of gauges holds if it has a `period`."""
