"""Path-traces an ASE structure, and turns it.

python molecule.py [WIDTH]      # writes benzene.png and benzene.gif
"""

import sys
import tempfile
from pathlib import Path

from ase.build import molecule
from ase.io.pov import get_bondpairs, write_pov

import quartica

width = int(sys.argv[1]) if len(sys.argv) > 1 else 800
atoms = molecule("C6H6")
settings = {"bondatoms": get_bondpairs(atoms, 1.1), "textures": ["jmol"] * len(atoms)}

with tempfile.TemporaryDirectory() as folder, quartica.Renderer(size=width) as renderer:
    scene = Path(folder) / "benzene.pov"
    write_pov(scene, atoms, radii=0.5, rotation="-35x", povray_settings=settings)
    renderer.render(scene, integrator="path", samples=32, denoise=True, alpha=True).save("benzene.png")
    renderer.write(scene, output="benzene.gif", turntable=12, fps=8, zoom=0.8)
