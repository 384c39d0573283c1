"""A source's gauges: where each one sits, and the bridge that it is wired into."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ropedata.site.fields import BadKey, Position, Stress, Table


class Gauge(Table):
    """A gauge of a `winding` or `pulley` source, named as its column is. Tension is positive."""

    measures: Literal["hoop", "axial", "turn-tension"]
    """Strain on the wall's inner surface, or the tension of one turn of rope."""
    position: Position | None = None
    """Of a gauge on the wall."""
    turn: Annotated[int, Field(ge=1)] | None = None
    """Of a gauge on the rope. It must be exact."""
    detail_category: Stress | None = None
    """Adds Miner's sum on EN 1993-1-9's curve, in a running log."""

    @model_validator(mode="after")
    def _is_placed(self) -> Self:
        on_rope = self.measures == "turn-tension"
        needed, unwanted = ("turn", "position") if on_rope else ("position", "turn")
        if getattr(self, needed) is None:
            raise BadKey(needed, problem=f"a gauge that measures {self.measures} needs this key.")
        if getattr(self, unwanted) is not None:
            raise BadKey(unwanted, problem=f"this gauge is placed by {needed}. Remove this key.")
        if on_rope and self.detail_category:
            raise BadKey("detail_category", problem="only a gauge on the wall has one. Remove it.")
        return self


class Bridge(Table):
    """Turns a test's gauge readings from mV/V into strain."""

    circuit: Literal["quarter", "half", "full"]
    """With an output r and a gauge factor k, the strain is 4r/(k(1 − 2r)), 2r/k or r/k."""
    gauge_factor: Annotated[float, Field(gt=0)]
    """With transverse (Poisson) gauges, multiply it by (1 + ν)/2."""
    dummy: str | None = None
    """The column of a gauge whose strain is taken from all the others."""
