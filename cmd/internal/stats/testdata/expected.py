"""Prints the figures that stats_test.go expects, from NumPy and scikit-image."""
import numpy as np
from skimage.metrics import peak_signal_noise_ratio, structural_similarity


def pattern(shape: tuple[int, ...], wobble: int) -> np.ndarray:
    i = np.arange(np.prod(shape), dtype=np.int64)
    return (i * 7 % 200 + i * i % wobble).astype(np.float64).reshape(shape)


for shape in [(1, 300), (1, 41, 53), (3, 20, 31), (1, 17, 12, 15)]:  # channels first
    image, reference = pattern(shape, 41), pattern(shape, 13)
    steps = [np.diff(image, axis=a, append=image.take([-1], axis=a)) for a in range(1, image.ndim)]
    positive = image[image > 0]
    print(shape, [
        image.min(), image.max(), image.mean(), image.var(),
        np.sqrt(sum(step**2 for step in steps)).sum(), -(positive * np.log(positive)).sum(),
        peak_signal_noise_ratio(reference, image, data_range=255),
        structural_similarity(reference, image, data_range=255, channel_axis=0),
    ])
