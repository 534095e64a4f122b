"""A finished picture."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._errors import Diagnostic

Number = TypeVar("Number", np.uint8, np.float32)


class Picture:
    """A rendered picture. It shows itself in a notebook, and can be pickled.

    `numpy.asarray(picture)` gives the levels that a PNG file would hold: height x width x 3 of uint8, or x 4 with
    straight alpha if the background is transparent. Row 0 is the top.
    """

    __module__ = "quartica"

    stats: dict[str, Any]
    """Times and counts, with the keys that `--stats` writes. In an animation they are sums over the frames so far."""
    warnings: list[Diagnostic]
    """What was left out, approximated or suspicious in the scene."""

    def __init__(self, pixels: _native.Pixels, stats: dict[str, Any], warnings: Sequence[Diagnostic]) -> None:
        self._pixels = pixels
        self.stats = stats
        self.warnings = list(warnings)

    @property
    def size(self) -> tuple[int, int]:
        """The width and the height."""
        return self._pixels.size

    @property
    def frame(self) -> int | None:
        """The frame's number, in an animation."""
        return self._pixels.frame

    @cached_property
    def linear(self) -> NDArray[np.float32]:
        """Linear light as an EXR file would hold it, premultiplied and not clipped: height x width x 3 or 4."""
        return self._colours(self._pixels.linear(), np.float32)

    @cached_property
    def passes(self) -> dict[str, NDArray[np.float32]]:
        """With `passes=True`: "albedo" and "normal" with 3 channels; "depth", "object" and "label" as planes."""
        grids = {name: self._grid(buffer, np.float32) for name, buffer in self._pixels.passes()}
        return {name: grid[..., 0] if grid.shape[2] == 1 else grid for name, grid in grids.items()}

    def save(self, path: str | PathLike[str], *, bits: int = 8, dither: bool = False) -> None:
        """Writes a .png, .tga, .jpg, .ppm, .bmp, .hdr or .exr file. The last holds the passes too.

        `bits` may be 16 for PNG and PPM. An older file is replaced only once the new one is complete.
        """
        if bits not in (8, 16):
            raise ValueError(f"bits must be 8 or 16, not {bits!r}")
        self._pixels.save(path, bits, dither)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        if copy is False:
            raise ValueError("a picture's levels are computed, so they cannot be had without a copy")
        return np.asarray(self._colours(self._pixels.rgba8(), np.uint8), dtype=dtype)

    def __repr__(self) -> str:
        frame = "" if self.frame is None else f", frame {self.frame}"
        return f"<quartica.Picture {self.size[0]}x{self.size[1]}{frame}>"

    def _repr_png_(self) -> bytes:
        return self._pixels.png()

    def _grid(self, buffer: bytearray, number: type[Number]) -> NDArray[Number]:
        width, height = self.size
        return np.frombuffer(buffer, number).reshape(height, width, -1)

    def _colours(self, rgba: bytearray, number: type[Number]) -> NDArray[Number]:
        return np.ascontiguousarray(self._grid(rgba, number)[..., : 4 if self._pixels.has_alpha else 3])
