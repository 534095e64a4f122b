#!/usr/bin/env python3
"""Times quartica and Mitsuba 3 to equal error on a room, and on a mesh beside glass.

    pip install mitsuba numpy
    tools/bench_mitsuba.py --program target/release/quartica

Both get a scene from one description. Each raises its samples until the error on a screen,
which two seeds measure, is below the target, and the time is interpolated to it. Times are
processor seconds for one picture.
They leave out starting and compiling, which a run of one sample measures.
For Mitsuba's `llvm` variants, set DRJIT_LIBLLVM_PATH if it does not find LLVM.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import mitsuba as mi
import numpy as np
from numpy.typing import NDArray

Vector = tuple[float, float, float]
Picture = NDArray[np.float64]
Renderer = Callable[[int, int], Picture]  # from a sample count and a seed

EYE: Vector = (2.6, 1.5, -2.7)
TARGET: Vector = (-0.6, 1.0, 1.0)
ANGLE_DEG = 70


@dataclass(frozen=True)
class Thing:
    """A box between two corners, or the ball or the knot within them."""

    low: Vector
    high: Vector
    colour: Vector
    material: str = "matte"  # or "lamp", "mirror", "glass"
    shape: str = "box"  # or "ball", "knot"


PLASTER: Vector = (0.75, 0.73, 0.68)
WOOD: Vector = (0.45, 0.27, 0.12)
ROOM = [
    Thing((-3, -0.1, -3), (3, 0, 3), (0.5, 0.38, 0.25)),
    Thing((-3, 2.8, -3), (3, 2.9, 3), PLASTER),
    Thing((-3.1, -0.1, -3), (-3, 2.9, 3), (0.2, 0.4, 0.55)),
    Thing((3, -0.1, -3), (3.1, 2.9, 3), PLASTER),
    Thing((-3.1, -0.1, 3), (3.1, 2.9, 3.1), PLASTER),
    Thing((-3.1, -0.1, -3.1), (3.1, 2.9, -3), PLASTER),
    Thing((-1.2, 0.72, -0.5), (0.8, 0.8, 0.7), WOOD),
    *(Thing((x, 0.001, z), (x + 0.08, 0.719, z + 0.08), WOOD) for x in (-1.15, 0.67) for z in (-0.45, 0.57)),
    *(Thing((-2.999, y, -1), (-2.65, y + 0.05, 1.5), WOOD) for y in (0.6, 1.2, 1.8)),
    Thing((-0.5, 0.001, 2.1), (2, 0.5, 2.9), (0.6, 0.12, 0.1)),
    Thing((-0.5, 0.501, 2.7), (2, 1.0, 2.9), (0.6, 0.12, 0.1)),
    Thing((-2.4, 0.8, 2.97), (-1, 2.2, 2.999), (0.9, 0.9, 0.9), "mirror"),
    Thing((-0.1, 0.801, -0.2), (0.3, 1.201, 0.2), (1, 1, 1), "glass", shape="ball"),
    Thing((-0.9, 0.801, 0), (-0.6, 1.101, 0.3), (0.8, 0.65, 0.2), shape="ball"),
    Thing((-0.8, 2.78, -0.5), (0.4, 2.799, 0.5), (9, 8.5, 7.5), "lamp"),
    Thing((-2.5, 1.5, 2), (-2.2, 1.8, 2.3), (20, 13, 6), "lamp", shape="ball"),
]
STUDIO = [
    *ROOM[:6],
    Thing((-1.5, 0.05, 0), (0.5, 2.05, 2), (0.8, 0.45, 0.2), shape="knot"),
    Thing((0.6, 0.001, -0.3), (1.6, 1.001, 0.7), (1, 1, 1), "glass", shape="ball"),
    Thing((-1, 0.001, -1.2), (0.2, 1.1, -1.1), (1, 1, 1), "glass"),
    Thing((-1.2, 2.78, -1), (1.2, 2.799, 1), (5, 4.8, 4.4), "lamp"),
]
SCENES = {"room": ROOM, "mesh": STUDIO}


def knot(thing: Thing, rings: int = 1000, sides: int = 50) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    """The points and the triangles of a tube round a trefoil."""
    t = np.linspace(0, math.tau, rings, endpoint=False)
    spine = np.stack([np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t), -np.sin(3 * t)], axis=1)
    along = np.roll(spine, -1, axis=0) - np.roll(spine, 1, axis=0)
    across = np.cross(along, [0, 0, 1])
    first, second = (axis / np.linalg.norm(axis, axis=1)[:, None] for axis in (across, np.cross(along, across)))
    turn = np.linspace(0, math.tau, sides, endpoint=False)[:, None]
    tube = spine[:, None] + 0.5 * (first[:, None] * np.cos(turn) + second[:, None] * np.sin(turn))
    low, high = np.array(thing.low), np.array(thing.high)
    a = np.arange(rings * sides).reshape(rings, sides)
    b, c, d = (np.roll(a, shift, axis=(0, 1)) for shift in ((-1, 0), (-1, -1), (0, -1)))
    return (low + high) / 2 + tube.reshape(-1, 3) * (high - low) / 7, np.stack([a, b, c, a, c, d], -1).reshape(-1, 3)


def povray_scene(things: list[Thing]) -> str:
    def vector(numbers: Vector | NDArray[Any]) -> str:
        return "<" + ", ".join(f"{number:g}" for number in numbers) + ">"

    lines = [
        "#version 3.7; global_settings { assumed_gamma 1 } #default { finish { ambient 0 diffuse 0 } }",
        f"camera {{ location {vector(EYE)} right x up y angle {ANGLE_DEG} look_at {vector(TARGET)} }}",
    ]
    for thing in things:
        low, high, colour = np.array(thing.low), np.array(thing.high), vector(thing.colour)
        ball = f"sphere {{ {vector((low + high) / 2)}, {(high - low)[0] / 2:g}"
        shape = ball if thing.shape == "ball" else f"box {{ {vector(low)}, {vector(high)}"
        if thing.shape == "knot":
            points, faces = (f"{len(rows)}, {', '.join(map(vector, rows))}" for rows in knot(thing))
            shape = f"mesh2 {{ vertex_vectors {{ {points} }} face_indices {{ {faces} }}"
        material = {
            "matte": f"pigment {{ rgb {colour} }} finish {{ diffuse 1 }}",
            "lamp": f"pigment {{ rgb {colour} }} finish {{ emission 1 }}",
            "mirror": f"finish {{ reflection {{ rgb {colour} }} }}",
            "glass": "pigment { rgbt 1 } finish { reflection { 0, 1 fresnel } conserve_energy } interior { ior 1.5 }",
        }[thing.material]
        lines.append(f"{shape} {material} }}")
    return "\n".join(lines)


def mitsuba_scene(things: list[Thing], side: int, sampler: str, folder: Path) -> Any:
    def rgb(colour: Vector) -> dict[str, Any]:
        return {"type": "rgb", "value": list(colour)}

    mirrored = np.array([-1, 1, 1])  # Mitsuba is right-handed
    view = mi.ScalarTransform4f().look_at(list(EYE * mirrored), list(TARGET * mirrored), [0, 1, 0])
    film = {"type": "hdrfilm", "width": side, "height": side, "rfilter": {"type": "box"}}
    scene: dict[str, Any] = {
        "type": "scene",
        "integrator": {"type": "path"},
        "sensor": {
            "type": "perspective",
            "fov": ANGLE_DEG,
            "to_world": view,
            "film": film,
            "sampler": {"type": sampler},
        },
    }
    materials: dict[str, Callable[[Vector], dict[str, Any]]] = {
        "matte": lambda colour: {"bsdf": {"type": "diffuse", "reflectance": rgb(colour)}},
        "mirror": lambda colour: {"bsdf": {"type": "conductor", "specular_reflectance": rgb(colour)}},
        "glass": lambda _: {"bsdf": {"type": "dielectric", "int_ior": 1.5, "ext_ior": 1.0}},
        "lamp": lambda colour: {
            "bsdf": {"type": "diffuse", "reflectance": rgb((0, 0, 0))},
            "emitter": {"type": "area", "radiance": rgb(colour)},
        },
    }
    for index, thing in enumerate(things):
        low, high = np.array(thing.low), np.array(thing.high)
        place = mi.ScalarTransform4f().translate(list((low + high) / 2 * mirrored)).scale(list((high - low) / 2))
        shape = {"type": "sphere" if thing.shape == "ball" else "cube", "to_world": place}
        if thing.shape == "knot":
            points, faces = knot(thing)
            with (folder / f"{index}.obj").open("w") as file:
                np.savetxt(file, points * mirrored, "v %g %g %g")
                np.savetxt(file, faces + 1, "f %d %d %d")
            shape = {"type": "obj", "filename": file.name, "face_normals": True}
        scene[f"thing{index}"] = shape | materials[thing.material](thing.colour)
    return mi.load_dict(scene)


def render_mitsuba(scene: Any, samples: int, seed: int) -> Picture:
    return np.array(mi.render(scene, spp=samples, seed=seed), dtype=np.float64)


def render_quartica(command: list[str], output: Path, samples: int, seed: int) -> Picture:
    subprocess.run([*command, "-o", output, "--samples", str(samples), "--seed", str(seed)], check=True)
    return np.array(mi.Bitmap(str(output)), dtype=np.float64)


def shown(picture: Picture) -> Picture:
    return np.clip(picture, 0, 1) ** (1 / 2.2)


def timed(render: Renderer, samples: int, seed: int) -> tuple[Picture, float]:
    start = sum(os.times()[:4])
    return render(samples, seed), sum(os.times()[:4]) - start


def race(name: str, render: Renderer, target: float) -> tuple[float, Picture]:
    """The seconds that `render` needs to reach the target, and its last picture."""
    render(1, 0)  # fills the caches of compiled code
    overhead = timed(render, 1, 0)[1]
    samples = 16
    steps: list[tuple[float, float]] = []
    while len(steps) < 2 or steps[-1][0] > target:
        (first, first_seconds), (second, second_seconds) = (timed(render, samples, seed) for seed in (1, 2))
        mean = (first + second) / 2
        error = math.sqrt(np.mean((shown(first) - shown(second)) ** 2) / 2)
        seconds = max(min(first_seconds, second_seconds) - overhead, 1e-3)
        print(
            f"{name}: {samples:5} samples, error {error:.4f}, {seconds:6.2f} s (+ {overhead:.2f} s to start)",
            flush=True,
        )
        steps.append((error, seconds))
        samples *= 4  # Mitsuba's stratified samplers want squares
    errors, times = np.log(steps[::-1]).T
    return math.exp(np.interp(math.log(target), errors, times)), mean


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--program", default="target/release/quartica")
    parser.add_argument("--backend", choices=["gpu", "cpu"], default="gpu")
    parser.add_argument("--variant", default="llvm_ad_rgb", help="Mitsuba's")
    parser.add_argument("--sampler", default="multijitter", help="Mitsuba's")
    parser.add_argument("--scene", choices=SCENES, default="room")
    parser.add_argument("--side", type=int, default=256, help="of the picture, in pixels")
    parser.add_argument("--error", type=float, default=0.02, help="the RMS error to reach, as a share of white")
    args = parser.parse_args()
    mi.set_variant(args.variant)

    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder, "scene.pov")
        scene.write_text(povray_scene(SCENES[args.scene]))
        command = [args.program, "render", str(scene), "--quiet", "--integrator", "path"]
        command += ["--backend", args.backend, "--size", f"{args.side}x{args.side}"]
        ours, our_picture = race("quartica", partial(render_quartica, command, scene.with_suffix(".exr")), args.error)
        twin = mitsuba_scene(SCENES[args.scene], args.side, args.sampler, Path(folder))
    theirs, their_picture = race("Mitsuba", partial(render_mitsuba, twin), args.error)

    bias = our_picture.mean() / their_picture.mean() - 1
    print(
        f"to an error of {args.error}: quartica {ours:.2f} s, Mitsuba {theirs:.2f} s, {theirs / ours:.2f} times as long"
    )
    print(f"the pictures' means differ by {bias:+.2%}")
    return 0 if abs(bias) < 0.02 else 1


if __name__ == "__main__":
    sys.exit(main())
