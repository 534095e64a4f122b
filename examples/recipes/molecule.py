"""A buckyball on a patch of gold, drawn by ASE through whichever `povray` is on the path."""

from ase.build import fcc111, molecule
from ase.io import write
from ase.io.pov import get_bondpairs

atoms = fcc111("Au", size=(5, 6, 2), orthogonal=True)
gold = len(atoms)
ball = molecule("C60")
ball.translate(atoms.positions.mean(axis=0) + (0.0, 0.0, 6.9))
bonds = [(first + gold, second + gold) for first, second, *_ in get_bondpairs(ball, radius=0.8)]
atoms += ball

write(
    "molecule.pov",
    atoms,
    rotation="20z,-62x",
    radii=[1.44] * gold + [0.38] * len(ball),
    show_unit_cell=0,
    povray_settings={"bondatoms": bonds, "bondlinewidth": 0.16, "canvas_width": 640, "transparent": True},
).render()
