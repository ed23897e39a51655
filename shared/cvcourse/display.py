"""Pictures for a notebook's demonstration cells."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from cvcourse.running.tracebacks import raised_in


@contextmanager
def demo() -> Iterator[None]:
    """Run a demonstration, or say calmly which answer it is waiting for."""
    try:
        yield
    except NotImplementedError as error:
        print(f"This demo will run once you have written {raised_in(error)}.")


def show(panels: Mapping[str, Any], columns: int = 4, size: float = 3.4, **style: Any) -> None:
    """Show titled images side by side. `style` goes to matplotlib's `imshow`.

    uint8 is shown as it is. Other grey images are stretched to their range, in blue and red
    around zero if they have much of both signs. Float colour may run to 1 or to 255.
    """
    import matplotlib.pyplot as plt

    images = {title: _as_image(image) for title, image in panels.items()}
    columns = min(columns, len(images))
    rows = -(-len(images) // columns)
    aspect = min(1.5, max(image.shape[0] / image.shape[1] for image in images.values()))
    figure = plt.figure(figsize=(size * columns, (size * aspect + 0.4) * rows), layout="tight")
    for index, (title, image) in enumerate(images.items(), start=1):
        axes = figure.add_subplot(rows, columns, index)
        axes.imshow(image, **{**_colour_scale(image), **style})
        axes.set(title=title, xticks=[], yticks=[])
    plt.show()


def _as_image(value: Any) -> np.ndarray:
    image = np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
    if image.ndim not in (2, 3) or image.size == 0:
        raise ValueError(f"show needs HxW or HxWx3 images, but one has shape {image.shape}.")
    if image.ndim == 3 and image.dtype != np.uint8:
        return np.clip(image / (255 if np.nanmax(image) > 2 else 1), 0, 1)
    return image


def _colour_scale(image: np.ndarray) -> dict[str, Any]:
    if image.ndim == 3:
        return {}
    if image.dtype == np.uint8 and image.max() > 1:
        return {"cmap": "gray", "vmin": 0, "vmax": 255}
    finite = image[np.isfinite(image)].astype(float)
    if finite.size and finite.min() < -0.2 * abs(finite.max()):
        reach = np.percentile(np.abs(finite), 99.5) or np.abs(finite).max()
        return {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    return {"cmap": "gray"}
