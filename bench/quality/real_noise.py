"""denoise on the noise of cameras, counters, coherent waves and MRI."""

from __future__ import annotations

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import nibabel
import numpy as np
from dipy.denoise.nlmeans import nlmeans
from PIL import Image

from .camera import Camera
from .command import BEST, COMMAND, Picture, apply
from .images import COLOUR, GREY, psnr, read, sample
from .noises import KINDS, generator, rician
from .tables import table, verdict

CAMERAS = {
    "full frame, ISO 6400": Camera(),
    "compact, strong noise reduction": Camera(full_well=400, luma_blur=0.9, chroma_blur=4, sharpening=1, quality=85),
    "raw converter, no noise reduction": Camera(full_well=600, luma_blur=0, chroma_blur=0.8, sharpening=0.3, quality=98),
}
BRAIN = Path("/usr/share/mricron/templates/ch2.nii.gz")


def kinds() -> str:
    rows = []
    for kind in KINDS:
        figures = []
        for name in GREY:
            clean = sample(name, side=256)
            noisy = kind.spoil(clean, generator(f"{name} {kind.label}"))
            result = apply(noisy, "denoise").picture
            helped = max(psnr(picture, clean) for picture in kind.helped(noisy))
            best = psnr(apply(noisy, BEST).picture, clean)
            figures.append([psnr(noisy, clean), psnr(result, clean), helped, 100 * abs(result.mean() / noisy.mean() - 1), best])
            print(kind.label, name, *(f"{figure:.2f}" for figure in figures[-1]), file=sys.stderr)
        before, ours, helped, _, best = np.mean(figures, axis=0)
        moved = max(each[3] for each in figures)
        cells = (f"{before:.2f}", f"{ours:.2f}", f"{helped:.2f}", f"{ours - helped:+.2f}", f"{moved:.3f}%")
        rows.append([kind.label, *cells, verdict(ours >= helped - 0.3), f"{best:.2f}"])
    return table(["Noise", "Input", "denoise", "With help", "Lead", "Mean moved, at most", "Target", "best"], rows)


def opencv_means(noisy: Picture) -> Picture:
    """OpenCV's non-local means at its defaults."""
    return np.asarray(cv2.fastNlMeansDenoisingColored(noisy.astype(np.uint8)[..., ::-1].copy())[..., ::-1], dtype=np.float32)


def gains(label: str, pairs: list[tuple[Picture, Picture]]) -> list[str]:
    """Results are rounded to 8 bits, as in a file."""
    figures = []
    for noisy, clean in pairs:
        denoised = (apply(noisy, spec).picture.round().clip(0, 255) for spec in ("denoise", BEST))
        figures.append([psnr(picture, clean) for picture in (noisy, *denoised, opencv_means(noisy))])
    before, *after = np.transpose(figures)
    fast, best, peer = (each - before for each in after)
    leads = (f"{lead:+.2f}" for lead in (fast.mean(), fast.min(), best.mean(), best.min(), peer.mean()))
    return [label, str(len(pairs)), f"{before.mean():.2f}", *leads]


GAINS_HEADING = ["Camera", "Pictures", "Input", "Gain, fast", "Least", "Gain, best", "Least", "OpenCV's gain"]


def cameras() -> str:
    scenes = {name: sample(name, colour=True) for name in COLOUR}
    rows = [gains(label, [camera.shoot(scene, generator(name + label)) for name, scene in scenes.items()]) for label, camera in CAMERAS.items()]
    return table(GAINS_HEADING, rows)


def folder(path: Path) -> str:
    """Pairs are named alike, but for `real` and `mean`, or `noisy` and `clean`."""
    partners = {"real": "mean", "noisy": "clean"}
    files = {file.name.lower(): file for file in sorted(path.iterdir())} if path.is_dir() else {}
    pairs = []
    for name, file in files.items():
        if match := re.fullmatch(r"(.*)(real|noisy)(.*)", name):
            if (partner := files.get(match[1] + partners[match[2]] + match[3])) is None:
                raise SystemExit(f"{str(file)!r} has no partner with {partners[match[2]]!r} in its name")
            pairs.append((read(file, colour=True), read(partner, colour=True)))
            if pairs[-1][0].shape != pairs[-1][1].shape:
                raise SystemExit(f"{str(file)!r} and {str(partner)!r} differ in size")
    if not pairs:
        raise SystemExit(f"{str(path)!r} is no folder of pairs; name them as a_real.jpg and a_mean.jpg, or a_noisy.png and a_clean.png")
    return table(GAINS_HEADING, [gains("the folder's", pairs)])


def brain() -> str:
    clean, rows = np.asarray(nibabel.load(BRAIN).dataobj, dtype=np.float32), []
    head = clean > 0
    for deviation in (5, 15):
        noisy = rician(clean, deviation, generator(f"brain {deviation}"))
        start = time.perf_counter()
        peer = nlmeans(noisy, deviation, rician=True, num_threads=-1)
        peer_seconds = time.perf_counter() - start
        for quality, lead, least_speed in (("fast", 0, 50), ("best", 0.5, 0)):
            start = time.perf_counter()
            ours = apply(noisy, f"denoise:quality={quality}", axes="zyx").picture
            speed = peer_seconds / (time.perf_counter() - start)
            figures = [psnr(picture[where], clean[where]) for where in (np.ones_like(head), head) for picture in (ours, peer)]
            met = figures[0] >= figures[1] + lead and figures[2] >= figures[3] + lead and speed >= least_speed
            cells = (f"{figure:.2f}" for figure in (psnr(noisy, clean), *figures))
            rows.append([str(deviation), quality, *cells, f"{speed:.0f}x", verdict(met)])
    return table(["Noise", "Quality", "Input", "denoise", "DIPY", "denoise in the head", "DIPY in the head", "Speed", "Target"], rows)


def large_jpeg() -> str:
    shot, _ = Camera().shoot(sample(COLOUR[0], colour=True), generator("large"))
    with tempfile.TemporaryDirectory() as directory:
        source, target = str(Path(directory, "in.jpg")), str(Path(directory, "out.jpg"))
        Image.fromarray(np.tile(shot, (8, 12, 1))[:4000, :6000].astype(np.uint8)).save(source, quality=95)
        start = time.perf_counter()
        subprocess.run([COMMAND, "apply", source, target, "--backend", "cpu", "--quiet"], check=True)
        middle = time.perf_counter()
        cv2.imwrite(target, cv2.fastNlMeansDenoisingColored(cv2.imread(source)))
        ours, peer = middle - start, time.perf_counter() - middle
    row = ["6000x4000 JPEG to JPEG", f"{ours:.2f} s", f"{peer:.1f} s", f"{peer / ours:.1f}x", verdict(peer >= 10 * ours)]
    return table(["Work", "denoise", "OpenCV", "Speed", "Target"], [row])
