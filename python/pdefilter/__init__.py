"""PDE filters for NumPy arrays: diffusion, total variation, shock filters and inpainting, on the CPU and in OpenGL."""

from . import _filters
from ._chain import apply, halo, settle
from ._filters import *  # noqa: F401, F403

__all__ = ["apply", "halo", "settle"]
__all__ += _filters.__all__
