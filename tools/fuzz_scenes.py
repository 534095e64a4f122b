"""Random POV-Ray scenes, written the way people write them. A seed always gives the same scene.

Each has a few themes: declared things that are overridden and reused, `#default`, the standard includes' macros, nearly
flush CSG, large offsets, glass round the camera. Nothing in them is random when it is rendered, and no two surfaces of
different colours coincide, since POV-Ray's own picture is then a matter of rounding.
"""

import random
from collections.abc import Callable

PATTERNS = ["agate", "bozo", "cells", "crackle", "dents", "gradient x", "gradient <1, 2, 0>", "granite", "leopard"]
PATTERNS += ["marble", "onion", "radial", "ripples", "spherical", "spiral1 3", "waves", "wood", "wrinkles"]
BUMPS = ["bumps", "dents", "ripples", "waves", "wrinkles", "quilted", "bozo", "crackle", "gradient y", "marble"]
WAVES = ["ramp_wave", "triangle_wave", "sine_wave", "scallop_wave", "cubic_wave", "poly_wave 2"]
STANDARD_TEXTURES = {
    "textures.inc": ["PinkAlabaster", "Polished_Chrome", "Brass_Metal", "EMBWood1", "Yellow_Pine", "Cork"],
    "woods.inc": ["T_Wood1", "T_Wood7", "T_Wood14", "T_Wood24"],
    "metals.inc": ["T_Brass_3B", "T_Chrome_2C", "T_Copper_1A", "T_Silver_5E"],
}
# The numbers in braces are drawn from the ranges that they give.
SHAPES = [
    "sphere { 0, {0.5 0.9}",
    "box { -{0.3 0.7}, <{0.3 0.7}, {0.3 0.7}, {0.3 0.7}>",
    "cylinder { -{0.3 0.7} * y, <{-0.3 0.3}, {0.3 0.7}, 0>, {0.3 0.7}",
    "cylinder { -{0.3 0.7} * z, {0.3 0.7} * z, {0.3 0.7} open",
    "cone { -{0.3 0.7} * y, {0.4 0.8}, {0.3 0.8} * y, {0 0.3}",
    "torus { {0.5 0.7}, {0.15 0.3}",
    "superellipsoid { <{0.2 1.2}, {0.2 1.2}> scale {0.5 0.7}",
    "blob { threshold 0.4 sphere { -0.4 * x, {0.8 1}, 1 } cylinder { 0, <0.5, {-0.4 0.4}, 0>, {0.5 0.7}, 1 } sturm",
    "prism { -{0.2 0.6}, {0.2 0.6}, 5, <-0.7, -0.6>, <{0.3 0.8}, -0.5>, <0.6, {0.2 0.8}>, <-0.4, 0.5>, <-0.7, -0.6>",
    "lathe { 4, <0, -0.6>, <{0.4 0.8}, -0.5>, <{0.2 0.6}, {0.1 0.5}>, <0, 0.7> sturm",
    "sor { 5, <0, -1>, <{0.3 0.6}, -0.6>, <{0.4 0.8}, 0>, <{0.2 0.5}, 0.6>, <0, 1> sturm",
    "quadric { <{2 5}, {2 5}, {2 5}>, 0, 0, -1",
    "intersection { quadric { <1, {-0.5 0.5}, 1>, 0, 0, -{0.1 0.3} } plane { y, 0.6 } plane { -y, 0.55 }",
    "isosurface { function { x*x + y*y + z*z - 0.5 + {0 0.1} * sin(6*x) } max_gradient 5 all_intersections",
    "mesh { triangle { -x, y, <{0.4 0.9}, -0.5, 0> } smooth_triangle { -x, -z, <0, -0.7, -0.5>, -y - z, 0.6 * x, -z }",
    "sphere_sweep { linear_spline 3, -0.5 * x, {0.2 0.4}, 0.5 * y, {0.1 0.3}, <0.5, -0.4, 0>, {0.2 0.4}",
    'text { ttf "timrom.ttf" "B" {0.2 0.4}, 0 translate -0.3 scale 2',
    "disc { 0, <{-1 1}, 1, -1>, {0.6 0.9}, {0 0.3}",
]
MACROS = {
    "shapes.inc": [
        "Round_Box(-<0.6, 0.6, 0.6>, <{0.3 0.7}, {0.3 0.7}, 0.5>, {0.05 0.2}, 0)",
        "Round_Box_Merge(-<0.6, 0.6, 0.6>, <{0.3 0.7}, 0.5, 0.5>, {0.05 0.2})",
        "Wire_Box(-<0.6, 0.6, 0.6>, <{0.4 0.7}, 0.5, 0.5>, {0.1 0.2}, 1)",
        "Round_Cylinder(-0.6 * y, {0.3 0.7} * y, {0.4 0.7}, {0.05 0.2}, 0)",
        "Round_Cone(-0.6 * y, {0.5 0.7}, 0.6 * y, {0.2 0.4}, 0.1, 1)",
        "Round_Cone2(-0.4 * x, {0.3 0.5}, 0.5 * x, {0.15 0.25}, 0)",
        "Spheroid(0 * x, <{0.4 0.9}, {0.4 0.9}, 0.6>)",
        "Center_Object(cone { 0, {0.4 0.8}, <1, 0.5, 0>, 0.1 rotate {0 90} }, x + y + z)",
    ],
    "shapes3.inc": [
        "Segment_of_CylinderRing({0.7 0.9}, {0.3 0.5}, {0.3 0.7}, {100 330})",
        "Segment_of_Torus({0.5 0.7}, {0.15 0.3}, {100 330})",
        "Pyramid_N(5, {0.6 0.9}, {0 0.3}, {0.6 0.9})",
        "Column_N(6, {0.4 0.8}, {0.4 0.9})",
        "Egg_Shape({0.8 1.1}, {1.2 1.5}) scale 0.5",
        "Rounded_Tube({0.7 0.9}, {0.3 0.5}, 0.05, {0.4 0.8}, 0)",
        "Round_Cylinder_Tube(-0.5 * y, 0.5 * y, {0.5 0.7}, {0.1 0.15}, 0, 0)",
        "Facetted_Sphere(3, 7) scale {0.5 0.8}",
    ],
}
FLAGS = ["no_shadow", "no_image", "no_reflection", "hollow", "double_illuminate", "uv_mapping"]
INTERIORS = [
    "ior {1.1 1.6}",
    "ior {1.1 1.6} fade_distance {0.3 1} fade_power 2 fade_color <1, {0 1}, 0>",
    "ior {1.1 1.6} caustics {0.2 1}",
    "media { emission <{0 1}, {0 1}, 0.5> absorption {0 1} density { spherical } }",
]
TRANSFORM_MACROS = [
    "Axis_Rotate_Trans(<1, {0 2}, 1>, {0 180})",
    "Point_At_Trans(<{-1 1}, 1, {-1 1}>)",
    "Reorient_Trans(x, <{-1 1}, {-1 1}, 1>)",
    "Axial_Scale_Trans(<1, 1, {0 1}>, {0.6 1.2})",
    "Shear_Trans(x, <{-0.4 0.4}, 1, 0>, z)",
]
FINISH_ITEMS = [
    "ambient {0 0.4}",
    "diffuse {0.3 0.9}",
    "diffuse albedo {0.3 0.7}",
    "brilliance {1 4}",
    "phong {0.2 1} phong_size {5 60}",
    "specular {0.2 1} roughness {0.02 0.2}",
    "metallic",
    "emission {0 0.3}",
    "reflection {0.1 0.5}",
    "reflection { {0 0.2}, {0.3 0.8} falloff {1 3} }",
    "reflection { {0.3 1} fresnel } conserve_energy",
    "reflection { {0.2 0.5} metallic exponent {0.7 1.4} }",
    "irid { {0.1 0.4} thickness {0.2 0.6} }",
]
LIGHT_ITEMS = [
    "",
    "",
    "shadowless",
    "parallel point_at 0",
    "spotlight point_at 0 radius {8 15} falloff {16 30}",
    "cylinder point_at 0 radius {1 2} falloff {2.5 4}",
    "area_light x, z, 3, 3",
    "fade_distance {6 12} fade_power 2",
]


