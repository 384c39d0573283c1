"""The declaration of each kind of source: whose rows it holds, and in which columns."""

from dataclasses import dataclass, replace
from typing import Literal

from ropedata.units import Dimension

STEP_EVENTS = ("cut", "adjust", "recap", "emergency", "rezero")
"""The events that move a rope's reading."""
HOIST_EVENTS = ("stop", "resume")
EVENTS = (*STEP_EVENTS, "inspected", "examined", *HOIST_EVENTS)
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
        "hoist",
        (_TIME, _CYCLES, Column("hoisted", Dimension.FORCE, optional=True)),
        is_log=True,
        either=("cycles", "hoisted"),
    ),
    "tension": Kind(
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
        "hoist",
        (_TURNS, _TENSION, _TEST_TIME),
        ("hoop", "axial", "turn-tension"),
        steps=("turns",),
        by_whole_turns=True,
        keys=("period",),
    ),
    "pulley": Kind(
        "hoist", (_TENSION, _TEST_TIME), ("hoop", "axial"), steps=("tension",), keys=("period",)
    ),
    "tensile": Kind(
        "rope_type",
        (Column("force", Dimension.FORCE, also=("load",)), _STRAIN, _TEST_TIME),
        steps=("force",),
        keys=("gauge_length",),
    ),
    "anchorage": Kind(
        "hoist",
        (_TURNS, _TENSION, Column("anchor_force", Dimension.FORCE), _TEST_TIME),
        steps=("tension", "turns"),
    ),
    # Its columns are those that each source's formula names.
    "formula": Kind(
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
