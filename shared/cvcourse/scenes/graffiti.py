"""Two real views of a painted wall, with the homography between them."""

import functools

import cv2
import numpy as np

from cvcourse.data import load_arrays, load_image


def wall_views(shrink: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The front view and the slanted view, `shrink` times smaller, and H from slanted to front."""
    front, slanted = (
        cv2.resize(
            load_image(name), None, fx=1 / shrink, fy=1 / shrink, interpolation=cv2.INTER_AREA
        )
        for name in ("graffiti1", "graffiti3")
    )
    grow = np.diag([shrink, shrink, 1.0])
    grow[:2, 2] = (shrink - 1) / 2
    return front, slanted, np.linalg.solve(load_arrays("graffiti_truth")["H"] @ grow, grow)


@functools.cache
def _matches() -> np.ndarray:
    front, slanted, _ = wall_views(2)
    (here, query), (there, train) = (
        cv2.SIFT.create().detectAndCompute(cv2.cvtColor(view, cv2.COLOR_RGB2GRAY), None)
        for view in (slanted, front)
    )
    pairs = cv2.BFMatcher(cv2.NORM_L2, crossCheck=True).match(query, train)
    rows = np.array([here[pair.queryIdx].pt + there[pair.trainIdx].pt for pair in pairs])
    # SIFT repeats a point that has two orientations.
    for columns in (slice(2), slice(2, 4)):
        rows = rows[np.unique(rows[:, columns], axis=0, return_index=True)[1]]
    # Below the ledge the wall is another plane, which the true homography does not describe.
    return rows[rows[:, 3] < 250]


def wall_matches() -> tuple[np.ndarray, np.ndarray]:
    """Points of the slanted view of `wall_views(2)`, and where SIFT puts them in the front view."""
    return _matches()[:, :2].copy(), _matches()[:, 2:].copy()
