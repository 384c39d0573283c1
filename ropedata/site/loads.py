"""One rope's share of its hoist's loads, and the stretch that Klykov expects of them."""

from dataclasses import dataclass

from ropedata.models import klykov
from ropedata.site.equipment import Hoist, RopeType
from ropedata.site.site import Site
from ropedata.units import GRAVITY


@dataclass(frozen=True)
class Duty:
    """What one rope bears. A figure is None where the site file does not give enough for it.

    `length` is suspended plus string length. `sharing` counts the ropes that carry the
    conveyance together. Forces are this rope's alone, and averaged along it.
    """

    rope_type: RopeType
    length: float
    sharing: int
    prestretch: float
    static_force: float | None
    peak_force: float | None

    @property
    def elastic_strain(self) -> float | None:
        """Under the static force."""
        stiffness = self.rope_type.stiffness
        return self.static_force / stiffness if self.static_force and stiffness else None

    @property
    def loading_strain(self) -> float | None:
        """S/(ΣF·E′), which the creep coefficient multiplies in (14)."""
        stiffness = self.rope_type.stiffness
        if self.peak_force is None or stiffness is None:
            return None
        return self.peak_force / (stiffness * self.rope_type.modulus_ratio)

    @property
    def amplitude(self) -> float:
        """By (14) where the loads are given, else by (16)."""
        strain = self.loading_strain
        return klykov.TYPICAL_AMPLITUDE if strain is None else klykov.COEFFICIENT * strain

    @property
    def prestretch_ratio(self) -> float:
        return self.prestretch / self.peak_force if self.peak_force else 0.0

    @property
    def initial_strain(self) -> float:
        """By (1) and (17) where the loads are given, else by (9)."""
        strain = self._set_by(self.peak_force, borne=self.prestretch)
        return klykov.TYPICAL_INITIAL_STRAIN if strain is None else strain

    def emergency_strain(self, force: float) -> float | None:
        """By (19) and (20), for a `force` in this rope."""
        if self.peak_force is None:
            return None
        return self._set_by(force, borne=max(self.peak_force, self.prestretch))

    def _set_by(self, force: float | None, borne: float) -> float | None:
        kind = self.rope_type
        area, modulus = kind.metallic_area, kind.elastic_modulus
        if force is None or area is None or modulus is None:
            return None
        return float(klykov.initial_strain(force, area, modulus, borne, kind.modulus_ratio))


def duty_of(site: Site, rope: str) -> Duty:
    hoist = site.hoists[site.ropes[rope].hoist]
    rope_type = site.rope_types[site.type_of(rope)]
    suspended = site.need(hoist.suspended_length, "suspended_length", "a hoist with ropes")
    sharing = _sharing(site, rope)
    static = peak = None
    if hoist.conveyance and hoist.payload is not None and rope_type.mass_per_length:
        payload = hoist.payload / sharing
        # On average over a wind, half of the tail rope hangs from the conveyance.
        end_load = (hoist.conveyance + _tail_weight(hoist, suspended) / 2) / sharing + payload
        weight = rope_type.mass_per_length * GRAVITY * suspended
        static = end_load + weight / 2
        if hoist.peak_acceleration is not None:
            dynamics = hoist.peak_acceleration, hoist.shaft_resistance, hoist.overload
            peak = float(klykov.peak_force(end_load, weight, payload, *dynamics))
    length = suspended + hoist.string_length
    return Duty(rope_type, length, sharing, site.ropes[rope].prestretch, static, peak)


def _tail_weight(hoist: Hoist, suspended: float) -> float:
    return hoist.tail_rope * GRAVITY * suspended


def _sharing(site: Site, rope: str) -> int:
    """A friction hoist's full set of ropes, which may have been hung over several days."""
    name = site.ropes[rope].hoist
    hoist = site.hoists[name]
    if hoist.kind != "friction":
        return 1
    grooves = len(hoist.drum.rope_positions) if hoist.drum else 0
    return max(grooves, *(len(site.companions(other)) for other in site.ropes_of[name]))
