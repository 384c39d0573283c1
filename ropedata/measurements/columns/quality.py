"""An instrument's flags, which say whether each value is a true reading.

"Status" and "Quality" also head a reader's verdict on the rope: "OK" and "Over limit", or "Good"
and "Bad". To leave those rows out would hide the very readings that matter. So a flag costs its
row only where it is plainly the instrument's.
"""

import re
from collections.abc import Callable

import numpy as np

from ropedata.errors import InputError
from ropedata.readers.document import Cell, Table, as_text, listed
from ropedata.readers.headers import fold
from ropedata.readers.notes import Notes, quoted
from ropedata.readers.values.number_column import plain_values

_GOOD = re.compile(
    r"good|gut|хорош|dobr|buen|bon|bo[am]|buon|o\.?k|valid|true|normal|i\.? ?o\.?$|ок|норма"
    r"|достоверно|gültig|[-–— ]*$",
    re.IGNORECASE,
)
_INSTRUMENT = re.compile(
    r"uncertain|invalid|substitut|stale|frozen|held|time ?out|pt created|bad[ _]?(input|qual|comm)"
    r"|(comms?|sensor|device|config\w*|calc)[\W_]*(fail|fault|err)|not ?connect|off ?line|no ?data"
    r"|scan ?off|out ?of ?serv|ungültig|недостовер",
    re.IGNORECASE,
)
_BAD = re.compile(
    r"bad|false|questionable|suspect|doubtful|schlecht|плох|zł[aey]\b|mal[ao]\b|mauvais", re.I
)
_CONDITION = re.compile(r"(fair|poor|worn|satisfactory|excellent)\b", re.IGNORECASE)
_OPC_DA_GOOD = 0xC0
_OPC_UA_UNCERTAIN = 0x4000_0000


def refused_flags(
    table: Table, column: int, measured: int | None, named_by_user: bool, notes: Notes
) -> Callable[[Cell], bool]:
    """Whether a flag costs its row. `measured` is the column of values that it is about."""
    cells = [as_text(cell) for cell in listed(table.sample[column])]
    flags = set(cells)
    is_verdict = fold(table.headers[column].name) == "status" or any(map(_CONDITION.match, flags))
    is_verdict &= not named_by_user
    codes = {code for flag in flags if (code := _code(flag)) is not None}
    is_da = any(code & _OPC_DA_GOOD == _OPC_DA_GOOD and code < _OPC_UA_UNCERTAIN for code in codes)
    is_ua = not is_da and (codes == {0} or any(code >= _OPC_UA_UNCERTAIN for code in codes))

    def is_refused(cell: Cell) -> bool:
        flag = as_text(cell)
        if (code := _code(flag)) is not None:
            return code >= _OPC_UA_UNCERTAIN or (is_da and code & _OPC_DA_GOOD != _OPC_DA_GOOD)
        if _INSTRUMENT.search(flag):
            return True
        if _BAD.match(flag):
            return not is_verdict or (flag in flags and _only_repeats(table, measured, cells, flag))
        return named_by_user and not _GOOD.match(flag)

    place = table.place(None, column)
    if codes and not (is_da or is_ua or is_verdict):
        raise InputError(
            f"{place}: its codes are not those of OPC, so it is not known which are good. To do "
            'without the flags, set columns = { quality = "" }.'
        )
    if kept := sorted(flag for flag in flags if _BAD.match(flag) and not is_refused(flag)):
        notes.add(
            f"{place}: {quoted(kept[0])} was taken for a verdict on the rope, and its rows were "
            f"used. If it is the instrument's, set columns = {{ quality = "
            f"{quoted(table.headers[column].full_name)} }} for this source."
        )
    return is_refused


def _only_repeats(table: Table, measured: int | None, cells: list[str], flag: str) -> bool:
    """An instrument that has no reading holds its last one, or writes 0. A reader does neither."""
    if measured is None:
        return True
    values, flagged = plain_values(table.sample[measured]), np.array(cells) == flag
    last = np.maximum.accumulate(np.where(flagged, 0, np.arange(len(cells))))
    return bool(
        np.mean((np.isnan(values) | (values == 0) | (values == values[last]))[flagged]) > 0.5
    )


def _code(text: str) -> int | None:
    if match := re.match(r"0x[0-9a-f]+\b|-?\d+\b", text, re.IGNORECASE):
        return int(match[0], 16 if "x" in match[0].lower() else 10) & 0xFFFF_FFFF
    return None
