"""What each state and each alarm means, as the manual's reference gives it."""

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

ALARMS = {
    "accelerating": "A rope or a specimen stretches faster than its own record foresaw. It voids "
    "the forecast, and is raised anew by a further gain of three times the noise.",
    "unexplained-step": "The reading jumps with no event logged, or rises at a cut. It voids the "
    "forecast if the rope lengthened. Each step is its own alarm.",
    "emergency-stretch": "One event, logged or not, stretches the rope by `emergency_limit` of its "
    "length. It voids the forecast. Each event is its own alarm.",
    "limit": "The newest value in a further column is past one of the source's `limits`. It voids "
    "the forecast, and is raised anew by a worse value.",
    "measure": "The newest reading is far out. Only the next reading ends it.",
    "stale": "A rope, or a drum's gauges, have had no usable reading for `stale_after`. It is "
    "raised anew when as long has passed again.",
    "imbalance": "A friction hoist's rope is further from the mean tension than `imbalance`. It is "
    "raised anew if that grows by a fifth.",
    "spare-length": "Past cuts and recaps, with the coming year's take-ups, exceed `spare_length`. "
    "A later cut or recap raises it anew.",
    "changed": "A factor of a drum, a pulley or a formula has left its level.",
    "faulty-gauge": "A gauge of a running log has died, or drifts as no factor explains.",
}
