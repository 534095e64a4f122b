"""A GPU ray tracer and path tracer for POV-Ray, Polyray and mental ray scenes.

    picture = quartica.render("scene.pov", size=(640, 480), integrator="path", samples=64, denoise=True)
    picture.save("scene.png")
    array = numpy.asarray(picture)

`render` makes one picture. A `Renderer` keeps the device, its kernels and the geometry for many.
"""

from ._native import __version__

# The `quartica` program is part of this package, and must start without the time that `typing` and NumPy take to load.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._errors import DeviceError, Diagnostic, SceneError
    from ._picture import Picture
    from ._renderer import Renderer, render
else:

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from . import _renderer

        return getattr(_renderer, name)

    def __dir__() -> list[str]:
        return __all__


__all__ = ["DeviceError", "Diagnostic", "Picture", "Renderer", "SceneError", "__version__", "render"]
