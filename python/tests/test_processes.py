import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import pdefilter

ENDLESS = 10**9


def test_progress_rises_to_one_on_the_calling_thread(picture):
    told = []
    pdefilter.heat(picture, steps=5000, progress=lambda done: told.append((done, threading.get_ident())))
    assert told == sorted(set(told)) and told[-1][0] == 1 and {thread for _, thread in told} == {threading.get_ident()}


def test_an_exception_from_progress_cancels(picture):
    with pytest.raises(ZeroDivisionError):
        pdefilter.heat(picture, steps=ENDLESS, progress=lambda _: 1 / 0)


def test_ctrl_c_cancels_and_the_gil_is_free_for_the_thread_that_sends_it(script):
    assert "cancelled [2. 2.]" in script(f"""
        import os, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
            pdefilter.heat(np.eye(300), steps={ENDLESS})
        except KeyboardInterrupt:
            print("cancelled", pdefilter.heat(np.full(2, 2.0)))
    """)


def test_threads(picture):
    images = [picture + i for i in range(16)]
    with ThreadPoolExecutor(8) as pool:
        for image, got in zip(images, pool.map(pdefilter.denoise, images)):
            assert_array_equal(got, pdefilter.denoise(image))


@pytest.mark.parametrize(
    "method, used, want", [("spawn", True, "4.0"), ("forkserver", True, "4.0"), ("fork", False, "4.0"), ("fork", True, "'spawn'")]
)
def test_workers(script, method, used, want):
    assert want in script(f"""
        import multiprocessing
        if __name__ == "__main__":
            if {used}:
                pdefilter.heat(np.ones(3))
            with multiprocessing.get_context("{method}").Pool(2) as pool:
                try:
                    print(float(sum(pool.map(pdefilter.heat, [np.ones(3)] * 4))[0]))
                except RuntimeError as error:
                    print(error)
    """)


def test_a_c_program_can_use_the_header(tmp_path):
    package = Path(pdefilter.__file__).parent
    command = ["gcc", "-std=c99", "-Wall", "-Werror", Path(__file__).with_name("example.c"), "-o", tmp_path / "example"]
    subprocess.run([*command, f"-I{package}", f"-L{package}", f"-Wl,-rpath,{package}", "-lpdefilter"], check=True)
    assert subprocess.run(tmp_path / "example", capture_output=True, text=True, check=True).stdout.startswith("0 2 4 2 0\n{")
