"""The program that the wheel installs, and the examples."""

import base64
import io
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from importlib.metadata import version
from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
from PIL import Image

import quartica

PROGRAM = shutil.which("quartica", path=sysconfig.get_path("scripts"))
EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


def run(*command, status=0):
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == status, done.stderr
    return done.stdout


def test_the_program_and_the_module_are_one_renderer():
    assert run(PROGRAM, "--version").split() == ["quartica", quartica.__version__] == ["quartica", version("quartica")]
    run(PROGRAM, "render", "ball.pov", "--size", "40x30", "--backend", "gpu")
    assert np.array_equal(Image.open("ball.png"), quartica.render("ball.pov", size=(40, 30), backend="gpu"))
    run(PROGRAM, "render", "absent.pov", status=1)
    run(sys.executable, "-m", "quartica", "render", status=2)


@pytest.mark.parametrize("command", [[PROGRAM], [sys.executable, "-m", "quartica"]], ids=["script", "module"])
def test_a_link_named_povray_takes_its_switches(command):
    run(*command, "link", "povray", "--into", "bin")
    run(shutil.which("povray", path="bin"), "+Iball.pov", "+W8", "+H6", "-D", "--backend=cpu")
    assert Image.open("ball.png").size == (8, 6)


@pytest.mark.skipif(sys.platform == "win32", reason="it needs signals and Slurm's shell")
def test_the_program_names_itself_and_obeys_ctrl_c():
    assert os.path.realpath(PROGRAM) in run(PROGRAM, "submit", "ball.pov", "--print")
    Path("endless.pov").write_text('#debug "reading" #while (1) #end')
    child = subprocess.Popen([PROGRAM, "check", "endless.pov"], stderr=subprocess.PIPE)
    try:
        assert child.stderr.read(7) == b"reading"
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=240)[1].strip() == b"interrupted" and child.returncode == 130
    finally:
        child.kill()


def test_the_ase_example():
    run(sys.executable, EXAMPLES / "molecule.py", "48")
    alpha = np.asarray(Image.open("benzene.png"))[..., 3]
    height, width = alpha.shape
    # A ring: solid in places, and open in the middle.
    assert (width, alpha.max(), alpha[height // 2, width // 2]) == (48, 255, 0)
    assert Image.open("benzene.gif").n_frames > 6


def test_the_vapory_example():
    run(sys.executable, EXAMPLES / "still_life.py", "80")
    red, green, _ = np.asarray(Image.open("still_life.png"))[32, 54].tolist()
    assert red > 100 and green < 30, "the cone is there"


def test_the_notebook_shows_its_pictures():
    notebook = nbformat.read(EXAMPLES / "tour.ipynb", as_version=4)
    nbclient.execute(notebook, timeout=600, startup_timeout=240)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.data["image/png"] for output in outputs if "image/png" in output.get("data", {})]
    assert len(set(shown)) == 3
    assert {Image.open(io.BytesIO(base64.b64decode(png))).size for png in shown} == {(160, 120)}
