"""Progress, Ctrl-C, threads and processes."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import quartica

ENDLESS = '#debug "reading" #while (1) #end'
# No test waits this long unless it is failing.
PATIENCE_S = 240


def test_progress_rises_to_one_on_the_callers_thread():
    calls = []
    quartica.render("ball.pov", size=(64, 200), progress=lambda done: calls.append((done, threading.get_ident())))
    shares, threads = zip(*calls)
    assert shares[-1] == 1 and list(shares) == sorted(shares) and set(threads) == {threading.get_ident()}


def test_other_threads_run_while_a_scene_is_rendered(ball, tmp_path):
    # The scene goes on only once it sees a file, which this thread writes after the scene has begun.
    scene = '#fopen F "begun" write #fclose F #while (!file_exists("go")) #end\n' + ball
    with ThreadPoolExecutor() as pool:
        picture = pool.submit(quartica.render, text=scene, size=(8, 6), backend="cpu", parse_timeout=PATIENCE_S)
        while not (tmp_path / "begun").exists() and not picture.done():
            threading.Event().wait(0.01)
        (tmp_path / "go").touch()
        assert picture.result().size == (8, 6)


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a signal")
def test_ctrl_c_raises_and_leaves_the_renderer_usable():
    program = f"""
import quartica, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
renderer = quartica.Renderer(size=(8, 6), backend="cpu")
try:
    renderer.render(text={ENDLESS!r})
except KeyboardInterrupt:
    print(renderer.render("ball.pov"))
"""
    child = subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        assert child.stderr.read(7) == b"reading"
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=PATIENCE_S)[0].strip() == b"<quartica.Picture 8x6>"
        assert child.returncode == 0
    finally:
        child.kill()


def test_an_unfinished_animation_blocks_neither_the_renderer_nor_the_exit():
    program = """
import quartica
renderer = quartica.Renderer(size=(8, 6))
frames = renderer.frames("ball.pov", frames=(1, 1000000))
print(next(frames).frame, renderer.render("ball.pov").frame, next(frames).frame)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, timeout=PATIENCE_S, check=True)
    assert done.stdout.split() == [b"1", b"None", b"2"]


def draw(renderer, radius):
    picture = renderer.render("ball.pov", declare={"R": radius})
    picture.save(f"{radius}.png")
    return picture


RADII = [0.3, 0.6, 0.9, 1.2]


def test_threads_share_a_renderer():
    with quartica.Renderer(size=(24, 18), backend="gpu") as renderer, ThreadPoolExecutor(3) as pool:
        expected = [draw(renderer, radius) for radius in RADII]
        assert np.array_equal(list(pool.map(draw, [renderer] * len(RADII), RADII)), expected)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("backend", ["gpu", "cpu"])
@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_processes_render_after_their_parent_has(method, backend, monkeypatch, request):
    # A spawned process imports this file by its name.
    monkeypatch.syspath_prepend(request.config.rootpath)
    with quartica.Renderer(size=(24, 18), backend=backend) as renderer:
        expected = [draw(renderer, radius) for radius in RADII]
        with multiprocessing.get_context(method).Pool(2) as pool:
            pictures = pool.starmap_async(draw, [(renderer, radius) for radius in RADII])
            assert np.array_equal(pictures.get(PATIENCE_S), expected)
            with pytest.raises(quartica.SceneError) as raised:
                pool.apply_async(draw, (renderer, "oops")).get(PATIENCE_S)
            assert raised.value.line == 1
