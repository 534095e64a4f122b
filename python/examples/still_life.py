"""Renders a Vapory scene without a file or a `povray` program.

python still_life.py [WIDTH]    # writes still_life.png
"""

import sys

import numpy as np
import vapory as v

import quartica

width = int(sys.argv[1]) if len(sys.argv) > 1 else 800
objects = [
    v.LightSource([3, 6, -5], "color", "White"),
    v.Background("color", [0.3, 0.5, 0.8]),
    v.Plane([0, 1, 0], 0, v.Pigment("checker", "White", "Gray40")),
    v.Sphere([-0.8, 0.8, 0], 0.8, v.Texture("T_Gold_3C")),
    v.Cone([1, 0, 0], 0.6, [1, 1.5, 0], 0, v.Pigment("color", "Red")),
]
camera = v.Camera("location", [0, 2, -4], "look_at", [0, 0.5, 0])
scene = v.Scene(camera, objects, included=["colors.inc", "golds.inc"])

picture = quartica.render(text=str(scene), size=width)
picture.save("still_life.png")
print(f"{np.asarray(picture).shape} levels, {picture.stats['rays']} rays on {picture.stats['adapter']}")
