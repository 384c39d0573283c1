"""Columns that say whether a row counts: an instrument's flags, and a work order's status.

"Status" and "Quality" also head a reader's verdict on the rope: "OK" and "Over limit", or "Good"
and "Bad". To leave those rows out would hide the very readings that matter. So a flag costs its
row only where it is plainly the instrument's.
"""

import re
from collections.abc import Callable, Collection

import numpy as np

from ropedata.measurements.columns.column import Column
from ropedata.measurements.columns.names import plain_name
from ropedata.measurements.columns.vocabulary import meanings, terms
from ropedata.readers.notes import Notes, quoted
from ropedata.readers.values.number_column import plain_values
from ropedata.site.kinds import EVENTS

# OPC DA has its quality in the low byte, to which HDA adds high bits. OPC UA has it in the top two.
_OPC_DA_GOOD = 0xC0
_OPC_UA_UNCERTAIN = 0x4000_0000
_UNDONE = {"cancelled", "struck", "not", "no", "planned", "open"}


def bad_flags(
    flags: Column, measured: Column, named_by_user: bool, notes: Notes
) -> Callable[[str], bool]:
    """Whether the instrument says, by a flag, that what was `measured` is no true reading."""
    may_be_verdict = bool(flags.means & {"status", "rope"}) or any(
        "condition" in meanings(flag) for flag in flags.values
    )
    may_be_verdict &= not (named_by_user or measured.is_tag)
    codes = {code for flag in flags.values if (code := _code(flag)) is not None}
    is_da = any(code & _OPC_DA_GOOD == _OPC_DA_GOOD and code < _OPC_UA_UNCERTAIN for code in codes)
    is_ua = codes == {0} or any(code >= _OPC_UA_UNCERTAIN for code in codes)

    def is_bad(flag: str) -> bool | None:
        """None if the flag alone does not tell."""
        means = meanings(flag)
        if (code := _code(flag)) is not None:
            if is_da:
                return code & _OPC_DA_GOOD != _OPC_DA_GOOD
            if "validity" in flags.means:
                return code == 0
            return code >= _OPC_UA_UNCERTAIN if is_ua else None
        if "fault" in means:
            return True
        if not terms(flag) or terms(flag)[0].means & {"good", "yes"}:
            return False
        if named_by_user:
            return True
        if may_be_verdict:
            return None if "bad" in means else False
        return bool(means & {"bad", "no"}) or None

    doubtful = sorted(flag for flag in flags.values if is_bad(flag) is None)
    held = {flag for flag in doubtful if _only_holds(measured, flags.index, flag)}
    is_settled = bool(held) and codes == {0, 1}
    if kept := [f for f in doubtful if f not in held and not (may_be_verdict and f.isdigit())]:
        cure = f"If so, set columns = {{ quality = {quoted(flags.name)} }}. If not, set"
        if not is_settled:
            notes.add(
                f"{flags.place}: the rows flagged {quoted(kept[0])} were used, though the flag may "
                f"say that the instrument failed. {'To accept that, set' if codes else cure} "
                'columns = { quality = "" } for this source.',
                is_problem=bool(codes),
            )
    return lambda flag: flag in held or bool(is_bad(flag))


def holds_statuses(column: Column) -> bool:
    """Whether its cells say that work was done or not, or tick a header such as "Done"."""
    said = [meanings(text) for text in column.values]
    if column.means & {"done", "cancelled"} and said and all(s & {"yes", "no"} for s in said):
        return True
    states = [each & {"done", *_UNDONE} for each in said if each.isdisjoint(EVENTS)]
    return any("done" in each for each in states) and 2 * sum(map(bool, states)) > len(said)


def undone_orders(status: Column, not_done: Collection[str], notes: Notes) -> Callable[[str], bool]:
    """Whether a status is that of work which was cancelled, or is yet to be done."""
    own = set(map(plain_name, not_done))

    def is_undone(text: str) -> bool:
        means = meanings(text)
        if status.means & {"done", "cancelled"} and (not text or means & {"yes", "no"}):
            return ("yes" in means) == ("cancelled" in status.means)
        # SAP lists every stage that an order has passed: "REL CNF".
        stages = {"open", "planned"} if "done" in means else set()
        return plain_name(text) in own or ("good" not in means and bool(means & _UNDONE - stages))

    if not own and (unknown := unknown_statuses(status)):
        notes.add(
            f"{status.place}: work with the status {', '.join(map(quoted, unknown[:5]))} was "
            'taken to be done. List those that say otherwise in not_done = ["…"] for this source.',
            is_problem=any(meanings(text) & {"done", *_UNDONE} for text in status.values),
        )
    return is_undone


def unknown_statuses(status: Column) -> list[str]:
    """Where all rows have the same, it is no reason to leave any out."""
    known = {"done", "yes", "good", "bad", "condition", *_UNDONE}
    unknown = sorted(text for text in status.values if not meanings(text) & known)
    return unknown if len(status.values) > 1 else []


def _only_holds(measured: Column, flags: int, flag: str) -> bool:
    """An instrument that has no reading holds its last one, or writes 0. A reader does neither."""
    values = plain_values(measured.table.sample[measured.index])
    flagged = np.array(Column(measured.table, flags).cells) == flag
    last = np.maximum.accumulate(np.where(flagged, 0, np.arange(len(values))))
    is_held = np.isnan(values) | (values == 0) | ((values == values[last]) & ~flagged[last])
    return bool(2 * np.count_nonzero(is_held & flagged) > np.count_nonzero(flagged) > 1)


def _code(text: str) -> int | None:
    if match := re.match(r"0x[0-9a-f]+\b|-?\d+\b", text, re.IGNORECASE):
        return int(match[0], 16 if "x" in match[0].lower() else 10) & 0xFFFF_FFFF
    return None
