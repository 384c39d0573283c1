"""Which subjects get figures. A figure takes far longer to draw than a rope takes to fit."""

from collections.abc import Iterator, Sequence

from ropedata.errors import RopedataError, suggest
from ropedata.report.contents import Contents, Subject, subjects_in

SMALL_SITE = 24
"""Up to this many subjects, every one is drawn."""
MOST_DRAWN = 12


def calibrated(contents: Contents) -> list[Subject]:
    """Every subject that has something to draw."""
    return subjects_in(contents.table("parameters"))


def needing_attention(contents: Contents) -> list[Subject]:
    """The most urgent first."""
    pressing = [
        Subject("hoist", name)
        for name, hoist in contents.hoists.items()
        if hoist.state in ("inspect", "overdue", "soon")
    ]
    ranked = [*subjects_in(contents.standing_alarms), *subjects_in(contents.failures), *pressing]
    return _drawable(contents, ranked)


def select(contents: Contents, asked: Sequence[str]) -> list[Subject]:
    """Those asked for, then those that need attention, then the rest while there is room."""
    hoists = [Subject("hoist", name) for name in contents.hoists]
    known = _drawable(contents, hoists + calibrated(contents))
    wanted = []
    for name in asked:
        if not (found := [each for each in hoists + known if each.name == name]):
            advice = suggest(name, (each.name for each in hoists + known))
            raise RopedataError(
                f'Release {contents.release.name} has no subject "{name}". {advice}'
            )
        wanted += found
    ranked = list(dict.fromkeys(needing_attention(contents) + known))
    if len(ranked) > SMALL_SITE:
        ranked = ranked[:MOST_DRAWN]
    return _drawable(contents, wanted + ranked)


def _drawable(contents: Contents, subjects: Sequence[Subject]) -> list[Subject]:
    """Each once. A hoist brings the ropes that it has now."""

    def with_ropes() -> Iterator[Subject]:
        for subject in subjects:
            yield subject
            if subject.kind == "hoist":
                for rope in contents.ropes_of[subject.name]:
                    if not contents.is_removed(rope):
                        yield Subject("rope", rope.rope)

    known = set(calibrated(contents))
    return [subject for subject in dict.fromkeys(with_ropes()) if subject in known]
