import subprocess
import sys

import numpy as np
import pytest

from ropedata.errors import RopedataError
from ropedata.models import buckling, fidrovskaya, klykov, koszelski, kovalsky, shilo
from ropedata.models.drum import Disc, Drum, Ring, hang, wind
from ropedata.models.layers import Layers
from ropedata.models.shell import Shell
from tests.fixtures.messages import refused

SHELL, DISC = Shell(2.0, 0.025), Disc(0.03, 0.5)
DRUM = Drum(SHELL, 2.1, DISC)
ROPE = {"pitch": 0.042, "first_turn": 0.063, "rope_stiffness": 61e6}
ZONES = {"width": 2.1, "pitch": 0.042, "zone": 0.4}

IMPOSSIBLE = {
    # By what the refusal must name.
    ("wall", 2.5, "radius"): lambda: Shell(2.0, 2.5),
    ("radius", -2): lambda: Shell(-2.0, 0.025),
    ("poisson", 0.7): lambda: Shell(2.0, 0.025, poisson=0.7),
    ("ring position", 2.5): lambda: Drum(SHELL, 2.1, DISC, (Ring(2.5, 0.025, 1.8),)),
    ("inner_radius", 2.2): lambda: Drum(SHELL, 2.1, DISC, (Ring(1.0, 0.025, 2.2),)),
    ("hub_radius", 2): lambda: Drum(SHELL, 2.1, Disc(0.03, 2.0)),
    ("disc thickness", 0): lambda: Drum(SHELL, 2.1, Disc(0.0, 0.5)),
    ("disc_factor", -1): lambda: Drum(SHELL, 2.1, DISC, disc_factor=-1),
    ("50 turns", "layer", 49): lambda: wind(DRUM, [1] * 50, **ROPE),
    ("transverse_modulus", 0): lambda: Layers(48, 0.034, 0),
    ("60 turns", "layer"): lambda: wind(DRUM, [1], **ROPE, layers=Layers(60, 0.034)),
    ("length", 0): lambda: buckling.critical_pressure(SHELL, 0),
    ("tensions", -5): lambda: wind(DRUM, [1, -5], **ROPE),
    ("tensions", "each turn"): lambda: wind(DRUM, 150e3, **ROPE),
    ("first_turn", 3): lambda: wind(DRUM, [1], **ROPE | {"first_turn": 3}),
    ("position", 2.2): lambda: wind(DRUM, [1], **ROPE).wall([1.0, 2.2]),
    ("rope_positions", -0.1): lambda: hang(DRUM, 1, rope_positions=[-0.1]),
    ("tensions", "each rope"): lambda: hang(DRUM, [1, 2], rope_positions=[0.5, 1, 1.5]),
    ("inner_radius", 1.999): lambda: kovalsky.ring_restraint(SHELL, 0.025, 1.999),
    ("later_turns", -1): lambda: fidrovskaya.tension_ratio(-1, SHELL, 0.042, 61e6),
    ("ring_coefficient", "rings"): lambda: fidrovskaya.ratio_along(1, 0.9, rings=[1], **ZONES),
    ("months", -2): lambda: klykov.creep_strain(np.array([1, -2])),
    ("ratio", 1.2): lambda: klykov.initial_strain(1e5, 5e-4, 1e11, ratio=1.2),
    ("suspended_length", 4000): lambda: klykov.design_load(5.3, 4000, 1765e6, 6.5, 9200),
    ("lining height", 0): lambda: koszelski.lining_bed(2e9, 0),
    ("ratio", 1.1): lambda: koszelski.pad_width(1.1, SHELL),
    ("friction", 0): lambda: shilo.plate_stresses(1e3, 0.014, friction=0),
    ("cone_angle", 20): lambda: shilo.ring_clamp_stress(1e3, 0.014, cone_angle=20),
}


@pytest.mark.parametrize("named", IMPOSSIBLE, ids=str)
def test_impossible_input_names_the_quantity(named):
    with refused(RopedataError, *named) as refusal:
        IMPOSSIBLE[named]()
    assert isinstance(refusal.value, ValueError)


@pytest.mark.slow
def test_the_models_import_without_scipy():
    script = (
        "import sys; from ropedata.models import buckling, fidrovskaya, klykov, koszelski, shilo; "
        "sys.exit('scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
