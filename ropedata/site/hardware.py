"""The steelwork of a hoist: its drum or pulley."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ropedata.errors import SiteError
from ropedata.models import drum as whole
from ropedata.models.layers import NESTING, Layers
from ropedata.models.shell import Shell
from ropedata.site.fields import Area, BadKey, Force, Length, Position, Stress, Table

# Cast iron's is Kovalsky's 10⁶ kgf/cm².
_MODULI = {"steel": 210e9, "cast-iron": 98.07e9}

_Number = Annotated[float, Field(ge=0, strict=True)]
_Count = Annotated[int, Field(gt=0, strict=True)]
_Factor = Annotated[_Number, Field(ge=1)]


class Disc(Table):
    """Each end plate of the drum."""

    thickness: Length
    """Of the plate."""
    hub_radius: Length
    """Where it meets the hub."""


class Ring(Table):
    """A stiffener inside the wall."""

    position: Position
    """Of its mid-plane."""
    thickness: Length
    """Along the drum's axis."""
    inner_radius: Length
    """Of its bore."""


class Weld(Table):
    """Between the wall and a disc. Its section is taken for a unit of circumference."""

    throat: Length
    """Add the throats of two fillets."""
    section_modulus: Area | None = None
    """If absent, throat²/6."""


class Lining(Table):
    """The block under each rope of a friction hoist. With none, a rope presses on a line."""

    width: Length
    """Of the block or its pad. Any width whose edges would lift is not counted."""
    height: Length | None = None
    """Needed unless there is a steel pad."""
    modulus: Stress | None = None
    """Needed unless there is a steel pad."""
    steel_pad: Annotated[bool, Field(strict=True)] = False
    """Whether a pad spreads the load evenly."""

    @model_validator(mode="after")
    def _spreads_its_load(self) -> Self:
        for key in ("height", "modulus"):
            if not self.steel_pad and getattr(self, key) is None:
                raise BadKey(key, problem="a lining with no steel pad needs this key. Add it.")
        return self


class Anchorage(Table):
    """What holds the rope's end."""

    kind: Literal["plates", "groove", "ring-clamp"]
    """`groove` is plates that bear on a groove."""
    count: _Count
    """Of two-bolt plates, or of a ring clamp's bolts."""
    bolt_root_diameter: Length
    """At the bottom of the thread."""
    wrap_turns: Annotated[_Number, Field(le=1)] = 0.0
    """A ring clamp's wrap, as a fraction of a turn."""

    @model_validator(mode="after")
    def _only_a_ring_is_wrapped(self) -> Self:
        if self.wrap_turns and self.kind != "ring-clamp":
            problem = "only a ring clamp has a wrap. Turns on the wall are the drum's dead_turns."
            raise BadKey("wrap_turns", problem=problem)
        return self


class Limits(Table):
    """What your own rules allow, for `ropedata check`."""

    wall_stress: Stress | None = None
    """The greatest in the wall."""
    weld_stress: Stress | None = None
    """The greatest in a disc's weld."""
    bolt_stress: Stress | None = None
    """The greatest in the anchorage's bolts."""
    lining_pressure: Stress | None = None
    """The greatest of the lining on the wall, which is not the tread pressure."""
    dead_turns: _Factor | None = None
    """The least. If absent, the crane rule of 2 that Shilo et al. quote."""
    diameter_ratio: _Factor | None = None
    """The least of drum over rope. If absent, their crane rule of 35."""
    buckling: _Factor | None = None
    """The least critical pressure over the working one. Under 1 is always exceeded."""
    safety_factor: _Factor | None = None
    """The least breaking strength over static tension."""
    reduced_safety_factor: _Factor | None = None
    """The least by Klykov's total-strain criterion, for which he gives no figure."""


