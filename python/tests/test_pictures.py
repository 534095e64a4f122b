"""Pictures, keywords and faults."""

import io
import math
import pickle
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import quartica

SMALL = {"size": (40, 30), "backend": "cpu"}


def area(picture):
    """The ball's area in the scene's units."""
    return 12 * picture.linear[..., 0].mean() / 2


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
def test_levels_are_srgb_and_linear_light_is_not_clipped(backend):
    picture = quartica.render("ball.pov", size=(40, 30), backend=backend)
    levels = np.asarray(picture)
    assert (levels.shape, levels.dtype, picture.size) == ((30, 40, 3), np.uint8, (40, 30))
    assert levels[15, 20].tolist() == [255, 188, 0] and levels[0, 0].tolist() == [0, 0, 188]
    assert picture.linear[15, 20] == pytest.approx([2, 0.5, 0], abs=1e-5)
    assert (picture.stats["backend"], picture.stats["primitives"]) == (backend, 1)


def test_declared_values_reach_a_scene_given_as_text(ball):
    for radius in (0.5, np.float32(1.25), 1, "2 / 4 + 0.25"):
        picture = quartica.render(text=ball, language="povray", declare={"R": radius}, antialias=3, **SMALL)
        assert area(picture) == pytest.approx(math.pi * (0.75 if isinstance(radius, str) else radius) ** 2, rel=0.03)
    sky = quartica.render(text="background { rgb Sky }", declare={"Sky": np.array([1, 0, 1])}, **SMALL)
    assert np.asarray(sky)[0, 0].tolist() == [255, 0, 255]


def test_text_may_be_in_another_language():
    picture = quartica.render(text="background <0, 1, 0>", language="polyray", **SMALL)
    assert np.asarray(picture)[0, 0].tolist() == [0, 255, 0]


def test_alpha_adds_a_channel(ball):
    levels = np.asarray(quartica.render(text=ball + "background { rgbt 1 }", alpha=True, **SMALL))
    assert (levels.shape[2], levels[0, 0, 3], levels[15, 20, 3]) == (4, 0, 255)


def test_the_passes_of_a_path_traced_picture_hold_its_geometry():
    picture = quartica.render("ball.pov", integrator="path", samples=4, denoise=True, passes=True, size=(41, 31))
    assert picture.passes["depth"][15, 20] == pytest.approx(4, abs=0.01)
    assert picture.passes["normal"][15, 20] == pytest.approx([0, 0, -1], abs=0.06)
    assert quartica.render("ball.pov", **SMALL).passes == {}


def test_files_notebooks_and_pickles_hold_the_same_picture():
    picture = quartica.render("ball.pov", alpha=True, passes=True, integrator="path", samples=2, **SMALL)
    copy = pickle.loads(pickle.dumps(picture))
    copy.save(Path("copy.png"))
    for file in ("copy.png", io.BytesIO(picture._repr_png_())):
        assert np.array_equal(Image.open(file), picture)
    picture.save("a.exr")
    copy.save("b.exr")
    assert Path("a.exr").read_bytes() == Path("b.exr").read_bytes()
    assert copy.stats == picture.stats
    with pytest.raises(FileNotFoundError, match="absent"):
        picture.save("absent/a.png")
    with pytest.raises(ValueError, match=r"\.exr"):
        picture.save("a.txt")


def test_only_a_named_output_is_written(tmp_path):
    quartica.render("ball.pov", **SMALL)
    quartica.render("ball.pov", output="deep.ppm", bits=16, **SMALL)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["ball.pov", "deep.ppm"]
    assert b"65535" in Path("deep.ppm").read_bytes()[:20]


def test_odd_names_stay_names(ball):
    Path("--my parts").mkdir()
    Path("--my parts/size.inc").write_text("#declare R = 0.5;")
    Path("-é b.pov").write_text('#include "size.inc"\n' + ball)
    picture = quartica.render("-é b.pov", include_path=[Path("--my parts")], antialias=3, **SMALL)
    assert area(picture) == pytest.approx(math.pi / 4, rel=0.03)


def test_frames_follow_the_clock_and_a_turntable_turns():
    with quartica.Renderer(**SMALL) as renderer:
        frames = list(renderer.frames("ball.pov", frames=range(1, 4)))
        centres = [np.nonzero(frame.linear[15, :, 0])[0].mean() for frame in frames]
        assert [frame.frame for frame in frames] == [1, 2, 3]
        assert centres == pytest.approx([19.5, 24.5, 29.5], abs=0.6)

        sides = "box { -1, <0, 1, 1> pigment { rgb x } } box { <0, -1, -1>, 1 pigment { rgb z } }"
        scene = f"camera {{ location -5 * z }} #default {{ finish {{ ambient 1 }} }} {sides}"
        turns = [np.asarray(frame)[15, 20].tolist() for frame in renderer.frames(text=scene, turntable=4)]
        assert (len(turns), turns[1], turns[3]) == (4, [0, 0, 255], [255, 0, 0])

        assert renderer.write("ball.pov", output="ball.gif", frames=(1, 3))["frames"] == 3
        assert Image.open("ball.gif").n_frames == 3


def test_a_fault_has_its_place_and_leaves_the_renderer_usable():
    Path("bad.pov").write_text("sphere { 0, 1\n  pigment { Red } }")
    with quartica.Renderer(**SMALL) as renderer:
        with pytest.raises(quartica.SceneError, match="colors.inc") as raised:
            renderer.render("bad.pov")
        error = pickle.loads(pickle.dumps(raised.value))
        assert (error.file, error.line, error.column) == ("bad.pov", 2, 13)
        with pytest.raises(quartica.SceneError, match="absent.pov"):
            renderer.render("absent.pov")
        assert renderer.render("ball.pov").size == (40, 30)


def test_warnings_are_kept_and_logged(ball, caplog, capsys):
    scene = ball + '#debug "hello"\n#undef Nothing'
    (warning,) = quartica.render(text=scene, **SMALL).warnings
    assert warning.line == 8 and "Nothing" in warning.message and "Nothing" in caplog.text
    assert "hello" in capsys.readouterr().err
    with pytest.raises(quartica.SceneError, match="Nothing"):
        quartica.render(text=scene, strict=True, **SMALL)


@pytest.mark.parametrize(
    ("options", "exception", "words"),
    [
        ({"sample": 4}, TypeError, "did you mean 'samples'"),
        ({"resume": True}, TypeError, "Renderer.write"),
        ({"declare": {"R": None}}, TypeError, "cannot declare R"),
        ({"declare": {"R": math.nan}}, ValueError, "cannot declare R"),
        ({"size": (0, 4)}, ValueError, "size"),
        ({"integrator": "magic"}, ValueError, "classic, path"),
        ({"parse_timeout": "soon"}, ValueError, "parse_timeout"),
        ({"backend": "gpu", "adapter": "no such card"}, quartica.DeviceError, "no such card"),
    ],
)
def test_wrong_keywords_are_explained_in_pythons_terms(options, exception, words):
    with pytest.raises(exception, match=words) as raised:
        quartica.render("ball.pov", **options)
    assert "--" not in str(raised.value)
