# Code generated from the declarations in internal/filter by `go generate ./internal/filter/manual`. DO NOT EDIT.
"""A function for each filter."""

from __future__ import annotations

from typing import Literal

from numpy.typing import ArrayLike, NDArray

from ._arrays import Spacing
from ._chain import Backend, Precision, Progress, Sample, apply, spell

__all__ = [
    "denoise",
    "sharpen",
    "perona_malik",
    "edge_enhancing",
    "coherence_enhancing",
    "tv",
    "curvature",
    "fourth_order",
    "despeckle",
    "shock",
    "coherence_shock",
    "inpaint",
    "heat",
    "gaussian",
    "noise",
    "copy",
]


def denoise(
    image: NDArray[Sample],
    *,
    quality: Literal["fast", "best"] | None = None,
    version: int | None = None,
    strength: float | None = None,
    kind: Literal["white", "grain", "photon", "speckle", "rician"] | None = None,
    colour: bool | None = None,
    scales: str | None = None,
    levels: str | None = None,
    detail: str | None = None,
    noise: float | str | None = None,
    scheme: Literal["anisotropic", "isotropic"] | None = None,
    contrast: float | None = None,
    chroma: float | None = None,
    steps: int | None = None,
    tau: float | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Remove noise, with nothing to tune.

    Measures the noise by scale, by level and by channel, and diffuses at each scale by the noise
    there. It recognises a camera's grain, photon noise, speckle and Rician noise, and a clean image
    comes back nearly unchanged. For lone specks use despeckle.

    Parameters
    ----------
    quality : Literal["fast", "best"], optional
        best is a trained diffusion, which keeps more detail and takes about six times as long. It
        serves pictures and grey volumes, in samples whatever the spacing. Other images get fast.
        Default: fast. Takes fast, best.
    version : int, optional
        Which trained weights best takes. Those of a release never change. Default: the latest.
        Takes a whole number from 1 to 1.
    strength : float, optional
        Multiplies the contrast that counts as noise. 0.5 leaves some grain, 2 smooths fine texture
        too, and 0 changes nothing. Default: 1. Takes a number from 0 up to 100.
    kind : Literal["white", "grain", "photon", "speckle", "rician"], optional
        The kind of noise, which is then taken on trust: white is even; grain is coarser than a
        sample, as from cameras, JPEG and film; photon has a variance that follows the level;
        speckle is multiplicative; rician is that of MRI, whose bias is removed. Default:
        recognised. Takes white, grain, photon, speckle, rician.
    colour : bool, optional
        true smooths brightness and colour, each by its own noise, within common edges. false
        filters each channel alone. Default: true for three channels that look like colour. Takes
        false, true.
    scales : str, optional
        The noise's deviation in each octave from the finest on: for all channels, for each, or for
        brightness and then colour. White noise has the same in all. With it nothing is measured.
        Fewer octaves make fewer resolutions. Default: measured. Takes lists joined by +, of up to 5
        entries joined by /, each a number from 0.
    levels : str, optional
        What multiplies scales at each level, for all channels or for each. Past the last knot
        photon noise and speckle go on rising. Default: measured, or even if scales is given. Takes
        curves joined by +, of up to 16 knots x:y joined by /, with x rising and y a number from
        0.001 up to 1000.
    detail : str, optional
        How far the image stands above the noise, for each list of scales. Less smooths longer.
        Default: measured, or 0.5 if scales is given. Takes lists joined by +, of up to 1 entries
        joined by /, each a number from 0.1 up to 7.
    noise : float | str, optional
        Takes the noise to be white and even, with this standard deviation in one channel, and
        diffuses at the finest scale only. Give it where no noise is found, or too little. The
        parameters below tune that diffusion, and select it too. Default: the measured model serves.
        Takes a number from 0, in the file's units or as a percentage of the range, such as 4%.
    scheme : Literal["anisotropic", "isotropic"], optional
        anisotropic smooths along edges too, and is 2-D. isotropic is perona-malik: faster, with
        rougher edges. Default: anisotropic in 2-D, else isotropic. Takes anisotropic, isotropic.
    contrast : float, optional
        The difference between neighbours from which smoothing slows, as a multiple of the noise.
        The anisotropic scheme starts there and lowers it with each step. Default: chosen from the
        image's detail. Takes a number above 0 up to 1000.
    chroma : float, optional
        How many times longer colour is smoothed than brightness, as far as the stable limit of tau
        allows. Default: chosen from the noise's colour; 1 unless there are three channels. Takes a
        number from 1 up to 10.
    steps : int, optional
        The steps at the finest scale. More flatten faint texture. The time taken grows in
        proportion. With quality=best there are at most the five to eight that were trained.
        Default: chosen for the image. Takes a whole number from 0 to 1000000000.
    tau : float, optional
        The size of a step, with the least spacing taken as 1. The stable limit is 1/2 for the
        anisotropic scheme, and else that of perona-malik. Default: chosen from the image's detail.
        Takes a number above 0 up to 0.5.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("denoise", {
            "quality": quality,
            "version": version,
            "strength": strength,
            "kind": kind,
            "colour": colour,
            "scales": scales,
            "levels": levels,
            "detail": detail,
            "noise": noise,
            "scheme": scheme,
            "contrast": contrast,
            "chroma": chroma,
            "steps": steps,
            "tau": tau,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def sharpen(
    image: NDArray[Sample],
    *,
    blur: float | None = None,
    noise: float | str | None = None,
    steps: int | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Undo blur, with nothing to tune.

    A regularised shock filter that measures the blur and the noise. It is tied to the input, which
    the result must give when it is blurred again, so it does not end in a painting. No value leaves
    the input's range, and a sharp image changes little.

    Parameters
    ----------
    blur : float, optional
        The width of the blur to undo, as a Gaussian's sigma in units of the spacing. More sharpens
        more, and too much draws rims around edges. The time taken grows in proportion. Default:
        measured from the image's spectrum, up to 5 samples. Takes a number above 0.
    noise : float | str, optional
        The noise's standard deviation in one channel. Detail that is not well above it is smoothed
        rather than sharpened. Default: from the model that denoise measures. Takes a number from 0,
        in the file's units or as a percentage of the range, such as 4%.
    steps : int, optional
        More steps restore finer detail, and flatten faint texture. The time taken grows in
        proportion. Default: 20. Takes a whole number from 0 to 1000000000.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("sharpen", {
            "blur": blur,
            "noise": noise,
            "steps": steps,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def perona_malik(
    image: NDArray[Sample],
    *,
    lambda_: float | str | None = None,
    sigma: float | None = None,
    diffusivity: Literal["rational", "exponential", "charbonnier", "tukey", "weickert"] | None = None,
    stencil: Literal["central", "neighbor", "staggered"] | None = None,
    channels: Literal["coupled", "separate"] | None = None,
    steps: int | None = None,
    tau: float | None = None,
    time: float | None = None,
    steady: float | str | None = None,
    unsafe: bool | None = None,
    solver: Literal["explicit", "fsi"] | None = None,
    cycles: int | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Smooth within regions and keep their edges.

    Nonlinear diffusion (Perona and Malik 1990; Weickert and Benhamouda 1997). It keeps the mean,
    and no value leaves the input's range. Long runs turn slopes into steps.

    Parameters
    ----------
    lambda_ : float | str, optional
        The gradient that parts noise from edges: what is weaker is smoothed, what is stronger is
        kept. Default: the median gradient of the image. Takes a number above 0, in the file's units
        or as a percentage of the range, such as 4%.
    sigma : float, optional
        Find edges in a copy that is blurred this much at each step, so that noise does not count as
        an edge. A sigma of 1 about doubles the time taken. Default: 0. Takes a number from 0.
    diffusivity : Literal["rational", "exponential", "charbonnier", "tukey", "weickert"], optional
        How smoothing falls with q = (contrast/lambda)². rational, 1/(1+q), favours large regions;
        exponential, exp(−q), favours strong edges; charbonnier, 1/√(1+q), never sharpens;
        tukey, max(1−q/2, 0)², stops wholly at edges; weickert, 1−exp(−3.31488/q⁴),
        switches hardest. Default: rational. Takes rational, exponential, charbonnier, tukey,
        weickert.
    stencil : Literal["central", "neighbor", "staggered"], optional
        How the gradient is measured. central removes lone specks; neighbor, Perona and Malik's own
        and MedPy's, is fastest and keeps the finest lines; staggered is ITK's. Default: central.
        Takes central, neighbor, staggered.
    channels : Literal["coupled", "separate"], optional
        coupled gives all colour channels the same edges, which avoids colour fringes; separate
        filters each alone. Default: coupled. Takes coupled, separate.
    steps : int, optional
        More steps flatten larger details. The time taken grows in proportion. Default: 10. Takes a
        whole number from 0 to 1000000000.
    tau : float, optional
        The size of a step. With spacing h, the stable limit is 1/Σ(2/h²): 1/2, 1/4 and 1/6 in
        1-D, 2-D and 3-D at h = 1. Default: 0.8 of the limit. Takes a number above 0.
    time : float, optional
        How long the image evolves, in place of steps: ceil(time/tau) equal steps. Default: steps
        times tau. Takes a number from 0.
    steady : float | str, optional
        Stop early once a step moves no sample by more than this, checked every 16 steps. Without
        steps or time, up to 100000 steps are taken. Default: every step is taken. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    unsafe : bool, optional
        Allow a tau above the stable limit, which amplifies noise and rounding. Default: false.
        Takes false, true.
    solver : Literal["explicit", "fsi"], optional
        fsi, the fast semi-iterative scheme, covers the same time, steps times tau, in far fewer
        steps once that is long. It keeps the mean, but values may leave the input's range, and the
        variance need not fall at every step. Default: explicit. Takes explicit, fsi.
    cycles : int, optional
        With solver=fsi, the equal parts that the time is cut into. More come closer to explicit
        steps; the time taken grows with the square root. Default: 6, fewer for a short time and
        more for a very long one. Takes a whole number from 1 to 1000000000.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("perona-malik", {
            "lambda": lambda_,
            "sigma": sigma,
            "diffusivity": diffusivity,
            "stencil": stencil,
            "channels": channels,
            "steps": steps,
            "tau": tau,
            "time": time,
            "steady": steady,
            "unsafe": unsafe,
            "solver": solver,
            "cycles": cycles,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def edge_enhancing(
    image: NDArray[Sample],
    *,
    lambda_: float | str | None = None,
    sigma: float | None = None,
    rho: float | None = None,
    diffusivity: Literal["rational", "exponential", "charbonnier", "tukey", "weickert"] | None = None,
    channels: Literal["coupled", "separate"] | None = None,
    steps: int | None = None,
    tau: float | None = None,
    time: float | None = None,
    steady: float | str | None = None,
    unsafe: bool | None = None,
    solver: Literal["explicit", "fsi"] | None = None,
    cycles: int | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Smooth within regions and along their edges.

    Weickert's (1996) anisotropic diffusion cleans the edges that perona-malik leaves ragged, in
    pictures and volumes. It keeps the mean; values may overshoot the input's range a little.

    Parameters
    ----------
    lambda_ : float | str, optional
        The gradient that parts noise from edges: what is weaker is smoothed, what is stronger is
        kept. Default: the median gradient of the image. Takes a number above 0, in the file's units
        or as a percentage of the range, such as 4%.
    sigma : float, optional
        Find structure in a copy that is blurred this much at each step, so that noise and finer
        detail do not count. More is slower. Default: 1. Takes a number from 0.
    rho : float, optional
        The distance over which directions are averaged, in units of the spacing. More bridges wider
        gaps, and is slower. Default: 0. Takes a number from 0.
    diffusivity : Literal["rational", "exponential", "charbonnier", "tukey", "weickert"], optional
        How smoothing falls with q = (contrast/lambda)². rational, 1/(1+q), favours large regions;
        exponential, exp(−q), favours strong edges; charbonnier, 1/√(1+q), never sharpens;
        tukey, max(1−q/2, 0)², stops wholly at edges; weickert, 1−exp(−3.31488/q⁴),
        switches hardest. Default: rational. Takes rational, exponential, charbonnier, tukey,
        weickert.
    channels : Literal["coupled", "separate"], optional
        coupled gives all colour channels the same edges, which avoids colour fringes; separate
        filters each alone. Default: coupled. Takes coupled, separate.
    steps : int, optional
        More steps flatten larger details, and round corners. The time taken grows in proportion.
        Default: 10. Takes a whole number from 0 to 1000000000.
    tau : float, optional
        The size of a step. With spacing h, the stable limit is h²/2 for the least h. Default: 0.8
        of the limit. Takes a number above 0.
    time : float, optional
        How long the image evolves, in place of steps: ceil(time/tau) equal steps. Default: steps
        times tau. Takes a number from 0.
    steady : float | str, optional
        Stop early once a step moves no sample by more than this, checked every 16 steps. Without
        steps or time, up to 100000 steps are taken. Default: every step is taken. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    unsafe : bool, optional
        Allow a tau above the stable limit, which amplifies noise and rounding. Default: false.
        Takes false, true.
    solver : Literal["explicit", "fsi"], optional
        fsi, the fast semi-iterative scheme, covers the same time, steps times tau, in far fewer
        steps once that is long. It keeps the mean, but values may leave the input's range, and the
        variance need not fall at every step. Default: explicit. Takes explicit, fsi.
    cycles : int, optional
        With solver=fsi, the equal parts that the time is cut into. More come closer to explicit
        steps; the time taken grows with the square root. Default: 6, fewer for a short time and
        more for a very long one. Takes a whole number from 1 to 1000000000.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("edge-enhancing", {
            "lambda": lambda_,
            "sigma": sigma,
            "rho": rho,
            "diffusivity": diffusivity,
            "channels": channels,
            "steps": steps,
            "tau": tau,
            "time": time,
            "steady": steady,
            "unsafe": unsafe,
            "solver": solver,
            "cycles": cycles,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def coherence_enhancing(
    image: NDArray[Sample],
    *,
    lambda_: float | str | None = None,
    sigma: float | None = None,
    rho: float | None = None,
    alpha: float | None = None,
    channels: Literal["coupled", "separate"] | None = None,
    steps: int | None = None,
    tau: float | None = None,
    time: float | None = None,
    steady: float | str | None = None,
    unsafe: bool | None = None,
    solver: Literal["explicit", "fsi"] | None = None,
    cycles: int | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Smooth along lines and close their gaps.

    Weickert's (1999) diffusion for fingerprints, fibres and grain smooths along the prevailing
    direction only, and in volumes along tubes and within sheets. It keeps the mean; values may
    overshoot the input's range a little.

    Parameters
    ----------
    lambda_ : float | str, optional
        The gradient from which lines count as lines: the fourth root of Weickert's C. Fainter ones
        are left alone. Default: 1/255 of the range, over the least h. Takes a number above 0, in
        the file's units or as a percentage of the range, such as 4%.
    sigma : float, optional
        Find structure in a copy that is blurred this much at each step, so that noise and finer
        detail do not count. More is slower. Default: 0.5. Takes a number from 0.
    rho : float, optional
        The distance over which directions are averaged, in units of the spacing. More bridges wider
        gaps, and is slower. Default: 4. Takes a number from 0.
    alpha : float, optional
        The smoothing that acts everywhere and in every direction, as a share of that along lines.
        Default: 0.001. Takes a number from 0 up to 1.
    channels : Literal["coupled", "separate"], optional
        coupled gives all colour channels the same edges, which avoids colour fringes; separate
        filters each alone. Default: coupled. Takes coupled, separate.
    steps : int, optional
        More steps close longer gaps. The time taken grows in proportion. Default: 20. Takes a whole
        number from 0 to 1000000000.
    tau : float, optional
        The size of a step. With spacing h, the stable limit is h²/2 for the least h. Default: 0.8
        of the limit. Takes a number above 0.
    time : float, optional
        How long the image evolves, in place of steps: ceil(time/tau) equal steps. Default: steps
        times tau. Takes a number from 0.
    steady : float | str, optional
        Stop early once a step moves no sample by more than this, checked every 16 steps. Without
        steps or time, up to 100000 steps are taken. Default: every step is taken. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    unsafe : bool, optional
        Allow a tau above the stable limit, which amplifies noise and rounding. Default: false.
        Takes false, true.
    solver : Literal["explicit", "fsi"], optional
        fsi, the fast semi-iterative scheme, covers the same time, steps times tau, in far fewer
        steps once that is long. It keeps the mean, but values may leave the input's range, and the
        variance need not fall at every step. Default: explicit. Takes explicit, fsi.
    cycles : int, optional
        With solver=fsi, the equal parts that the time is cut into. More come closer to explicit
        steps; the time taken grows with the square root. Default: 6, fewer for a short time and
        more for a very long one. Takes a whole number from 1 to 1000000000.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("coherence-enhancing", {
            "lambda": lambda_,
            "sigma": sigma,
            "rho": rho,
            "alpha": alpha,
            "channels": channels,
            "steps": steps,
            "tau": tau,
            "time": time,
            "steady": steady,
            "unsafe": unsafe,
            "solver": solver,
            "cycles": cycles,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def tv(
    image: NDArray[Sample],
    *,
    weight: float | str | None = None,
    channels: Literal["coupled", "separate"] | None = None,
    steps: int | None = None,
    steady: float | str | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Flatten by total variation.

    Rudin, Osher and Fatemi's (1992) model, by Chambolle and Pock's (2011) primal-dual iteration. It
    suits images that are flat between their edges, and converges to the result of scikit-image's
    denoise_tv_chambolle.

    Parameters
    ----------
    weight : float | str, optional
        More flattens larger and stronger details; start near the noise's deviation. It is
        scikit-image's weight, whose 0.1 on an 8-bit image is 10% here. Default: 10%. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    channels : Literal["coupled", "separate"], optional
        separate filters each colour channel alone, as scikit-image does; coupled gives all the same
        edges, which avoids colour fringes. Default: separate. Takes coupled, separate.
    steps : int, optional
        More iterations come closer to the minimum; a larger weight needs more. The time taken grows
        in proportion. Default: 100. Takes a whole number from 0 to 1000000000.
    steady : float | str, optional
        Stop early once a step moves no sample by more than this, checked every 16 steps. Without
        steps or time, up to 100000 steps are taken. Default: every step is taken. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("tv", {
            "weight": weight,
            "channels": channels,
            "steps": steps,
            "steady": steady,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def curvature(
    image: NDArray[Sample],
    *,
    channels: Literal["coupled", "separate"] | None = None,
    steps: int | None = None,
    tau: float | None = None,
    time: float | None = None,
    steady: float | str | None = None,
    unsafe: bool | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Round off contours and shrink small spots (2-D, 3-D).

    Mean curvature motion (Alvarez, Lions and Morel 1992) moves each contour at the speed of its
    curvature, whatever its contrast. Straight edges stay and ragged ones become smooth. No value
    leaves the input's range.

    Parameters
    ----------
    channels : Literal["coupled", "separate"], optional
        coupled gives all colour channels the same edges, which avoids colour fringes; separate
        filters each alone. Default: coupled. Takes coupled, separate.
    steps : int, optional
        By time t, steps times tau, a disc of radius √(2t) or a ball of radius 2√t has vanished.
        The time taken grows in proportion. Default: 20. Takes a whole number from 0 to 1000000000.
    tau : float, optional
        The size of a step. With spacing h, the stable limit is 1/Σ(2/h²): 1/2, 1/4 and 1/6 in
        1-D, 2-D and 3-D at h = 1. Default: 0.8 of the limit. Takes a number above 0.
    time : float, optional
        How long the image evolves, in place of steps: ceil(time/tau) equal steps. Default: steps
        times tau. Takes a number from 0.
    steady : float | str, optional
        Stop early once a step moves no sample by more than this, checked every 16 steps. Without
        steps or time, up to 100000 steps are taken. Default: every step is taken. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    unsafe : bool, optional
        Allow a tau above the stable limit, which amplifies noise and rounding. Default: false.
        Takes false, true.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("curvature", {
            "channels": channels,
            "steps": steps,
            "tau": tau,
            "time": time,
            "steady": steady,
            "unsafe": unsafe,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def fourth_order(
    image: NDArray[Sample],
    *,
    lambda_: float | str | None = None,
    sigma: float | None = None,
    diffusivity: Literal["rational", "exponential", "charbonnier", "tukey", "weickert"] | None = None,
    channels: Literal["coupled", "separate"] | None = None,
    steps: int | None = None,
    tau: float | None = None,
    time: float | None = None,
    steady: float | str | None = None,
    unsafe: bool | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Smooth towards planes, without staircases.

    You and Kaveh's (2000) diffusion keeps slopes that perona-malik would turn into steps. It leaves
    lone specks, which despeckle removes. The paper's tau of 0.25 is eight times the stable limit:
    it amplifies faint noise until g stops it, and the result then hangs on rounding. So it needs
    unsafe=true.

    Parameters
    ----------
    lambda_ : float | str, optional
        The Laplacian that parts noise from edges: what is weaker is smoothed, what is stronger is
        kept. Default: the median Laplacian of the image. Takes a number above 0, in the file's
        units or as a percentage of the range, such as 4%.
    sigma : float, optional
        Find edges in a copy that is blurred this much at each step, so that noise does not count as
        an edge. A sigma of 1 about doubles the time taken. Default: 0. Takes a number from 0.
    diffusivity : Literal["rational", "exponential", "charbonnier", "tukey", "weickert"], optional
        How smoothing falls with q = (contrast/lambda)². rational, 1/(1+q), favours large regions;
        exponential, exp(−q), favours strong edges; charbonnier, 1/√(1+q), never sharpens;
        tukey, max(1−q/2, 0)², stops wholly at edges; weickert, 1−exp(−3.31488/q⁴),
        switches hardest. Default: rational. Takes rational, exponential, charbonnier, tukey,
        weickert.
    channels : Literal["coupled", "separate"], optional
        coupled gives all colour channels the same edges, which avoids colour fringes; separate
        filters each alone. Default: coupled. Takes coupled, separate.
    steps : int, optional
        More steps flatten larger details into planes. The time taken grows in proportion. Default:
        40. Takes a whole number from 0 to 1000000000.
    tau : float, optional
        The size of a step. With spacing h, the stable limit is 2/(Σ4/h²)²: 1/8, 1/32 and 1/72 in
        1-D, 2-D and 3-D at h = 1. Default: 0.8 of the limit. Takes a number above 0.
    time : float, optional
        How long the image evolves, in place of steps: ceil(time/tau) equal steps. Default: steps
        times tau. Takes a number from 0.
    steady : float | str, optional
        Stop early once a step moves no sample by more than this, checked every 16 steps. Without
        steps or time, up to 100000 steps are taken. Default: every step is taken. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    unsafe : bool, optional
        Allow a tau above the stable limit, which amplifies noise and rounding. Default: false.
        Takes false, true.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("fourth-order", {
            "lambda": lambda_,
            "sigma": sigma,
            "diffusivity": diffusivity,
            "channels": channels,
            "steps": steps,
            "tau": tau,
            "time": time,
            "steady": steady,
            "unsafe": unsafe,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def despeckle(
    image: NDArray[Sample],
    *,
    k: float | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Remove lone bright and dark pixels.

    A pixel that stands out from its 2, 4 or 6 nearest neighbours takes their mean (You and Kaveh
    2000). Each channel is treated alone.

    Parameters
    ----------
    k : float, optional
        How far a speck stands out: its squared distance from the neighbours' mean, over their
        variance. Lower replaces more. Default: 3. Takes a number from 0.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("despeckle", {
            "k": k,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def shock(
    image: NDArray[Sample],
    *,
    sigma: float | None = None,
    scale: float | str | None = None,
    scheme: Literal["upwind", "minmod"] | None = None,
    detector: Literal["laplacian", "gradient"] | None = None,
    switch: Literal["soft", "sign", "linear"] | None = None,
    keep_linear: bool | None = None,
    channels: Literal["coupled", "separate"] | None = None,
    steps: int | None = None,
    tau: float | None = None,
    time: float | None = None,
    steady: float | str | None = None,
    unsafe: bool | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Steepen blurred edges into jumps.

    Osher and Rudin's (1990) filter dilates near maxima and erodes near minima. No pixel leaves the
    range of its neighbours, so there are no halos. It sharpens noise too, unless sigma is set.

    Parameters
    ----------
    sigma : float, optional
        Find edges in a copy that is blurred this much at each step, so that noise does not count as
        an edge. A sigma of 1 about doubles the time taken. Default: 0. Takes a number from 0.
    scale : float | str, optional
        The contrast that the detector counts as 1. Higher leaves faint edges and noise alone,
        except with switch=sign. Default: 1/255 of the range, at a least h of 1. Takes a number
        above 0, in the file's units or as a percentage of the range, such as 4%.
    scheme : Literal["upwind", "minmod"], optional
        How the slope is measured. minmod is the gentler, and leaves every local extremum as it is.
        Default: upwind. Takes upwind, minmod.
    detector : Literal["laplacian", "gradient"], optional
        Edges form where this is zero. gradient, the second derivative along the gradient, keeps
        corners better and is slower. Default: laplacian. Takes laplacian, gradient.
    switch : Literal["soft", "sign", "linear"], optional
        How fast a pixel moves for a detector value L. soft is L/(1+|L|); sign moves every pixel at
        full speed; linear is L clamped to ±1. Default: soft. Takes soft, sign, linear.
    keep_linear : bool, optional
        Move a pixel only where the detector has one sign all around it, which keeps ramps. Default:
        false. Takes false, true.
    channels : Literal["coupled", "separate"], optional
        coupled gives all colour channels the same edges, which avoids colour fringes; separate
        filters each alone. Default: coupled. Takes coupled, separate.
    steps : int, optional
        More steps steepen wider edges, and in the end make a painting of flat patches. The time
        taken grows in proportion. Default: 10. Takes a whole number from 0 to 1000000000.
    tau : float, optional
        The size of a step. With spacing h, the stable limit is 1/Σ(2/h): 1/2, 1/4 and 1/6 in 1-D,
        2-D and 3-D at h = 1. Default: the limit, and at most h/4. Takes a number above 0.
    time : float, optional
        How long the image evolves, in place of steps: ceil(time/tau) equal steps. Default: steps
        times tau. Takes a number from 0.
    steady : float | str, optional
        Stop early once a step moves no sample by more than this, checked every 16 steps. Without
        steps or time, up to 100000 steps are taken. Default: every step is taken. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    unsafe : bool, optional
        Allow a tau above the stable limit, which amplifies noise and rounding. Default: false.
        Takes false, true.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("shock", {
            "sigma": sigma,
            "scale": scale,
            "scheme": scheme,
            "detector": detector,
            "switch": switch,
            "keep-linear": keep_linear,
            "channels": channels,
            "steps": steps,
            "tau": tau,
            "time": time,
            "steady": steady,
            "unsafe": unsafe,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def coherence_shock(
    image: NDArray[Sample],
    *,
    sigma: float | None = None,
    rho: float | None = None,
    channels: Literal["coupled", "separate"] | None = None,
    steps: int | None = None,
    tau: float | None = None,
    time: float | None = None,
    steady: float | str | None = None,
    unsafe: bool | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Sharpen lines into flowing strokes (2-D).

    Weickert's (2003) shock filter steepens edges across the prevailing direction. It restores the
    ridges of fingerprints, and turns photographs into paintings. No pixel leaves the range of its
    neighbours.

    Parameters
    ----------
    sigma : float, optional
        Sets the width of the lines that form, in units of the spacing. More is slower. Default: 1.
        Takes a number from 0.
    rho : float, optional
        The distance over which directions are averaged, in units of the spacing. More bridges wider
        gaps, and is slower. Default: 3. Takes a number from 0.
    channels : Literal["coupled", "separate"], optional
        coupled gives all colour channels the same edges, which avoids colour fringes; separate
        filters each alone. Default: coupled. Takes coupled, separate.
    steps : int, optional
        More steps make longer and flatter strokes. The time taken grows in proportion. Default: 20.
        Takes a whole number from 0 to 1000000000.
    tau : float, optional
        The size of a step. With spacing h, the stable limit is 1/Σ(2/h): 1/2, 1/4 and 1/6 in 1-D,
        2-D and 3-D at h = 1. Default: the limit, and at most h/4. Takes a number above 0.
    time : float, optional
        How long the image evolves, in place of steps: ceil(time/tau) equal steps. Default: steps
        times tau. Takes a number from 0.
    steady : float | str, optional
        Stop early once a step moves no sample by more than this, checked every 16 steps. Without
        steps or time, up to 100000 steps are taken. Default: every step is taken. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    unsafe : bool, optional
        Allow a tau above the stable limit, which amplifies noise and rounding. Default: false.
        Takes false, true.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("coherence-shock", {
            "sigma": sigma,
            "rho": rho,
            "channels": channels,
            "steps": steps,
            "tau": tau,
            "time": time,
            "steady": steady,
            "unsafe": unsafe,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def inpaint(
    image: NDArray[Sample],
    *,
    diffusion: Literal["edge-enhancing", "homogeneous"] | None = None,
    lambda_: float | str | None = None,
    sigma: float | None = None,
    rho: float | None = None,
    steps: int | None = None,
    steady: float | str | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Fill marked or missing samples from those around them.

    Diffusion into the samples where the mask is above 0, or without a mask into the missing ones:
    NaN, infinity, no-data and alpha 0 (Galić, Weickert, Welk, Bruhn, Belyaev and Seidel 2008). The
    others keep every bit. It comes first in a chain, and is not for video.

    Parameters
    ----------
    diffusion : Literal["edge-enhancing", "homogeneous"], optional
        edge-enhancing carries edges across a gap. homogeneous stretches a membrane over it, which
        suits elevations and is faster. Signals always get that. Default: edge-enhancing. Takes
        edge-enhancing, homogeneous.
    lambda_ : float | str, optional
        The difference between neighbours from which an edge holds diffusion back. Lower gives
        sharper edges, and needs more steps. Default: 0.35%. Takes a number above 0, in the file's
        units or as a percentage of the range, such as 4%.
    sigma : float, optional
        Find edges in a copy that is blurred over so many samples. Raise it for a noisy picture.
        Default: 0.6. Takes a number from 0 up to 500.
    rho : float, optional
        The samples over which directions are averaged. More carries straight edges across wider
        gaps, and is slower. Default: 1.6. Takes a number from 0 up to 500.
    steps : int, optional
        The semi-iterative steps at each resolution. More come closer to the steady state. The time
        taken grows in proportion. Default: 24. Takes a whole number from 1 to 1000000000.
    steady : float | str, optional
        Stop early once a step moves no sample by more than this, checked every 16 steps. Without
        steps or time, up to 100000 steps are taken. Default: every step is taken. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("inpaint", {
            "diffusion": diffusion,
            "lambda": lambda_,
            "sigma": sigma,
            "rho": rho,
            "steps": steps,
            "steady": steady,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def heat(
    image: NDArray[Sample],
    *,
    steps: int | None = None,
    tau: float | None = None,
    time: float | None = None,
    steady: float | str | None = None,
    unsafe: bool | None = None,
    solver: Literal["explicit", "fsi"] | None = None,
    cycles: int | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Blur by linear diffusion.

    The heat equation, which blurs edges and noise alike. Time t comes close to a Gaussian of sigma
    √(2t).

    Parameters
    ----------
    steps : int, optional
        More steps blur more. The time taken grows in proportion. Default: 10. Takes a whole number
        from 0 to 1000000000.
    tau : float, optional
        The size of a step. With spacing h, the stable limit is 1/Σ(2/h²): 1/2, 1/4 and 1/6 in
        1-D, 2-D and 3-D at h = 1. Default: 0.8 of the limit. Takes a number above 0.
    time : float, optional
        How long the image evolves, in place of steps: ceil(time/tau) equal steps. Default: steps
        times tau. Takes a number from 0.
    steady : float | str, optional
        Stop early once a step moves no sample by more than this, checked every 16 steps. Without
        steps or time, up to 100000 steps are taken. Default: every step is taken. Takes a number
        from 0, in the file's units or as a percentage of the range, such as 4%.
    unsafe : bool, optional
        Allow a tau above the stable limit, which amplifies noise and rounding. Default: false.
        Takes false, true.
    solver : Literal["explicit", "fsi"], optional
        fsi, the fast semi-iterative scheme, covers the same time, steps times tau, in far fewer
        steps once that is long. It keeps the mean, but values may leave the input's range, and the
        variance need not fall at every step. Default: explicit. Takes explicit, fsi.
    cycles : int, optional
        With solver=fsi, the equal parts that the time is cut into. More come closer to explicit
        steps; the time taken grows with the square root. Default: 6, fewer for a short time and
        more for a very long one. Takes a whole number from 1 to 1000000000.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("heat", {
            "steps": steps,
            "tau": tau,
            "time": time,
            "steady": steady,
            "unsafe": unsafe,
            "solver": solver,
            "cycles": cycles,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def gaussian(
    image: NDArray[Sample],
    *,
    sigma: float | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Blur with a Gaussian.

    A sampled Gaussian of radius ceil(3 sigma), normalised to sum 1, over the mirrored image.

    Parameters
    ----------
    sigma : float, optional
        The width of the blur, in units of the spacing; at most 500 samples. The time taken grows in
        proportion. Default: 1. Takes a number from 0.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("gaussian", {
            "sigma": sigma,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def noise(
    image: NDArray[Sample],
    *,
    sigma: float | str | None = None,
    snr: float | None = None,
    seed: int | None = None,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Add Gaussian noise.

    For trying the other filters. The noise depends on the seed and the sample's position alone.

    Parameters
    ----------
    sigma : float | str, optional
        The noise's standard deviation. Default: 4%. Takes a number from 0, in the file's units or
        as a percentage of the range, such as 4%.
    snr : float, optional
        In place of sigma: the image's variance over the noise's, in decibels (You and Kaveh 2000,
        47). Default: sigma decides. Takes a number from -200 up to 200.
    seed : int, optional
        Picks the pattern. The same seed gives the same noise on every backend. Default: 0. Takes a
        whole number from 0 to 4294967295.
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("noise", {
            "sigma": sigma,
            "snr": snr,
            "seed": seed,
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )


def copy(
    image: NDArray[Sample],
    *,
    channel_axis: int | None = None, spacing: Spacing = None, mask: ArrayLike | None = None, out: NDArray[Sample] | None = None,
    progress: Progress | None = None, backend: Backend = "auto", device: int | None = None, threads: int = 0, precision: Precision = "exact",
) -> NDArray[Sample]:
    """Change nothing.

    Use it to convert between formats and sample types.

    Parameters
    ----------
    image, channel_axis, spacing, mask, out, progress, backend, device, threads, precision
        See `apply`.
    """
    return apply(
        image,
        spell("copy", {
        }),
        channel_axis=channel_axis, spacing=spacing, mask=mask, out=out,
        progress=progress, backend=backend, device=device, threads=threads, precision=precision,
    )
