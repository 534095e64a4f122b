"""Faults and warnings."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning about a scene. As a string, it quotes the offending line.

    `file`, `line` and `column` count from 1, and are None if it belongs to no line.
    """

    message: str
    file: str | None
    line: int | None
    column: int | None
    hints: list[str] = field(hash=False)
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text


class SceneError(Exception):
    """A fault in a scene, or in a file that it reads. Its attributes are those of a `Diagnostic`."""

    __module__ = "quartica"

    def __init__(self, diagnostic: Diagnostic) -> None:
        super().__init__(diagnostic)
        self.message = diagnostic.message
        self.file = diagnostic.file
        self.line = diagnostic.line
        self.column = diagnostic.column
        self.hints = diagnostic.hints

    def __str__(self) -> str:
        return str(self.args[0]).removeprefix("error: ")


class DeviceError(RuntimeError):
    """The device that was asked for is not there, or could not trace the scene."""

    __module__ = "quartica"
