"""What each state and each alarm means, as the manual's reference gives it."""

from dataclasses import dataclass

STATES = {
    "inspect": "An alarm voids the forecast. No take-up is advised until the rope is inspected.",
    "measure": "The newest reading is far from what the earlier ones foresaw. No take-up is "
    "advised until the next one settles it.",
    "overdue": "The limit has been reached, and `due` says when. A length is given unless the "
    "record is in doubt.",
    "soon": "The limit will be reached within `notice`, or the newest reading is beyond it.",
    "watch": "An alarm was answered, and the rope still stretches fast. The due date follows the "
    "faster rate, and may come sooner still.",
    "unknown": "There is no due date, since the log is missing, runs the wrong way or has stuck at "
    "zero, a fit failed, or the hoist has no rope or no limit. Or there is one, but from stale "
    "readings.",
    "ok": "Fresh readings agree with the forecast, and nothing is due soon. A rope that by design "
    "has no log can be `ok` too: see its `basis`.",
}
"""A hoist's states, the most urgent first."""


@dataclass(frozen=True)
class Meaning:
    """`renewed` is the evidence that raises the alarm anew after an inspection."""

    raised: str
    voids: str
    renewed: str


ALARMS = {
    "accelerating": Meaning(
        "A rope or a specimen stretches faster than its own record foresaw",
        "yes",
        "It gains three times the noise more",
    ),
    "unexplained-step": Meaning(
        "The reading jumps with no event logged, or rises at a cut",
        "if the rope lengthened",
        "Each step is its own alarm",
    ),
    "emergency-stretch": Meaning(
        "One event, logged or not, stretches the rope by `emergency_limit` of its length",
        "yes",
        "Each event is its own alarm",
    ),
    "limit": Meaning(
        "The newest value in a further column is past one of the source's `limits`",
        "yes",
        "A later value is further past it",
    ),
    "measure": Meaning(
        "The newest reading is far out, and nothing confirms it yet",
        "no",
        "Only the next reading ends it",
    ),
    "stale": Meaning(
        "A rope, or a drum's gauges, have had no usable reading for `stale_after`. A value that "
        "repeats for longer than the rope could have stood still is no reading",
        "no",
        "Another `stale_after` passes",
    ),
    "imbalance": Meaning(
        "A friction hoist's rope is further from the mean tension than `imbalance`",
        "no",
        "It grows by a fifth",
    ),
    "spare-length": Meaning(
        "Past cuts and recaps, with the coming year's take-ups, exceed `spare_length`",
        "no",
        "A later cut or recap",
    ),
    "changed": Meaning(
        "A factor of a drum, a pulley or a formula has left its level", "no", "A further change"
    ),
    "faulty-gauge": Meaning(
        "A gauge of a running log has died, or drifts in a way that no factor explains",
        "no",
        "A further gauge",
    ),
}
