#!/usr/bin/env python3
"""Shows that each name in the built-in include files means what it does in POV-Ray's own.

For each file, one scene exercises every name that it declares. POV-Ray reads that scene twice, with its own
includes and with ours, so only the includes differ. Numbers, functions and macros are compared by what they print,
objects by rays and inside tests, and finishes, textures and interiors by a picture of a ball. Macros that
set up a scene are compared by a picture of that scene.

Needs `povray` 3.7 and its includes (Debian: `apt install povray povray-includes`).
"""

import argparse
import math
import random
import re
import shutil
import struct
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from include_samples import LOOSE_TOLERANCES, PRELUDE, SAMPLES, SCENES

LIBRARY = Path(__file__).resolve().parent.parent / "src/lang/povray/library"
DECLARATION = re.compile(r"^#declare (\w+) = (\w*)(.*)|^#macro (\w+)\(", re.MULTILINE)
OBJECTS = {"box", "cone", "cylinder", "intersection", "object", "plane", "polynomial", "quadric", "sphere"}
# POV-Ray's own file uses names from another without including it.
NEEDS = dict.fromkeys(["shapes2.inc", "shapes3.inc", "shapesq.inc"], '#include "shapes.inc"')
# How a ball wears each kind of declaration.
DRESS = {
    "finish": "pigment {{ rgbf <0.9, 0.6, 0.3, 0.5> }} finish {{ {} }} interior {{ ior 1.5 }}",
    "texture": "texture {{ {} }} interior {{ ior 1.5 }}",
    "interior": "pigment {{ rgbf 1 }} interior {{ {} fade_color <0.2, 0.5, 0.8> }}",
}
TILE_PX = 40
TOLERANCE = 2e-6  # Colours are single precision.
PIXEL_TOLERANCE = 1e-3


@dataclass
class Probe:
    """The scene text that exercises one name: statements that print numbers, a ball's modifiers, or a scene."""

    name: str
    statements: str = ""
    dress: str = ""
    stage: str = ""


def probe(name: str, kind: str, rest: str) -> Probe:
    """Chooses how to exercise a declaration, whose value starts with the word `kind` and goes on with `rest`."""
    if name in SAMPLES:
        sample = SAMPLES[name]
        return Probe(name, dress=sample) if sample.startswith("pigment") else Probe(name, sample)
    if kind == "macro":
        sys.exit(f"include_samples.py has no sample call of the macro {name}")
    if kind in DRESS:
        return Probe(name, dress=DRESS[kind].format(name))
    if kind in OBJECTS:
        return Probe(name, f"Survey(object {{ {name} }})")
    if kind == "seed":
        return Probe(name, f"Show(rand({name}))")
    if kind != "function":
        return Probe(name, f"Show({name})")
    stated, listed = re.search(r"// (\d+)", rest), re.match(r"\((.*?)\)", rest)
    count = int(stated[1]) if stated else listed[1].count(",") + 1 if listed else 3
    draw = random.Random(name)
    calls = (", ".join(f"{draw.uniform(low, 1):.3f}" for _ in range(count)) for low in (0.1, 0.1, -1, -1, -1))
    return Probe(name, " ".join(f"Show({name}({arguments}))" for arguments in calls))


def probes(include: Path) -> list[Probe]:
    """One probe for each public name that a file declares."""
    found = DECLARATION.findall(include.read_text())
    named = [(macro, "macro", "") if macro else (name, kind, rest) for name, kind, rest, macro in found]
    public = [entry for entry in named if not entry[0].startswith("Built_In_")]
    result = []
    for name, kind, rest in public:
        staged = [Probe(key, stage=text) for key, text in SCENES.items() if key.split("(")[0] == name]
        result += staged or [probe(name, kind, rest)]
    return result


