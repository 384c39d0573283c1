"""A user's own limit on a further column of a rope book."""

from typing import Annotated, Self

from pydantic import BeforeValidator, model_validator

from ropedata.site.fields import BadKey, Table, known_unit
from ropedata.units import conversion_like, split_quantity


def _as_bound(given: object) -> tuple[float, str]:
    if type(given) not in (str, int, float):
        raise ValueError('should be a number, or a quantity such as "36 mm".')
    number, unit = split_quantity(str(given))
    return number, unit and known_unit(unit)


Bound = Annotated[tuple[float, str], BeforeValidator(_as_bound)]


class Limit(Table):
    """Your own limit on a further column, by its header. With no unit it is in the column's."""

    min: Bound | None = None
    """The least allowed: a number, or a quantity such as `"36 mm"`."""
    max: Bound | None = None
    """The greatest."""

    @property
    def unit(self) -> str:
        return next((bound[1] for bound in (self.min, self.max) if bound and bound[1]), "")

    def bounds(self, unit: str) -> tuple[float | None, float | None]:
        """The least and the greatest value allowed, in SI, for a column in this unit."""

        def in_si(number: float, own: str) -> float:
            change = conversion_like(own or unit, unit or own)
            return change.to_si(number) if change else number

        return self.min and in_si(*self.min), self.max and in_si(*self.max)

    @model_validator(mode="after")
    def _can_be_kept(self) -> Self:
        if not (self.min or self.max):
            raise ValueError("give it a min or a max, as in { max = 6 }.")
        if self.min and self.max:
            if (self.min[1] or self.max[1]) and not conversion_like(self.min[1], self.max[1]):
                raise BadKey("max", problem="give min and max units of the same quantity.")
            least, most = self.bounds(self.unit)
            if least is not None and most is not None and least > most:
                raise BadKey("max", problem="must not be less than min.")
        return self
