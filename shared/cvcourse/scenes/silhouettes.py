"""Silhouettes of real things, drawn in any pose."""

import cv2
import numpy as np

from cvcourse.data import load_arrays, load_image

# Positions in Fashion-MNIST's validation split.
_ITEMS = {
    "stiletto": 198, "sandal": 28, "boot": 51, "wedge": 181, "trainer": 19,
    "handbag": 58, "rucksack": 76, "dress": 97, "trousers": 21,
}  # fmt: skip
_FINE = 4  # drawn this much larger and then shrunk, since fillPoly fattens a shape by its edge

Outline = list[np.ndarray]


def outlines() -> dict[str, Outline]:
    """Each thing's closed curves, as complex numbers x + iy that just fit in the unit circle."""
    items = load_arrays("fashion_validation")["images"]
    masks = {"horse": load_image("horse") < 128}
    for name, index in _ITEMS.items():
        masks[name] = cv2.resize(np.pad(items[index], 2), None, fx=8, fy=8) > 40
    return {name: _traced(mask) for name, mask in masks.items()}


def _traced(mask: np.ndarray) -> Outline:
    found, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    (x, y), radius = cv2.minEnclosingCircle(np.vstack(found))
    middle = complex(round(x), round(y))
    return [(curve[:, 0] @ [1, 1j] - middle) / (round(radius) + 1) for curve in found]


def boundary_of(mask: np.ndarray) -> np.ndarray:
    """The boundary pixels of a boolean image's largest blob, in order, as Nx2 points."""
    contours, _ = cv2.findContours(mask.astype(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)
    return max(contours, key=len).reshape(-1, 2)


def posed(
    outline: Outline, size: int, degrees: float = 0, scale: float = 1, mirrored: bool = False
) -> np.ndarray:
    """A size x size boolean mask. The shape is mirrored first, then turned clockwise."""
    half = size * _FINE / 2
    turn = half * scale * np.exp(1j * np.radians(degrees))
    curves = [(-curve.conj() if mirrored else curve) * turn + half * (1 + 1j) for curve in outline]
    canvas = np.zeros((size * _FINE, size * _FINE), np.uint8)
    cv2.fillPoly(
        canvas, [np.column_stack([each.real, each.imag]).astype(np.int32) for each in curves], 1
    )
    return canvas.reshape(size, _FINE, size, _FINE).mean(axis=(1, 3)) > 0.5
