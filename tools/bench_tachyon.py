#!/usr/bin/env python3
"""Times quartica and Tachyon to equal error on a large molecule with ambient occlusion.

    apt install tachyon-bin-nox
    pip install numpy pillow
    tools/bench_tachyon.py --program target/release/quartica

Both get the same balls, sticks and light, and neither follows bounces. Their shading differs a little, so each
program's error is measured against its own picture with many samples. Times are processor seconds from start to file.
"""

import argparse
import math
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Vector = tuple[float, ...]
Command = Callable[[int, Path], list[str]]  # from a sample count and an output file

COLOURS: list[Vector] = [(0.8, 0.1, 0.1), (0.2, 0.3, 0.9), (0.7, 0.7, 0.7), (0.9, 0.8, 0.2)]
SAMPLES, REFERENCE_SAMPLES = (4, 16, 64), 512
OCCLUSION_RAYS = 2  # for each of Tachyon's eye rays
DISTANCE, ANGLE_DEG = 3.2, 40


def chain(atoms: int) -> Iterator[tuple[Vector, Vector, float, int]]:
    """A random walk within the unit ball: each bond's ends, its length and its colour."""
    chance, step = random.Random(1), 1.1 / atoms ** (1 / 3)
    here: Vector = (0, 0, 0)
    while atoms:
        way = [chance.gauss(0, 1) for _ in range(3)]
        there = tuple(start + step * part / math.hypot(*way) for start, part in zip(here, way))
        if math.hypot(*there) < 1:
            yield here, there, step, chance.randrange(len(COLOURS))
            here, atoms = there, atoms - 1


def numbers(vector: Vector, separator: str) -> str:
    return separator.join(f"{number:.5f}" for number in vector)


def povray_scene(atoms: int) -> str:
    lines = [
        f"camera {{ location -{DISTANCE} * z right x up y angle {ANGLE_DEG} }} background {{ rgb 1 }}",
        "light_source { <-100, 200, -200> rgb 0.3 parallel point_at 0 }",
        "#default { finish { ambient 0.8 diffuse 1 } }",
    ]
    for start, end, step, colour in chain(atoms):
        a, b, look = numbers(start, ","), numbers(end, ","), f"pigment {{ rgb <{numbers(COLOURS[colour], ',')}> }}"
        lines += [
            f"sphere {{ <{b}>, {0.35 * step} {look} }}",
            f"cylinder {{ <{a}>, <{b}>, {0.12 * step} open {look} }}",
        ]
    return "\n".join(lines)


def tachyon_scene(atoms: int, side: int) -> str:
    lines = [
        f"BEGIN_SCENE RESOLUTION {side} {side} SHADER_MODE FULL",
        f"AMBIENT_OCCLUSION AMBIENT_COLOR 0.8 0.8 0.8 RESCALE_DIRECT 0.3 SAMPLES {OCCLUSION_RAYS} END_SHADER_MODE",
        f"CAMERA ZOOM {0.5 / math.tan(math.radians(ANGLE_DEG / 2))} ASPECTRATIO 1 ANTIALIASING 0 RAYDEPTH 4",
        f"CENTER 0 0 -{DISTANCE} VIEWDIR 0 0 1 UPDIR 0 1 0 END_CAMERA BACKGROUND 1 1 1",
        "DIRECTIONAL_LIGHT DIRECTION 1 -2 2 COLOR 1 1 1",
    ]
    for index, rgb in enumerate(COLOURS):
        lines.append(f"TEXDEF c{index} AMBIENT 0 DIFFUSE 1 SPECULAR 0 OPACITY 1 COLOR {numbers(rgb, ' ')} TEXFUNC 0")
    for start, end, step, colour in chain(atoms):
        a, b = numbers(start, " "), numbers(end, " ")
        lines.append(f"SPHERE CENTER {b} RAD {0.35 * step} c{colour}")
        lines.append(f"FCYLINDER BASE {a} APEX {b} RAD {0.12 * step} c{colour}")
    return "\n".join([*lines, "END_SCENE\n"])


def timed(command: Command, samples: int, output: Path) -> tuple[NDArray[np.float64], float]:
    start = sum(os.times()[:4])
    subprocess.run(command(samples, output), check=True, stdout=subprocess.DEVNULL)
    seconds = sum(os.times()[:4]) - start
    return np.asarray(Image.open(output).convert("RGB"), dtype=np.float64) / 255, seconds


def race(name: str, command: Command, output: Path, target: float) -> float:
    """The seconds that a program needs to reach the target, interpolated between a few sample counts."""
    reference, _ = timed(command, REFERENCE_SAMPLES, output)
    steps = []
    for samples in SAMPLES:
        picture, seconds = timed(command, samples, output)
        steps.append((math.sqrt(np.mean((picture - reference) ** 2)), seconds))
        print(f"{name}: {samples:3} samples, error {steps[-1][0]:.4f}, {seconds:6.2f} s", flush=True)
    if not steps[-1][0] <= target <= steps[0][0]:
        sys.exit(f"the target is not among {name}'s errors")
    errors, times = np.log(steps[::-1]).T
    return math.exp(np.interp(math.log(target), errors, times))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--program", default="target/release/quartica")
    parser.add_argument("--tachyon", default="tachyon-nox")
    parser.add_argument("--backend", choices=["gpu", "cpu"], default="cpu")
    parser.add_argument("--atoms", type=int, default=30_000)
    parser.add_argument("--side", type=int, default=256, help="of the picture, in pixels")
    parser.add_argument("--error", type=float, default=0.04, help="the RMS error to reach, as a share of white")
    parser.add_argument("--keep", type=Path, help="a folder for the scenes and the last pictures")
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as temporary:
        folder = args.keep or Path(temporary)
        our_scene, their_scene = folder / "molecule.pov", folder / "molecule.dat"
        our_scene.write_text(povray_scene(args.atoms))
        their_scene.write_text(tachyon_scene(args.atoms, args.side))

        def quartica(samples: int, output: Path) -> list[str]:
            command = [args.program, "render", str(our_scene), "--quiet", "--backend", args.backend, "-o", str(output)]
            command += ["--integrator", "path", "--lighting", "ambient", "--size", f"{args.side}x{args.side}"]
            return [*command, "--bounces", "0", "--samples", str(samples), "--seed", str(samples)]

        def tachyon(samples: int, output: Path) -> list[str]:
            more_rays = str(samples // OCCLUSION_RAYS - 1)
            return [args.tachyon, str(their_scene), "-aasamples", more_rays, "-format", "PPM", "-o", str(output)]

        ours = race("quartica", quartica, folder / "quartica.ppm", args.error)
        theirs = race("Tachyon", tachyon, folder / "tachyon.ppm", args.error)
    print(
        f"to an error of {args.error}: quartica {ours:.2f} s, Tachyon {theirs:.2f} s, {theirs / ours:.2f} times as long"
    )
    return 0 if ours < theirs else 1


if __name__ == "__main__":
    sys.exit(main())
