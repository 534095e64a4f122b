"""Rendering."""

import json
import logging
import os
import sys
from collections.abc import Callable, Generator
from contextlib import closing
from typing import TYPE_CHECKING, Any

from ._engine import Engine, Goal, Request
from ._errors import DeviceError, Diagnostic, SceneError
from ._options import command_line, in_keywords
from ._picture import Picture

if TYPE_CHECKING:
    from typing_extensions import Self

Path = str | os.PathLike[str]
Progress = Callable[[float], object]

_log = logging.getLogger("quartica")
_EXCEPTIONS = {"options": ValueError, "storage": OSError, "device": DeviceError}
#: Options that mean something only while frames go to files.
_FILE_OPTIONS = ("output", "bits", "dither", "fps", "checkpoint", "resume", "shard", "split")

# Mesa's layer for choosing a device talks to the X server, and hangs if that has stalled.
os.environ.setdefault("NODEVICE_SELECT", "1")


class Renderer:
    """Renders scenes, and keeps its device, compiled kernels and geometry from one picture to the next.

        with quartica.Renderer(size=(320, 240)) as renderer:
            for frame in renderer.frames("scene.pov", turntable=36): ...

    Keywords given here are the defaults of each call; `quartica.render` describes them. Threads may share a renderer:
    calls that overlap get a device each.
    """

    __module__ = "quartica"

    def __init__(self, **options: Any) -> None:
        command_line("", False, options)
        self._options = options
        self._engine = Engine()

    def render(
        self,
        scene: Path | None = None,
        *,
        text: str | bytes | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> Picture:
        """Renders a picture, or the first frame of an animation. See `quartica.render`."""
        options = self._options | options
        output, bits, dither = options.pop("output", None), options.pop("bits", 8), options.pop("dither", False)
        pictures = list(self._run(_request(scene, text, options, "picture"), progress))
        if not pictures:
            raise ValueError("the scene has no such frame")
        if output is not None:
            pictures[0].save(output, bits=bits, dither=dither)
        return pictures[0]

    def frames(
        self,
        scene: Path | None = None,
        *,
        text: str | bytes | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> Generator[Picture, None, object]:
        """Yields the frames of `turntable=N`, of `frames=(first, last)`, or of the scene's own animation.

        The next frame is rendered while the caller has this one. Leaving the loop cancels the rest.
        """
        return self._run(_request(scene, text, self._options | options, "frames"), progress)

    def write(
        self,
        scene: Path | None = None,
        *,
        output: Path,
        text: str | bytes | None = None,
        progress: Progress | None = None,
        **options: Any,
    ) -> dict[str, Any]:
        """Renders straight to files as the program does, and gives the statistics.

        `output` may be a .gif, .apng or .mp4 file, or a picture's name that frames are numbered after. It also takes
        `bits`, `dither`, `fps`, `checkpoint`, `resume`, `shard` and `split`.
        """
        request = _request(scene, text, self._options | options | {"output": output}, "files")
        try:
            next(self._run(request, progress))
        except StopIteration as end:
            stats: dict[str, Any] = end.value
            return stats
        raise AssertionError("a job that writes files gives no picture")

    def close(self) -> None:
        """Frees the device and the geometry. The renderer opens them again if it is used after that."""
        self._engine.close()

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[object, ...]:
        """Another process gets the options, and opens a device of its own."""
        return Renderer, (), {"_options": self._options}

    def _run(self, request: Request, progress: Progress | None) -> Generator[Picture, None, dict[str, Any]]:
        """Yields the job's pictures, and returns its statistics."""
        warnings: list[Diagnostic] = []
        done = 0.0
        with closing(self._engine.run(request)) as messages:
            for kind, content in messages:
                if kind == "progress":
                    done = content
                    if progress:
                        progress(done)
                elif kind == "picture":
                    if progress and done < 1:
                        progress(1.0)
                    done = 0.0
                    yield Picture(content[0], json.loads(content[1]), warnings)
                elif kind == "warning":
                    warnings.append(Diagnostic(*content))
                    _log.warning("%s", warnings[-1])
                elif kind == "note":
                    _log.info("%s", in_keywords(content))
                elif kind == "print":
                    print(content, end="", file=sys.stderr)
                elif kind == "scene":
                    raise SceneError(Diagnostic(*content))
                elif kind != "done":
                    raise _EXCEPTIONS[kind](in_keywords(content))
        stats: dict[str, Any] = json.loads(content)
        return stats


def _request(scene: Path | None, text: str | bytes | None, options: dict[str, Any], goal: Goal) -> Request:
    for keyword in _FILE_OPTIONS:
        if goal != "files" and options.get(keyword) not in (None, False):
            raise TypeError(f"{keyword!r} is a keyword of Renderer.write")
    encoded = text.encode() if isinstance(text, str) else text
    return Request(command_line(scene, text is not None, options), encoded, goal)


def render(
    scene: Path | None = None,
    *,
    text: str | bytes | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Picture:
    """Renders one picture. For many, a `Renderer` is quicker.

    Args:
        scene: A .pov, .pi, .mi or .ini file.
        text: The scene's source, in POV-Ray's language unless `language` or `scene` tells otherwise. With `scene`, it
            stands for the content of that file, which need not exist, and includes are looked for beside it.
        progress: Called on this thread with the share of the frame that is done, from 0 to 1. If it raises, the job
            is cancelled.
        **options: The options of `quartica render`, with `_` for `-`; True turns a flag on. Among them:
            size=(640, 480), or size=640 or size=(None, 480) to keep the camera's proportions;
            integrator="path", samples=64, denoise=True, exposure=1, filmic=True, passes=True, alpha=True;
            antialias=False or 3; orbit=30, elevation=10, zoom=1.5; clock=0.5; frames=(1, 24), frame=3;
            declare={"R": 0.5, "Eye": (0, 1, -4), "Paint": "rgb <1, 0, 0>"}, where a string is scene text;
            language="polyray"; include_path=["parts"]; backend="cpu"; sandbox=True;
            output="picture.png", which also saves the picture.

    Raises:
        SceneError: The scene has a fault.
        DeviceError: The device that was asked for is missing, or failed.
        TypeError: A keyword is unknown.
        ValueError: A value is wrong.

    Warnings are kept in the picture, and logged to the logger "quartica". What the scene prints goes to `sys.stderr`.
    """
    with Renderer() as renderer:
        return renderer.render(scene, text=text, progress=progress, **options)
