import os
import subprocess
import sys
import textwrap

import numpy as np
import pytest


@pytest.fixture
def picture():
    y, x = np.mgrid[:90, :130]
    clean = np.stack([100 + 60 * ((x + 2 * y) % 70 > 30) + 15 * c + 20 * np.sin(x / 9) for c in range(3)], -1)
    return (clean + np.random.default_rng(1).normal(0, 8, clean.shape)).round().astype(np.float32)


@pytest.fixture
def script(tmp_path):
    """Runs a program in a new interpreter, and gives all that it printed."""

    def run(source, **environment):
        path = tmp_path / "program.py"
        path.write_text("import numpy as np\nimport pdefilter\n" + textwrap.dedent(source))
        done = subprocess.run([sys.executable, path], env={**os.environ, **environment}, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run
