import numpy as np


def dft1d(signal: np.ndarray, inverse: bool = False) -> np.ndarray:
    length = len(signal)
    angles = 2 * np.pi * np.outer(np.arange(length), np.arange(length)) / length
    if inverse:
        return np.exp(1j * angles) @ signal / length
    return np.exp(-1j * angles) @ signal


def dft2d(image: np.ndarray) -> np.ndarray:
    along_rows = np.fft.fft(image.astype(float), axis=1)
    return np.fft.fft(along_rows, axis=0)


def find_grating(image: np.ndarray) -> tuple[int, int, float]:
    height, width = image.shape
    magnitude = np.abs(np.fft.fftshift(np.fft.fft2(image - image.mean())))
    row, column = np.unravel_index(magnitude.argmax(), magnitude.shape)
    return int(column) - width // 2, int(row) - height // 2, 2 * magnitude.max() / image.size


def band_mask(shape: tuple[int, int], low: float, high: float) -> np.ndarray:
    down, across = ((np.arange(side) - side // 2) / side for side in shape)
    frequency = np.hypot(down[:, None], across)
    return (low <= frequency) & (frequency < high)


def apply_mask(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    spectrum = np.fft.fft2(np.atleast_3d(image), axes=(0, 1))
    filtered = np.fft.ifft2(spectrum * np.fft.ifftshift(mask)[..., None], axes=(0, 1))
    return filtered.real.reshape(image.shape)


def fft_convolve(image: np.ndarray, kernel: np.ndarray, mode: str) -> np.ndarray:
    height, width = image.shape
    rows, columns = kernel.shape[0] // 2, kernel.shape[1] // 2
    size = (height + rows, width + columns) if mode == "linear" else (height, width)
    product = np.fft.fft2(image, size) * np.fft.fft2(kernel, size)
    # The kernel's centre lies at (rows, columns), which delays the result by as much.
    return np.roll(np.fft.ifft2(product).real, (-rows, -columns), (0, 1))[:height, :width]


def remove_stripes(image: np.ndarray, count: int, lowest: float, reach: int) -> np.ndarray:
    grey = np.atleast_3d(image).mean(axis=2)
    height, width = grey.shape
    fine = band_mask((height, width), lowest, np.inf)
    notches = np.ones((height, width), bool)
    for _ in range(count):
        u, v, _ = find_grating(apply_mask(grey, fine * notches))
        for sign in (1, -1):
            row, column = height // 2 + sign * int(v), width // 2 + sign * int(u)
            notches[row - reach : row + reach + 1, column - reach : column + reach + 1] = False
    return apply_mask(image, notches)
