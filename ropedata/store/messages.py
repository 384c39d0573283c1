"""One fault in many of a logger's files is one message."""

import re
from collections import defaultdict

import pandas as pd

_LOGGED = ("winding", "pulley", "formula")
_MANY = 3
_PARTICULARS = re.compile(r"\d+|: \S+(, \S+)* jumped")
"""Rows, counts and the gauges that jumped differ from file to file."""


def once_each(inputs: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows of `inputs` that have lines in `column`. A common one is left to its first file."""
    files, kinds = inputs["file"].tolist(), inputs["kind"].tolist()
    lines = [dict.fromkeys(text.splitlines(), "") for text in inputs[column].fillna("")]
    alike = defaultdict(list)
    for place, own in enumerate(lines):
        for line in own if kinds[place] in _LOGGED else ():
            if files[place] in line:
                alike[_PARTICULARS.sub("", line.replace(files[place], ""))].append((place, line))
    for (first, line), *others in alike.values():
        if (count := len({place for place, _ in others} - {first})) + 1 >= _MANY:
            lines[first][line] = f" Likewise in {count} more files, up to {files[others[-1][0]]}."
            for place, copy in others:
                del lines[place][copy]
    texts = ["\n".join(line + more for line, more in own.items()) for own in lines]
    return inputs.assign(**{column: texts}).loc[[bool(each) for each in texts]]


def lines_of(inputs: pd.DataFrame, column: str) -> list[str]:
    texts = once_each(inputs, column)[column]
    return list(dict.fromkeys(line for text in texts for line in text.splitlines()))
