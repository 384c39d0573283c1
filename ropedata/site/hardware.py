"""The steelwork of a hoist: its drum or pulley."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ropedata.site.fields import BadKey, Length, Position, Stress, Table


class Disc(Table):
    thickness: Length
    hub_radius: Length


class Ring(Table):
    position: Position
    thickness: Length
    inner_radius: Length


class Drum(Table):
    """Positions run along the wall from the mid-plane of the first disc."""

    radius: Length
    wall: Length
    width: Length | None = None
    material: Literal["steel", "cast-iron"] = "steel"
    modulus: Stress | None = None
    poisson: Annotated[float, Field(ge=0, lt=0.5)] = 0.3
    disc: Disc | None = None
    rings: tuple[Ring, ...] = ()
    pitch: Length | None = None
    first_turn: Position | None = None
    rope_positions: tuple[Position, ...] = ()

    @model_validator(mode="after")
    def _parts_fit(self) -> Self:
        if self.wall >= self.radius:
            raise BadKey("wall", problem="the wall must be thinner than the drum's radius.")
        if self.disc and self.disc.hub_radius >= self.radius:
            raise BadKey("disc", "hub_radius", problem="the hub must be smaller than the drum.")
        for index, ring in enumerate(self.rings):
            if ring.inner_radius >= self.radius:
                problem = "the ring's bore must be smaller than the drum."
                raise BadKey("rings", index, "inner_radius", problem=problem)
            self.require_on_wall(ring.position, "rings", index, "position")
        for index, position in enumerate(self.rope_positions):
            self.require_on_wall(position, "rope_positions", index)
        self.require_on_wall(self.first_turn, "first_turn")
        return self

    def require_on_wall(self, position: float | None, *place: str | int) -> None:
        if position is not None and self.width is not None and position > self.width:
            problem = f"{position:g} m lies outside the drum, which is {self.width:g} m wide."
            raise BadKey(*place, problem=problem)
