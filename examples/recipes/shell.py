"""Writes shell.ply, a snail's shell with coloured vertices, to stand for a scanned model."""

import numpy as np

RINGS, SIDES = 900, 96
turn, side = np.meshgrid(np.linspace(-11 * np.pi, 0, RINGS), np.linspace(0, 2 * np.pi, SIDES), indexing="ij")
size = np.exp(0.085 * turn)
tube = 0.92 + 0.025 * np.sin(22 * turn) + 0.02 * np.sin(14 * side)
reach = size * (1 + tube * np.cos(side))
points = np.stack([reach * np.cos(turn), size * (1.25 * tube * np.sin(side) - 4.2), reach * np.sin(turn)], axis=-1)
normals = np.cross(np.gradient(points, axis=1), np.gradient(points, axis=0))
normals /= np.linalg.norm(normals, axis=-1, keepdims=True)

stripe = (0.5 + 0.5 * np.tanh(4 * np.sin(9 * turn + 2.5 * np.sin(3 * side))))[..., None]
colours = (1 - stripe) * (245, 228, 200) + stripe * (150, 70, 35)

index = np.arange(RINGS * SIDES).reshape(RINGS, SIDES)
quads = np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], axis=-1).reshape(-1, 4)

with open("shell.ply", "w", encoding="ascii") as file:
    print("ply", "format ascii 1.0", f"element vertex {index.size}", sep="\n", file=file)
    print(*(f"property float {axis}" for axis in ("x", "y", "z", "nx", "ny", "nz")), sep="\n", file=file)
    print(*(f"property uchar {colour}" for colour in ("red", "green", "blue")), sep="\n", file=file)
    print(f"element face {len(quads)}", "property list uchar int vertex_indices", "end_header", sep="\n", file=file)
    np.savetxt(file, np.concatenate([points, normals, colours], axis=-1).reshape(-1, 9), fmt="%.5f " * 6 + "%d %d %d")
    np.savetxt(file, quads, fmt="4 %d %d %d %d")
