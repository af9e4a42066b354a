"""Clean pictures and volumes, from 0 to 255. docs/training.md has the licences. None is a test image."""

from __future__ import annotations

import functools
from pathlib import Path

import nibabel
import numpy as np
import skimage
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from scipy import fft, ndimage

from bench.quality.command import Picture

PHOTOGRAPHS = [
    *(Path(skimage.data_dir, name) for name in "camera.png coffee.png rocket.jpg ihc.png brick.png grass.png".split()),
    *(
        Path("/usr/share/backgrounds", f"{name}.jpg")
        for name in """Bridge_by_Sander_Klootwijk Dragonfly_by_Bolly Kleiber_by_Lukas_Baubkus Picture_0B_by_freespace Picture_1A_by_freespace
        Wine_by_Jakkub_Mede aitzgorri_by_Aitzol_Berasategi free_by_Peter_Nerlich friends_by_Aitzol_Berasategi greentock_by_Peter_Nerlich
        life_by_Aitzol_Berasategi picosdeeuropa_by_Aitzol_Berasategi seeding_by_Clements_Engelhardt sunset_by_Aitzol_Berasategi""".split()
    ),
    *(
        Path("/usr/share/backgrounds/mate/nature", f"{name}.jpg")
        for name in "Aqua Blinds Dune FreshFlower Garden GreenMeadow LadyBird RainDrops TwoWings Wood YellowFlower".split()
    ),
    *(
        Path("/usr/share/wallpapers", name, "contents/images/2560x1600.jpg")
        for name in "BytheWater ColdRipple ColorfulCups EveningGlow FallenLeaf Grey Kite OneStandsOut Path".split()
    ),
]
MACAQUE = Path("/usr/share/mricron/templates/inia19-t1-brain.nii.gz")
SIDE, VOLUME_SIDE = 192, 56


def between(random: Generator, least: float, most: float) -> float:
    """Each factor is as likely as any other."""
    return float(least * (most / least) ** random.random())


