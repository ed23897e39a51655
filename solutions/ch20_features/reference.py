import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def structure_tensor(image: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    ix = cv2.Sobel(image.astype(float), -1, 1, 0) / 8
    iy = cv2.Sobel(image.astype(float), -1, 0, 1) / 8
    box = np.ones((window, window))
    sxx, sxy, syy = (cv2.filter2D(each, -1, box) for each in (ix * ix, ix * iy, iy * iy))
    return sxx, sxy, syy


def corner_scores(
    sxx: np.ndarray, sxy: np.ndarray, syy: np.ndarray, k: float = 0.04
) -> tuple[np.ndarray, np.ndarray]:
    trace = sxx + syy
    harris = sxx * syy - sxy**2 - k * trace**2
    # A sum of squares under the root, so that rounding cannot make it negative.
    gap = np.sqrt((sxx - syy) ** 2 + 4 * sxy**2)
    return harris, (trace - gap) / 2


def pick_peaks(score: np.ndarray, threshold: float, radius: int, count: int) -> np.ndarray:
    padded = np.pad(score, radius, constant_values=-np.inf)
    highest = sliding_window_view(padded, (2 * radius + 1,) * 2).max(axis=(-1, -2))
    rows, columns = np.nonzero((score == highest) & (score > threshold))
    strongest = np.argsort(-score[rows, columns], kind="stable")[:count]
    return np.column_stack([columns, rows])[strongest]


def dog_extrema(blurred: np.ndarray, threshold: float) -> np.ndarray:
    dog = np.diff(blurred.astype(float), axis=0)
    cubes = sliding_window_view(dog, (3, 3, 3))
    centre = dog[1:-1, 1:-1, 1:-1]
    # How many values of each cube the centre beats, less how many beat it.
    lead = sum(np.sign(centre - cubes[..., i, j, k]) for i, j, k in np.ndindex(3, 3, 3))
    found = (np.abs(lead) == 26) & (np.abs(centre) > threshold)
    return np.argwhere(found)[:, ::-1] + 1


def unit_length(vector: np.ndarray) -> np.ndarray:
    return vector / np.linalg.norm(vector) if vector.any() else vector


def describe_patch(patch: np.ndarray) -> np.ndarray:
    patch = patch.astype(float)
    ix = patch[1:-1, 2:] - patch[1:-1, :-2]
    iy = patch[2:, 1:-1] - patch[:-2, 1:-1]
    bins = np.round(np.arctan2(iy, ix) / (np.pi / 4)).astype(int) % 8
    rows, columns = np.indices(bins.shape) // (len(bins) // 4)
    histograms = np.zeros((4, 4, 8))
    np.add.at(histograms, (rows, columns, bins), np.hypot(ix, iy))
    return unit_length(np.minimum(unit_length(histograms.ravel()), 0.2))


def ratio_test(descriptors1: np.ndarray, descriptors2: np.ndarray, ratio: float) -> np.ndarray:
    pairs = []
    for index, descriptor in enumerate(descriptors1.astype(float)):
        distances = np.linalg.norm(descriptors2 - descriptor, axis=1)
        nearest, second = np.argsort(distances)[:2]
        if distances[nearest] < ratio * distances[second]:
            pairs.append((index, nearest))
    return np.array(pairs, int).reshape(-1, 2)


def cut_patch(image: np.ndarray, x: float, y: float, sigma: float) -> np.ndarray:
    """The 18x18 patch around (x, y): 14 sigma across, and turned to be brighter on its right."""

    def cut(degrees: float) -> np.ndarray:
        matrix = cv2.getRotationMatrix2D((float(x), float(y)), degrees, 36 / (14 * float(sigma)))
        matrix[:, 2] += (17.5 - x, 17.5 - y)
        return cv2.warpAffine(image, matrix, (36, 36), borderMode=cv2.BORDER_REFLECT_101)

    bell = cv2.getGaussianKernel(36, 8).ravel()
    lever, upright = bell * np.linspace(-1, 1, 36), cut(0)
    towards_light = np.degrees(np.arctan2(lever @ upright @ bell, bell @ upright @ lever))
    return cv2.GaussianBlur(cut(towards_light).astype(float), (0, 0), 1.5)[::2, ::2]


def find_features(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The (x, y) of an image's corners and blobs, and their descriptors."""
    _, shi_tomasi = corner_scores(*structure_tensor(image, 3))
    corners = [(x, y, 1.6) for x, y in pick_peaks(shi_tomasi, 100, 2, 100)]
    sigmas = 2 ** (np.arange(8) / 3)
    blurred = np.array([cv2.GaussianBlur(image.astype(float), (0, 0), sigma) for sigma in sigmas])
    blobs = [(x, y, sigmas[level]) for x, y, level in dog_extrema(blurred, 3)]
    keypoints = np.array(corners + blobs)
    descriptors = [describe_patch(cut_patch(image, x, y, sigma)) for x, y, sigma in keypoints]
    return keypoints[:, :2], np.array(descriptors)


def match_views(image1: np.ndarray, image2: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    points1, descriptors1 = find_features(image1)
    points2, descriptors2 = find_features(image2)
    pairs = ratio_test(descriptors1, descriptors2, 0.8)
    return points1[pairs[:, 0]], points2[pairs[:, 1]]