class Drum(Table):
    """A drum or a friction pulley. Positions run from the mid-plane of the first disc."""

    radius: Length
    """To the middle of the wall."""
    wall: Length
    """Its thickness."""
    width: Length | None = None
    """Between the discs' mid-planes."""
    material: Literal["steel", "cast-iron"] = "steel"
    """Steel is judged by Tresca's criterion, and cast iron by Mohr's."""
    modulus: Stress | None = None
    """If absent, 210 GPa for steel and 98.07 GPa for cast iron."""
    poisson: Annotated[float, Field(ge=0, lt=0.5)] = 0.3
    """Poisson's ratio."""
    disc: Disc | None = None
    rings: tuple[Ring, ...] = ()
    pitch: Length | None = None
    """From one turn to the next."""
    first_turn: Position | None = None
    """The position of the centre of turn 1."""
    turns_per_layer: _Count | None = None
    """For several layers. It must be exact: one too many misplaces every later turn."""
    layer_height: Length | None = None
    """The rise from one layer to the next. If absent, 0.866 of the rope's diameter."""
    rope_positions: tuple[Position, ...] = ()
    """Of a friction hoist's ropes."""
    dead_turns: _Number | None = None
    """Turns on the drum with the conveyance at the bottom, spare rope included."""
    turns: _Count | None = None
    """Turns with the conveyance at the top, in all layers. If absent, `dead_turns` (or 2) and those
    of `suspended_length`; failing that, as many as a winding test reached, or one layer."""
    design_tension: Annotated[Force, Field(gt=0)] | None = None
    """Each rope's tension in the checks of drum, lining and anchorage, in place of the hoist's
    loads. Give it to check emergency braking."""
    weld: Weld | None = None
    lining: Lining | None = None
    anchorage: Anchorage | None = None

    @property
    def shell(self) -> Shell:
        """The wall alone. Its modulus is as given, or else its material's."""
        return Shell(self.radius, self.wall, self.modulus or _MODULI[self.material], self.poisson)

    def model(self, disc_factor: float = 1.0, ring_factor: float = 1.0) -> whole.Drum:
        """The whole drum, which needs `width` and `disc`."""
        if self.width is None or self.disc is None:
            raise SiteError("The whole-drum model needs the drum's width and disc. Add them.")
        disc = whole.Disc(self.disc.thickness, self.disc.hub_radius)
        rings = tuple(whole.Ring(r.position, r.thickness, r.inner_radius) for r in self.rings)
        return whole.Drum(self.shell, self.width, disc, rings, disc_factor, ring_factor)

    def layers(self, rope_diameter: float | None, transverse_modulus: float) -> Layers:
        """The stack of rope, which needs `turns_per_layer`, and `layer_height` or the diameter."""
        height = self.layer_height or (rope_diameter and NESTING * rope_diameter)
        if self.turns_per_layer is None or not height:
            raise SiteError(
                "Several layers need turns_per_layer and the rope's diameter. Add them."
            )
        return Layers(self.turns_per_layer, height, transverse_modulus)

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
        if self.turns and self.dead_turns and self.dead_turns > self.turns:
            raise BadKey("turns", problem="must count the dead turns too.")
        spacings = [b - a for a, b in pairwise(sorted(self.rope_positions))]
        if self.lining and any(self.lining.width > spacing + 1e-9 for spacing in spacings):
            problem = "one rope's lining cannot be wider than the spacing of the ropes."
            raise BadKey("lining", "width", problem=problem)
        return self

    @model_validator(mode="after")
    def _layers_fit(self) -> Self:
        if self.layer_height and self.turns_per_layer is None:
            raise BadKey("turns_per_layer", problem="a drum with a layer_height needs this key.")
        if self.layer_height and self.pitch and self.layer_height > 2 * self.pitch:
            problem = "is over twice the pitch. Give the rise of one layer, and check its unit."
            raise BadKey("layer_height", problem=problem)
        if self.turns_per_layer and self.width and self.pitch and self.first_turn is not None:
            capacity = whole.layer_capacity(self.width, self.pitch, self.first_turn)
            if self.turns_per_layer > capacity:
                problem = (
                    f"only {capacity} turns fit between first_turn and the far disc. Check the "
                    "width and the pitch."
                )
                raise BadKey("turns_per_layer", problem=problem)
        return self

    def require_on_wall(self, position: float | None, *place: str | int) -> None:
        if position is not None and self.width is not None and position > self.width:
            problem = f"{position:g} m lies outside the drum, which is {self.width:g} m wide."
            raise BadKey(*place, problem=problem)
