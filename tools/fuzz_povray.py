#!/usr/bin/env python3
"""Renders random scenes with POV-Ray and with both back ends, and counts the pictures that agree.

A picture agrees if at most 2 % of its pixels differ: no pixel within one step in the other picture is within 8 levels.
A scene that POV-Ray refuses is not counted; one that only quartica refuses disagrees. For each disagreement the scene
and a picture (POV-Ray's, ours, the difference) are kept.

Needs `povray` 3.7 and its includes (Debian: `apt install povray povray-includes`), numpy and pillow.
"""

import argparse
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from fuzz_scenes import SceneWriter
from numpy.typing import NDArray
from PIL import Image

Picture = NDArray[np.int16]

LEVELS = 8
MOST_DIFFERING = 0.02
SECONDS = 300
ENLARGEMENT = 4


def render(command: list[str], scene: Path, output: str, size: str) -> Picture | str:
    """The picture that a program with POV-Ray's command line makes, or the end of its complaint."""
    width, height = size.split("x")
    switches = [f"+I{scene.name}", f"+O{output}.png", f"+W{width}", f"+H{height}", "-D", "-A", "-V", "+WT1"]
    try:
        run = subprocess.run(command + switches, cwd=scene.parent, capture_output=True, timeout=SECONDS, check=False)
    except subprocess.TimeoutExpired:
        return "it took too long"
    if run.returncode != 0:
        return run.stderr.decode(errors="replace")[-600:]
    return np.asarray(Image.open(scene.parent / f"{output}.png").convert("RGB"), dtype=np.int16)


def unmatched(picture: Picture, other: Picture) -> NDArray[np.bool_]:
    """The pixels of `picture` that are like none within one step in `other`."""
    padded = np.pad(other, ((1, 1), (1, 1), (0, 0)), mode="edge")
    near = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), axis=(0, 1))
    return np.asarray(np.abs(near - picture[..., None, None]).max(axis=2).min(axis=(2, 3)) > LEVELS)


def disagreement(reference: Picture, ours: Picture | str, kept: Path) -> str | None:
    """What is wrong with our picture, if anything; a comparison is then saved as `kept`."""
    if isinstance(ours, str):
        return ours
    differing = unmatched(reference, ours) | unmatched(ours, reference)
    if differing.mean() <= MOST_DIFFERING:
        return None
    sheet = np.hstack([reference, ours, np.abs(reference - ours)]).astype(np.uint8)
    Image.fromarray(sheet.repeat(ENLARGEMENT, axis=0).repeat(ENLARGEMENT, axis=1)).save(kept)
    return f"{differing.mean():.1%} of the pixels differ"


def try_seed(seed: int, options: argparse.Namespace) -> dict[str, bool]:
    """Whether each back end agrees with POV-Ray on the scene of a seed; nothing if POV-Ray refuses it."""
    text, agrees = SceneWriter(seed).scene(), {}
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder) / "scene.pov"
        scene.write_text(text)
        reference = render([options.povray], scene, "povray", options.size)
        if isinstance(reference, str):
            return {}
        for backend in options.backend:
            command = [str(options.program.resolve()), "povray", f"--backend={backend}"]
            ours = render(command, scene, backend, options.size)
            fault = disagreement(reference, ours, options.keep / f"{seed}-{backend}.png")
            agrees[backend] = fault is None
            if fault:
                (options.keep / f"{seed}.pov").write_text(text)
                print(f"seed {seed} on {backend}: {fault}", flush=True)
    return agrees


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=100, help="how many seeds to try")
    parser.add_argument("--backend", nargs="+", choices=["cpu", "gpu"], default=["cpu", "gpu"])
    parser.add_argument("--size", default="64x48", metavar="WxH")
    parser.add_argument("--jobs", type=int, default=1, help="scenes at once; POV-Ray sleeps through much of a run")
    parser.add_argument("--need", type=float, default=100, metavar="PERCENT", help="the least agreement that passes")
    parser.add_argument("--program", type=Path, default=Path("target/release/quartica"))
    parser.add_argument("--povray", default="povray", help="the original program")
    parser.add_argument("--keep", type=Path, default=Path("target/fuzz"), help="the folder for disagreements")
    options = parser.parse_args()
    options.keep.mkdir(parents=True, exist_ok=True)

    with ThreadPoolExecutor(options.jobs) as pool:
        seeds = range(options.first, options.first + options.count)
        outcomes = [outcome for outcome in pool.map(lambda seed: try_seed(seed, options), seeds) if outcome]
    print(f"POV-Ray rendered {len(outcomes)} of {options.count} scenes")
    rates = []
    for backend in options.backend:
        agreeing = sum(outcome[backend] for outcome in outcomes)
        rates.append(100 * agreeing / max(len(outcomes), 1))
        print(f"{backend}: {agreeing} of {len(outcomes)} agree, {rates[-1]:.1f} %")
    return int(min(rates) < options.need)


if __name__ == "__main__":
    sys.exit(main())