def scene(include: str, printing: list[Probe], balls: list[Probe]) -> str:
    """Prints each probe's numbers after its name, and shows the balls in a column before a patterned wall."""
    lines = ["#version 3.7;", NEEDS.get(include, ""), f'#include "{include}"', PRELUDE]
    lines += [f'#debug "\\n@{each.name}\\n" #declare Dice_ = seed(5); {each.statements}' for each in printing]
    lines += [
        '#debug "\\n"',
        f"camera {{ orthographic location -10 * z right 3 * x up {3 * max(len(balls), 1)} * y }}",
        "light_source { <-30, 0, -100>, 0.7 parallel point_at 0 }",
        "sky_sphere { pigment { bozo scale 0.3 color_map { [0 rgb 0.1] [1 rgb <0.5, 0.4, 0.3>] } } }",
        "plane { -z, -1.5 pigment { gradient x color_map { [0 rgb 0] [1 rgb 0.8] } } no_reflection }",
    ]
    top = 1.5 * (len(balls) - 1)
    lines += [f"sphere {{ {top - 3 * row} * y, 1 {each.dress} no_reflection }}" for row, each in enumerate(balls)]
    return "\n".join(lines) + "\n"


def run(text: str, balls: list[Probe], built_in: bool) -> dict[str, list[float]]:
    """The numbers or pixels of each probe. POV-Ray looks in the working folder before its own library."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if built_in:
            shutil.copytree(LIBRARY, folder, dirs_exist_ok=True)
        (folder / "probe.pov").write_text(text)
        options = f"probe.pov -D +W{TILE_PX} +H{TILE_PX * max(len(balls), 1)} +FP16 File_Gamma=1 +GDprinted.txt"
        result = subprocess.run(["povray", *options.split()], cwd=folder, capture_output=True, text=True, check=False)
        if result.returncode != 0:
            errors = re.findall(r"File '.*Error.*\n.*", result.stderr) or [result.stderr]
            sys.exit(f"POV-Ray failed with {'the built-in' if built_in else 'its own'} includes:\n{errors[0]}")
        printed = (folder / "printed.txt").read_text()
        picture = (folder / "probe.ppm").read_bytes()
    values = {
        part.split()[0]: [float(number) for number in re.findall(r"^= *(\S+)", part, re.MULTILINE)]
        for part in printed.split("\n@")[1:]
    }
    samples = 3 * TILE_PX * TILE_PX
    for row, each in enumerate(balls):
        start = len(picture) - 2 * samples * (len(balls) - row)
        values[each.name] = [level / 65535 for level in struct.unpack_from(f">{samples}H", picture, start)]
    return values


def differences(ours: list[float], theirs: list[float], tolerance: float) -> list[tuple[float, float]]:
    """The pairs that are not equal within the tolerance."""

    def same(a: float, b: float) -> bool:
        return math.isclose(a, b, rel_tol=tolerance, abs_tol=tolerance) or (math.isnan(a) and math.isnan(b))

    if not ours or len(ours) != len(theirs):
        return [(len(ours), len(theirs))]
    return [(a, b) for a, b in zip(ours, theirs) if not same(a, b)]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", help="such as colors.inc; all by default")
    files = [LIBRARY / name for name in parser.parse_args().files] or sorted(LIBRARY.glob("*.inc"))
    total = wrong = 0
    for include in files:
        each_probe = probes(include)
        balls = [each for each in each_probe if each.dress]
        text = scene(include.name, [each for each in each_probe if each.statements], balls)
        ours, theirs = run(text, balls, built_in=True), run(text, balls, built_in=False)
        for each in each_probe:
            if each.stage:
                text = f'#version 3.7; global_settings {{ assumed_gamma 1 }} #include "{include.name}" {each.stage}'
                ours |= run(text, [each], built_in=True)
                theirs |= run(text, [each], built_in=False)
            tolerance = LOOSE_TOLERANCES.get(each.name) or LOOSE_TOLERANCES.get(include.name, TOLERANCE)
            found = differences(ours[each.name], theirs[each.name], tolerance if each.statements else PIXEL_TOLERANCE)
            if found:
                wrong += 1
                print(
                    f"{include.name}: {each.name}: {len(found)} values differ, such as {found[0][0]} from {found[0][1]}"
                )
        total += len(each_probe)
    print(f"{total - wrong} of {total} names agree")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
