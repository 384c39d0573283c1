"""Which subjects get figures. Those of a thousand ropes would be too much for one page."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate

from ropedata.errors import RopedataError, suggest
from ropedata.wording.contents import Contents, Subject, subjects_in

SMALL_SITE = 100
"""A site of up to this many figures is drawn whole."""
LARGE_SITE_FIGURES = 30
_LARGE_SITE_TYPES = 2


def calibrated(contents: Contents) -> list[Subject]:
    """Every subject that has something to show."""
    return subjects_in(contents.table("parameters"))


def _needing_attention(contents: Contents) -> list[Subject]:
    """The most urgent first."""
    pressing = [
        Subject("hoist", name)
        for name, hoist in contents.hoists.items()
        if hoist.state in ("inspect", "measure", "overdue", "soon", "watch")
    ]
    ranked = [*subjects_in(contents.standing_alarms), *subjects_in(contents.failures), *pressing]
    return _drawable(contents, ranked)


def select(contents: Contents, asked: Sequence[str]) -> list[Subject]:
    """Those asked for, then those that need attention, then the rest while there is room."""
    known = [*(Subject("hoist", name) for name in contents.hoists), *calibrated(contents)]
    wanted = []
    for name in asked:
        if not (found := [each for each in known if each.name == name]):
            raise RopedataError(
                f'Release {contents.release.name} has no subject "{name}". '
                + suggest(name, (each.name for each in known))
            )
        wanted += found

    ranked = _drawable(contents, _needing_attention(contents) + known)
    costs = _count_figures(contents)
    if costs.total() > SMALL_SITE:
        # A rope type speaks for the many ropes that are not drawn.
        types = [each for each in ranked if each.kind == "rope_type"][:_LARGE_SITE_TYPES]
        spent = accumulate((costs[each] for each in ranked), initial=0)
        ranked = ranked[: sum(total < LARGE_SITE_FIGURES for total in spent)] + types
    return _drawable(contents, wanted + ranked)


def _count_figures(contents: Contents) -> Counter[Subject]:
    """A history for each calibration, a figure for each quantity, and two more for a rope."""
    counts = Counter({Subject("rope", name): 2 for name in contents.ropes})
    for table in "parameters", "observations", "profiles", "trends":
        keys = contents.table(table).filter(["subject_kind", "subject", "calibration", "quantity"])
        counts.update(Subject(*key[:2]) for key in keys.drop_duplicates().itertuples(index=False))
    return counts


def _drawable(contents: Contents, subjects: Sequence[Subject]) -> list[Subject]:
    """Each once. A hoist brings the ropes that it has now."""

    def with_ropes() -> Iterator[Subject]:
        for subject in subjects:
            if subject.kind == "hoist":
                for rope in contents.ropes_of[subject.name]:
                    if not contents.is_removed(rope):
                        yield Subject("rope", rope.rope)
            yield subject

    known = set(calibrated(contents))
    return [subject for subject in dict.fromkeys(with_ropes()) if subject in known]
