from pathlib import Path

import pytest

BALL = """#version 3.7;
global_settings { assumed_gamma 1 }
#ifndef (R) #declare R = 1; #end
camera { orthographic location -5 * z right 4 * x up 3 * y }
background { rgb <0, 0, 0.5> }
sphere { clock * x, R pigment { rgb <2, 0.5, 0> } finish { emission 1 diffuse 0 ambient 0 } }
"""


@pytest.fixture(autouse=True)
def ball(tmp_path, monkeypatch):
    """Each test runs in a folder of its own, which holds a glowing ball in a view 4 wide and 3 high."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("QUARTICA_BACKEND", raising=False)
    Path("ball.pov").write_text(BALL)
    return BALL