@functools.cache
def _photograph(path: Path) -> Image.Image:
    """Large ones are reduced, which takes their own noise out."""
    picture = Image.open(path).convert("RGB")
    return picture.reduce(max(picture.width // 1200, 1))


def photograph(random: Generator) -> Image.Image:
    whole = _photograph(PHOTOGRAPHS[random.integers(len(PHOTOGRAPHS))])
    side = min(SIDE * (between(random, 1.1, 4) if max(whole.size) > 700 else between(random, 0.8, 1.6)), *whole.size)
    x, y = (random.uniform(0, n - side) for n in whole.size)
    return whole.resize((SIDE, SIDE), Image.LANCZOS if random.random() < 0.7 else Image.BICUBIC, (x, y, x + side, y + side))


def dead_leaves(random: Generator) -> Image.Image:
    """Shapes of all sizes that hide each other (Lee, Mumford and Huang 2001), in a photograph's colours and with its shading."""
    side, palette = 3 * SIDE, np.asarray(photograph(random)).reshape(-1, 3)
    canvas = photograph(random).resize((side, side))
    draw, least = ImageDraw.Draw(canvas), between(random, 2, 20)
    for _ in range(int(between(random, 20, 500))):
        radius, (x, y), kind = min(least / random.random() ** 0.8, side / 3), random.uniform(0, side, 2), random.random()
        colour = tuple(palette[random.integers(len(palette))] if random.random() < 0.8 else random.integers(256, size=3))
        corners = list((random.normal((x, y), 2 * radius, (3, 2))).ravel())
        if kind < 0.4:
            draw.ellipse((x - radius, y - radius, x + radius, y + radius * between(random, 0.5, 2)), colour)
        elif kind < 0.7:
            draw.polygon(corners, colour)
        elif kind < 0.97:
            draw.line(list(random.normal((x, y), 5 * radius, (2, 2)).ravel()), colour, int(between(random, 2, 12)))
        else:
            letters = "".join(map(chr, random.integers(48, 123, 9)))
            draw.text((x, y), letters, colour, ImageFont.truetype("DejaVuSerif.ttf", int(between(random, 24, 90))))
    return Image.blend(canvas.resize((SIDE, SIDE), Image.LANCZOS), photograph(random), random.uniform(0.1, 0.4))


def picture(random: Generator) -> Picture:
    if random.random() < 0.02:
        return np.full((SIDE, SIDE, 3), random.uniform(30, 220, 3), np.float32)
    scene = np.asarray(dead_leaves(random) if random.random() < 0.15 else photograph(random), np.float32)
    if random.random() < 0.5:
        scene = scene[..., random.permutation(3)]
    grey = scene.mean(2, keepdims=True)
    # Most files hold their colour less sharply than their brightness.
    width = between(random, 0.3, 1.3)
    scene = grey + between(random, 0.35, 1.1) * ndimage.gaussian_filter(scene - grey, (width, width, 0))
    if random.random() < 0.15:
        width = random.uniform(0.5, 1.5)
        scene = ndimage.gaussian_filter(scene, (width, width, 0))
    return np.asarray(255 * (scene.clip(0, 255) / 255) ** between(random, 0.7, 1.3), np.float32)


def _field(random: Generator, width: float, power: float) -> Picture:
    """A random field of deviation 1, whose spectrum falls by this power from features of this width on."""
    shape = (VOLUME_SIDE,) * 3
    waves = np.meshgrid(fft.fftfreq(VOLUME_SIDE), fft.fftfreq(VOLUME_SIDE), fft.rfftfreq(VOLUME_SIDE), indexing="ij", sparse=True)
    stretch = np.linalg.qr(random.standard_normal((3, 3)))[0] * np.exp(random.normal(0, 0.35, (3, 1)))
    squared = sum(sum(weight * wave for weight, wave in zip(row, waves)) ** 2 for row in stretch)
    field = fft.irfftn(fft.rfftn(random.standard_normal(shape, np.float32)) * (1 + squared * width**2).astype(np.float32) ** (-power / 2), shape)
    return (field - field.mean()) / field.std()


def tissues(random: Generator) -> Picture:
    """Layers that fold, with sheets and tubes between them, each over what is already there."""
    volume = np.full((VOLUME_SIDE,) * 3, random.uniform(0, 150), np.float32)
    for _ in range(random.integers(2, 6)):
        width, sharpness = between(random, 10, 60), between(random, 0.4, 1.2)
        field = _field(random, width, random.uniform(3.5, 7)) - random.uniform(-0.3, 1.2)
        depth = field / np.sqrt(sum(slope**2 for slope in np.gradient(field)).mean())
        if (kind := random.random()) < 0.5:
            across = _field(random, width, 6) * width / 8 if kind < 0.15 else np.zeros_like(depth)
            depth = between(random, 0.5, 3) - np.hypot(depth, across)
        volume += (0.5 + 0.5 * np.tanh(depth / sharpness)) * (random.uniform(0, 200) - volume)
    volume *= 1 + between(random, 0.01, 0.15) * _field(random, between(random, 4, 30), random.uniform(2, 3.5))
    return ndimage.gaussian_filter(volume, between(random, 0.3, 0.8)).clip(0, 255)


@functools.cache
def _macaque() -> Picture:
    volume = np.asarray(nibabel.load(MACAQUE).dataobj, np.float32)
    return volume * (200 / np.percentile(volume, 99.9))


def volume(random: Generator) -> Picture:
    if (kind := random.random()) < 0.04:
        return np.full((VOLUME_SIDE,) * 3, random.uniform(30, 220), np.float32)
    if kind < 0.2:
        # Lamellae, sharp or soft.
        waves = np.sin(_field(random, 60, 7) * between(random, 1, 8))
        scene = 0.5 * tissues(random) + between(random, 8, 60) * (1 + np.tanh(waves * between(random, 0.5, 4)))
    elif kind < 0.72:
        scene = tissues(random)
    else:
        turn = np.linalg.qr(random.standard_normal((3, 3)))[0] * between(random, 1, 2.5)
        # Some scans have thick slices.
        turn[:, 0] *= max(between(random, 0.3, 3), 1)
        middle = np.array(_macaque().shape) * random.uniform(0.35, 0.65, 3)
        scene = ndimage.affine_transform(_macaque(), turn, middle - turn @ np.full(3, VOLUME_SIDE / 2), (VOLUME_SIDE,) * 3, order=1)
    # A scan that serves as the truth has a faint grain of its own.
    return np.asarray(scene + (scene > 5) * between(random, 0.2, 2) * _field(random, 3, 2), np.float32)
