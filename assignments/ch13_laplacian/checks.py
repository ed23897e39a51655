import cv2
import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import close, each, exact, rounded


@question(close(dtype="float"))
def discrete_laplacian(rng: Draw) -> Cases:
    yield Case("four neighbours", image=rng.normal(size=(6, 9)), neighbours=4)
    yield Case("eight neighbours", image=rng.normal(size=(8, 5)), neighbours=8)
    yield Case("default neighbours", image=rng.integers(-99, 99, (5, 7)))
    yield Case("uint8", image=rng.image(7, 10), neighbours=8)
    yield Case("colour", image=rng.image(5, 8, 3), neighbours=4)


@question(close())
def log_kernel(rng: Draw) -> Cases:
    yield Case("small", size=5, sigma=rng.uniform(0.55, 0.8))
    yield Case("large", size=17, sigma=rng.uniform(1.6, 2.2))
    yield Case("cut off", size=7, sigma=rng.uniform(1.5, 2.5))
    yield Case("smallest", size=3, sigma=rng.uniform(1.1, 1.4))


# The two blurs nearly cancel, which magnifies the error of float32.
@question(close(rtol=2e-4, dtype="float"))
def difference_of_gaussians(rng: Draw) -> Cases:
    # OpenCV rounds 8 sigma + 1 to get its width. For neither blur is that near a half.
    def sigma() -> float:
        return float(rng.choice([1.25, 1.5, 1.75]))

    yield Case("floats", image=rng.normal(size=(18, 23)), sigma=sigma(), k=2.0)
    yield Case("default k", image=rng.integers(-99, 99, (21, 17)), sigma=sigma())
    yield Case("k near 1", image=rng.image(16, 19), sigma=sigma(), k=1.1)
    photo = rng.crop(load_image("camera")[120:190, 240:320], 26, 32)
    yield Case("photo", image=photo, sigma=sigma(), k=1.4)


@question(exact())
def zero_crossings(rng: Draw) -> Cases:
    # The values are multiples of 1/64, so every difference and tie is exact in any precision.
    def unequal(height: int, width: int) -> np.ndarray:
        sizes = 1 + rng.permutation(height * width).reshape(height, width)
        return sizes * rng.choice([-1, 1], sizes.shape) / 64

    yield Case("no threshold", response=unequal(7, 10), threshold=0)
    yield Case("a threshold", response=unequal(12, 9), threshold=1.7)
    yield Case("one row", response=unequal(1, 40), threshold=0.3)
    ties = rng.choice([-2.0, 2, 3], (9, 11))
    yield Case("equally near", response=ties, threshold=1)
    zeros = rng.choice([-2.0, 0, 0, 3], (12, 15))
    yield Case("exact zeros", response=zeros, threshold=1)
    steps = rng.choice([-4.0, -1, 0, 2, 5], (17, 20))
    yield Case("exactly on the threshold", response=steps, threshold=6)
    yield Case("never negative", response=rng.integers(0, 3, (5, 6)) * 4.0, threshold=0)


# A level of differences is small beside the image, whose size sets the error of float32.
@question(each(close(atol=1e-3, dtype="float"), "level"))
def laplacian_pyramid(rng: Draw) -> Cases:
    yield Case("square", image=rng.normal(0, 50, (16, 16)), levels=3)
    yield Case("odd sides", image=rng.normal(0, 50, (19, 26)), levels=4)
    yield Case("uint8", image=rng.image(14, 9), levels=2)
    yield Case("colour", image=rng.crop(load_image("chelsea")[85:150, 130:215], 17, 22), levels=3)
    yield Case("one level", image=rng.image(5, 7), levels=1)


@question(close(dtype="float"))
def collapse_pyramid(rng: Draw) -> Cases:
    def noise(*shapes: tuple, dtype: type = float) -> list[np.ndarray]:
        return [rng.normal(0, 100, shape).astype(dtype) for shape in shapes]

    yield Case("two levels", pyramid=noise((8, 8), (4, 4)))
    yield Case("odd sides", pyramid=noise((19, 26), (10, 13), (5, 7), (3, 4)))
    yield Case("colour", pyramid=noise((14, 9, 3), (7, 5, 3), (4, 3, 3)))
    yield Case("integers", pyramid=noise((10, 12), (5, 6), (3, 3), dtype=np.int16))
    yield Case("one level", pyramid=noise((4, 6), dtype=np.int16))


@question(rounded())
def blend(rng: Draw) -> Cases:
    def photos(height: int, width: int, grey: bool = False) -> dict[str, np.ndarray]:
        eye = load_image("chelsea", grey)[70:170, 120:230]
        spoon = load_image("coffee", grey)[220:330, 310:420]
        return {"first": rng.crop(eye, height, width), "second": rng.crop(spoon, height, width)}

    def disc(height: int, width: int) -> np.ndarray:
        centre = rng.integers(7, 14, 2).tolist()
        return cv2.circle(np.zeros((height, width), np.uint8), centre, 7, 1, -1) > 0

    yield Case("grey", **photos(24, 32, grey=True), mask=disc(24, 32).astype(float), levels=3)
    yield Case("colour, boolean mask", **photos(27, 21), mask=disc(27, 21), levels=4)
    yield Case("soft mask", **photos(13, 18), mask=rng.random((13, 18)), levels=2)
    yield Case("one level", **photos(9, 12), mask=rng.random((9, 12)), levels=1)
    sparse, dense = (np.uint8(255) * (rng.random((20, 23)) < share) for share in (0.2, 0.8))
    yield Case("past black and white", first=sparse, second=dense, mask=disc(20, 23), levels=3)