class SceneWriter:
    """Writes one scene, and remembers what it has declared."""

    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.includes = {"colors.inc"}
        self.declared: dict[str, list[str]] = {}
        self.themes = self.random.sample(["reuse", "defaults", "macros", "flush", "offset", "glass"], 2)

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def pick(self, *choices: str) -> str:
        """One of the texts, with a random number in place of each `{low high}`."""
        text, *pieces = self.random.choice(choices).split("{")
        for piece in pieces:
            if piece.startswith(" "):
                text += "{" + piece
            else:
                limits, rest = piece.split("}", 1)
                text += f"{self.random.uniform(*map(float, limits.split())):.3f}{rest}"
        return text

    def standard(self, names: dict[str, list[str]]) -> str:
        include = self.random.choice(list(names))
        self.includes.add(include)
        return self.pick(*names[include])

    def some(self, make: Callable[[], str], least: int, most: int) -> str:
        return " ".join(make() for _ in range(self.random.randint(least, most)))

    def known(self, kind: str) -> str:
        """The name of an earlier declaration, or nothing."""
        names = self.declared.get(kind)
        return self.random.choice(names) if names and self.chance(0.6) else ""

    def colour(self) -> str:
        if self.chance(0.15):
            return self.pick("rgbf <{0.3 1}, {0.3 1}, {0.3 1}, {0.3 0.9}>", "rgbt <{0 1}, {0 1}, 1, {0.3 0.8}>")
        return self.pick("rgb <{0 1}, {0 1}, {0 1}>", "rgb <{0 1}, {0 1}, {0 1}>", "color Orange", "SkyBlue * {0.5 1}")

    def transform(self) -> str:
        if "macros" in self.themes and self.chance(0.3):
            return self.standard({"transforms.inc": TRANSFORM_MACROS})
        return self.pick(
            "scale {0.6 1.2}",
            "scale <{0.6 1.2}, {0.6 1.2}, -{0.6 1.2}>",
            "rotate <{0 90}, {0 360}, {0 30}>",
            "rotate {0 360} * y",
            "translate <{-0.2 0.2}, {-0.2 0.2}, {-0.2 0.2}>",
        )

    def pattern_modifier(self) -> str:
        if self.chance(0.5):
            return self.transform()
        return self.pick("turbulence {0.1 0.5}", "frequency 2", "phase {0 1}", "warp { turbulence {0.1 0.4} }", *WAVES)

    def entries(self, entry: Callable[[], str]) -> str:
        return " ".join(f"[{self.pick(place)} {entry()}]" for place in ["{0 0.3}", "{0.4 0.6}", "{0.7 1}"])

    def pigment(self, depth: int = 0) -> str:
        """What stands in a pigment's braces."""
        start, roll = self.known("pigment"), self.random.random()
        if start and roll < 0.3:
            body = ""
        elif roll < 0.5 or depth > 1:
            body = self.colour()
        elif roll < 0.6:
            body = f"{self.pick('checker', 'hexagon')} {self.colour()}, {self.colour()} translate 0.137"
        elif roll < 0.7:
            body = self.pick(*PATTERNS)
        elif roll < 0.93:
            body = f"{self.pick(*PATTERNS)} color_map {{ {self.entries(self.colour)} }}"
        else:
            entries = self.entries(lambda: self.pigment(depth + 1))
            body = f"{self.pick('average', *PATTERNS)} pigment_map {{ {entries} }}"
        is_block = body.startswith(("checker", "hexagon"))
        return f"{start} {body} {self.some(self.pattern_modifier if body and not is_block else self.transform, 0, 2)}"

    def normal(self, depth: int = 0) -> str:
        start = self.known("normal")
        if depth == 0 and self.chance(0.15):
            return (
                f"{start} {self.pick('average', 'gradient x')} normal_map {{ {self.entries(lambda: self.normal(1))} }}"
            )
        body = "" if start and self.chance(0.4) else f"{self.pick(*BUMPS)} {self.pick('', '{0.2 0.8}')}"
        return f"{start} {body} {self.some(self.pattern_modifier, 0, 2)}"

    def finish(self) -> str:
        return f"{self.known('finish')} {self.some(lambda: self.pick(*FINISH_ITEMS), 1, 3)}"

    def part(self) -> str:
        roll = self.random.random()
        if roll < 0.5:
            return f"pigment {{ {self.pigment()} }}"
        return f"normal {{ {self.normal()} }}" if roll < 0.7 else f"finish {{ {self.finish()} }}"

    def texture(self) -> str:
        start = self.standard(STANDARD_TEXTURES) if self.chance(0.1) else self.known("texture")
        first = f"pigment {{ {self.pigment()} }}" if not start else ""
        return f"{start} {first} {self.some(self.part, 0, 2)} {self.some(self.transform, 0, 1)}"

    def look(self) -> str:
        """One modifier of an object."""
        roll = self.random.random()
        if roll < 0.3:
            return self.transform()
        if roll < 0.6:
            return self.part()
        if roll < 0.8:
            return f"texture {{ {self.texture()} }}"
        if roll < 0.87:
            return f"material {{ texture {{ {self.texture()} }} interior {{ ior 1.3 }} {self.transform()} }}"
        if roll < 0.9:
            return f"interior_texture {{ {self.texture()} }}"
        return self.pick(*FLAGS) if roll < 0.95 else f"interior {{ {self.pick(*INTERIORS)} }}"

    def flush(self) -> str:
        """A solid that is cut, capped or labelled with a hair to spare."""
        hair = self.random.choice(["1e-3", "1e-4", "1e-5", "1e-6"])
        height, colour = self.pick("{0.2 0.6}"), f"pigment {{ {self.colour()} }}"
        solid = self.pick("box { <-0.7, -H, -0.7>, <0.7, H, 0.7> }", "cylinder { -H * y, H * y, 0.8 }")
        other = self.pick(
            "cylinder { -(H + E) * y, (H + E) * y, {0.2 0.5} C }",
            "box { <-0.4, 0, -0.3>, <{0.1 0.5}, H + E, 0.3> C }",
            "cone { 0, 0.1, (H + E) * y, {0.3 0.5} C }",
            "prism { -0.1, H + E, 4, <-0.4, -0.4>, <0.5, -0.2>, <0, 0.5>, <-0.4, -0.4> C }",
        )
        text = f"{self.pick('difference', 'difference', 'union', 'merge')} {{ {solid} {other}"
        return text.replace("H", height).replace("E", hair).replace(" C ", f" {colour} ")

    def object(self, depth: int = 0) -> str:
        name, roll = self.known("object"), self.random.random()
        if name and depth == 0:
            start = f"object {{ {name}"
        elif "flush" in self.themes and roll < 0.6:
            start = self.flush()
        elif "macros" in self.themes and roll < 0.7:
            start = f"object {{ {self.standard(MACROS)}"
        elif roll > 0.75 and depth < 2:
            first, second = self.object(depth + 1), self.object(depth + 1)
            shift = self.pick("translate <{0.2 0.5}, {0.1 0.4}, -{0.2 0.4}>")
            operation = self.pick("union", "merge", "difference", "intersection")
            start = f"{operation} {{ {first} object {{ {second} {shift} }}"
        else:
            start = self.pick(*SHAPES)
        if self.chance(0.07):
            start += self.pick(" clipped_by { plane { <{-1 1}, 1, -0.5>, {0.1 0.4} } }")
        if depth == 0 and not name and self.chance(0.15):
            entries = self.entries(lambda: f"pigment {{ {self.pigment()} }} {self.part()}")
            mixed = f"texture {{ {self.pick('average', *PATTERNS)} texture_map {{ {entries} }} {self.transform()} }}"
            clear = f"hollow pigment {{ rgbt 1 }} interior {{ {self.pick(*INTERIORS)} }}"
            return f"union {{ {start} {self.random.choice([mixed, clear])} {self.transform()} }} }}"
        paint = f"pigment {{ {self.pigment()} }}" if depth == 0 and not name else ""
        return f"{start} {paint} {self.some(self.look, 0, 3 - depth)} }}"

    def declaration(self) -> str:
        makers: dict[str, Callable[[], str]] = {"pigment": self.pigment, "normal": self.normal, "finish": self.finish}
        kind = self.random.choice([*makers, "texture", "object", "object"])
        value = self.object() if kind == "object" else f"{kind} {{ {makers.get(kind, self.texture)()} }}"
        names = self.declared.setdefault(kind, [])
        names.append(f"My_{kind}_{len(names)}")
        return f"#declare {names[-1]} = {value}{self.pick('', ';')}\n"

    def stage(self, origin: str) -> list[str]:
        """The camera, the lights and what surrounds the objects."""
        lens = self.pick("angle {40 50}", "angle {40 50}", "orthographic angle 45")
        eye = self.pick("<{-2 2}, {2 4}, -5>")
        projection, _, angle = lens.rpartition("angle")
        lines = [f"camera {{ {projection} location {eye} look_at 0 angle {angle} translate {origin} }}"]
        for _ in range(self.random.randint(1, 2)):
            place = self.pick("<{-6 6}, {4 8}, -{2 7}> rgb {0.6 1}")
            lines.append(f"light_source {{ {place} {self.pick(*LIGHT_ITEMS)} translate {origin} }}")
        lines.append(self.pick("background { rgb <0.2, 0.3, {0.3 0.6}> }", "sky_sphere { pigment { gradient y } }"))
        around = []
        if self.chance(0.5):
            around.append(f"plane {{ y, -1.43 pigment {{ {self.colour()} }} {self.some(self.part, 0, 1)}")
        if "glass" in self.themes:
            shell = self.pick("plane { <0, -0.5, 1>, -{2.5 3.5}", "box { -<9, 9, 9>, <8, 9, -{2.2 2.6}>")
            around.append(f"{shell} hollow pigment {{ rgbt 1 }} interior {{ ior {self.pick('{1.05 1.3}')} }}")
            around.append(self.pick("plane { z, 6", "sphere { 0, 40") + " hollow pigment { bozo scale 4 }")
        elif self.chance(0.1):
            lines.append(self.pick("fog { distance {10 30} rgb 0.7 }"))
        self.random.shuffle(around)
        return lines + [f"{text} translate {origin} }}" for text in around]

    def scene(self) -> str:
        origin = self.pick("<{1e3 1e5}, {0 1e3}, -{1e3 1e6}>") if "offset" in self.themes else "0"
        lines = self.stage(origin)
        if "defaults" in self.themes:
            lines.append(f"#default {{ {self.some(self.part, 1, 2)} }}")
        lines.append(self.some(self.declaration, *((4, 7) if "reuse" in self.themes else (0, 2))))
        lines += [f"object {{ {self.object()} translate {x} * x + {origin} }}" for x in (-1.7, 0, 1.7)]
        version = self.pick("3.7", "3.7", "3.7", "3.6", "3.5")
        head = [f"// {' and '.join(self.themes)}", f"#version {version};", "global_settings { assumed_gamma 1 }"]
        head += [f'#include "{name}"' for name in sorted(self.includes)]
        return "\n".join(" ".join(line.split()) for line in "\n".join(head + lines).splitlines()) + "\n"
