"""Builds the Go library into the Python package: once for the CPU alone, and once with OpenGL if EGL's headers are there."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py
from wheel.bdist_wheel import bdist_wheel


def has_egl() -> bool:
    return sys.platform == "linux" and shutil.which("pkg-config") is not None and subprocess.call(["pkg-config", "--exists", "egl"]) == 0


class BuildWithGo(build_py):
    def run(self) -> None:
        go, package = os.environ.get("GO", "go"), Path(self.build_lib, "pdefilter").resolve()
        if shutil.which(go) is None:
            raise SystemExit("building pdefilter needs Go, and none is on the PATH; install it from go.dev, or install a wheel")
        shutil.rmtree(package, ignore_errors=True)
        super().run()
        for name, tag in {"libpdefilter-cpu": "nogl", **({"libpdefilter": "egl"} if has_egl() else {})}.items():
            flags = ["-buildmode=c-shared", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-tags", tag, "-o", str(package / f"{name}.so")]
            subprocess.run([go, "build", *flags, "./cmd/libpdefilter"], env={**os.environ, "CGO_ENABLED": "1"}, check=True)
            (package / f"{name}.h").unlink()
        shutil.copy("cmd/libpdefilter/pdefilter.h", package)


class Binary(Distribution):
    def has_ext_modules(self) -> bool:
        return True


class ForEveryPython(bdist_wheel):
    """The library is loaded through ctypes, so only the platform matters."""

    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


(release,) = re.findall(r'const release = "(.*)"', Path("cmd/internal/flags/version.go").read_text(encoding="utf-8"))
setup(version=release, distclass=Binary, cmdclass={"build_py": BuildWithGo, "bdist_wheel": ForEveryPython})
