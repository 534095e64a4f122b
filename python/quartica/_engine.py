"""Where jobs run: on threads of this process, or in a helper process if this one was forked after it had rendered.

A fork copies the locks and queues of the renderer's threads and of the GPU driver, but not the threads, so that using
either would hang. `multiprocessing` forks by default on Linux before Python 3.14.
"""

import atexit
import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Generator
from typing import IO, Any, Literal, NamedTuple

from . import _native

Goal = Literal["picture", "frames", "files"]
Message = tuple[str, Any]

#: The kinds of message after which another follows.
_ONGOING = {"progress", "warning", "print", "note", "picture"}


class Request(NamedTuple):
    """A job: the arguments of `render`, the scene's text if it has no file, and what is wanted of it."""

    arguments: list[str]
    text: bytes | None
    goal: Goal


#: The process whose threads the native library has started.
_owner: int | None = None
#: The runs whose threads may still be inside the driver.
_runs: set[_native.Run] = set()


class Engine:
    """Runs requests, and keeps devices or helper processes open between them."""

    def __init__(self) -> None:
        self._renderers = _native.Renderers()
        self._helpers: list[_Helper] = []
        self._process = os.getpid()

    def run(self, request: Request) -> Generator[Message, None, None]:
        """The messages of a job, up to its last. Closing the generator cancels the job."""
        global _owner
        _owner = _owner or os.getpid()
        self._notice_fork()
        return self._run_here(request) if _owner == os.getpid() else self._run_in_helper(request)

    def close(self) -> None:
        """Closes whatever is idle."""
        self._notice_fork()
        self._renderers.clear()
        while self._helpers:
            self._helpers.pop().close()

    def _notice_fork(self) -> None:
        if self._process != os.getpid():
            self._renderers, self._helpers, self._process = _native.Renderers(), [], os.getpid()

    def _run_here(self, request: Request) -> Generator[Message, None, None]:
        try:
            run = self._renderers.start(*request)
        except ValueError as error:
            yield "options", str(error)
            return
        _runs.difference_update([old for old in _runs.copy() if old.has_ended()])
        _runs.add(run)
        process = os.getpid()
        try:
            while (message := run.receive())[0] in _ONGOING:
                yield message
            yield message
        finally:
            if process == os.getpid():
                run.cancel()

    def _run_in_helper(self, request: Request) -> Generator[Message, None, None]:
        try:
            helper = self._helpers.pop()
        except IndexError:
            helper = _Helper()
        try:
            helper.send((request, os.getcwd(), dict(os.environ)))
            while (message := helper.receive())[0] in _ONGOING:
                yield message
        except (EOFError, BrokenPipeError):
            helper.close()
            message = ("device", "the process that renders has died")
        except BaseException:
            helper.close()
            raise
        else:
            self._helpers.append(helper)
        yield message


@atexit.register
def _end_runs() -> None:
    """The driver's own exit handlers must not run under a thread that is still using it."""
    for run in _runs.copy() if _owner == os.getpid() else ():
        run.cancel()
        run.join()


class _Helper:
    """A fresh interpreter that takes pickled requests on its standard input, and answers on its standard output."""

    def __init__(self) -> None:
        program = "import sys; sys.path[:] = sys.argv[1:]; import quartica._engine as engine; engine._serve()"
        command = [sys.executable, "-c", program, *map(str, sys.path)]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def send(self, request: object) -> None:
        assert self._process.stdin
        _send(request, self._process.stdin)

    def receive(self) -> Message:
        assert self._process.stdout
        message: Message = pickle.load(self._process.stdout)
        return message

    def close(self) -> None:
        self._process.terminate()
        self._process.communicate()


def _send(value: object, pipe: IO[bytes]) -> None:
    pickle.dump(value, pipe)
    pipe.flush()


def _serve() -> None:
    """The helper's side. It ends when its pipes are closed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    # Whatever else is printed must not get among the answers.
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    engine = Engine()
    while True:
        try:
            request, folder, environment = pickle.load(sys.stdin.buffer)
        except EOFError:
            return engine.close()
        os.chdir(folder)
        os.environ.update(environment)
        for message in engine.run(request):
            _send(message, answers)
