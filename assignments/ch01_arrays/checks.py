from collections.abc import Callable
from typing import Any

import numpy as np

from cvcourse import load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import close, exact


def colours(rng: Draw, count: int) -> list[tuple[int, ...]]:
    """Colours that are not black, and whose three channels differ."""
    return [tuple((1 + rng.permutation(255)[:3]).tolist()) for _ in range(count)]


@question(exact("uint8"))
def invert(rng: Draw) -> Cases:
    tiny = rng.image(3, 4)
    tiny[0, :2] = 0, 255
    yield Case("tiny", image=tiny)
    yield Case("colour", image=rng.image(5, 7, 3) // 2)
    yield Case("almost black", image=rng.image(6, 9) % 2)
    floats = close(dtype="float")
    yield Case("float64", image=rng.uniform(0, 0.8, (4, 6))).compared(floats)
    yield Case("float32", image=rng.random((5, 3, 3), np.float32)).compared(floats)


def on_a_spare_image(answer: Callable, image: np.ndarray, **others: Any) -> Any:
    """Looks only at the result, and not at whether the image was changed."""
    return answer(image.copy(), *others.values())


@question(exact("uint8"))
def bgr_to_rgb(rng: Draw) -> Cases:
    yield Case("three channels", image=rng.image(4, 6, 3)).probed(on_a_spare_image)
    yield Case("four rows", image=rng.image(4, 1, 3))
    yield Case("with alpha", image=rng.image(5, 7, 4)).probed(on_a_spare_image)
    yield Case("with alpha, three rows", image=rng.image(3, 5, 4))


@question(exact())
def crop(rng: Draw) -> Cases:
    x, y = int(rng.integers(4, 7)), int(rng.integers(1, 4))
    yield Case("grey", image=rng.image(12, 15), x=x, y=y, width=5, height=3)
    yield Case("colour", image=rng.image(14, 13, 3), x=y, y=x, width=3, height=6)
    yield Case("top right corner", image=rng.image(6, 9), x=x, y=0, width=9 - x, height=4)
    yield Case("bottom row", image=rng.image(5, 8, 3), x=0, y=4, width=x, height=1)
    yield Case("one pixel", image=rng.image(7, 9, 3), x=x, y=y, width=1, height=1)


@question(exact())
def band(rng: Draw) -> Cases:
    yield Case("row", image=rng.image(5, 7, 3), index=int(rng.integers(1, 4)), axis=0)
    yield Case("column", image=rng.image(4, 8, 3), index=int(rng.integers(4, 7)), axis=1)
    yield Case("channel", image=rng.image(4, 6, 3), index=int(rng.integers(3)), axis=2)
    yield Case("first row, grey", image=rng.image(4, 6), index=0, axis=0)
    yield Case("column -2, grey", image=rng.image(5, 7), index=-2, axis=1)
    for axis, name in enumerate(("last row", "last column", "last channel")):
        yield Case(name, image=rng.image(5, 8, 3), index=-1, axis=axis)


def wants_a_copy(answer: Callable, **inputs: Any) -> Any:
    """Also makes sure that the result is a copy."""
    result = answer(*inputs.values())
    if isinstance(result, np.ndarray) and np.shares_memory(result, inputs["image"]):
        raise ValueError("The result is the caller's own image, not a copy of it.")
    return result


@question(exact("uint8"))
def draw_rectangle(rng: Draw) -> Cases:
    def box(name: str, x: int, y: int, width: int, height: int, grey: bool = False) -> Case:
        # A dark image and a light colour, so that every painted pixel changes.
        image = (rng.image(9, 12) if grey else rng.image(9, 12, 3)) // 3
        light = (100 + rng.permutation(156)[:3]).tolist()
        colour = light[0] if grey else tuple(light)
        return Case(name, image=image, x=x, y=y, width=width, height=height, colour=colour)

    a, b = rng.integers(1, 4, 2).tolist()
    yield box("inside", 3 + a, b, 5, 3)
    yield box("grey", a, 3 + b, 4, 2, grey=True)
    yield box("over the bottom right corner", 7 + a, 4 + b, 8, 6)
    yield box("over the left edge", -a, b, 7, 4).probed(on_a_spare_image)
    yield box("over the top edge", 4 + a, -b, 3, 6, grey=True).probed(on_a_spare_image)
    yield box("over both sides", -b, a, 20, 1)
    yield box("over the top left corner", -b, -a, 6, 5).probed(on_a_spare_image)
    yield box("wholly to the left", -4 - a, b, 3, 4).probed(wants_a_copy)
    yield box("wholly above", a, -3 - b, 5, 2)
    yield box("wholly to the right", 12 + a, b, 3, 4)
    yield box("wholly below", a, 8 + b, 4, 3)
    yield box("no width", a, b, 0, 4).probed(wants_a_copy)
    yield box("no height", b, a, 5, 0, grey=True)


@question(exact())
def colour_grid(rng: Draw) -> Cases:
    yield Case("two full rows", colours=colours(rng, 6), columns=3, width=4, height=2)
    yield Case("cells left over", colours=colours(rng, 9), columns=4, width=2, height=3)
    yield Case("one column", colours=colours(rng, 3), columns=1, width=5, height=2)
    yield Case("less than a row", colours=colours(rng, 2), columns=5, width=3, height=4)
    yield Case("cells of one pixel", colours=colours(rng, 12), columns=3, width=1, height=1)
    for name, count in [("one colour, as uint8", 1), ("three colours, as uint8", 3)]:
        case = Case(name, colours=colours(rng, count), columns=min(count, 2), width=2, height=2)
        yield case.compared(exact("uint8"))


@question(exact("uint8"))
def poster(rng: Draw) -> Cases:
    def order(name: str, recipes: list[str], columns: int, margin: int) -> Case:
        return Case(
            name,
            photo=rng.crop(load_image("coffee")[230:330, 310:410], 9, 13),
            recipes=recipes,
            colours=colours(rng, len(recipes)),
            columns=columns,
            margin=margin,
        )

    def recipes(count: int) -> list[str]:
        return ["".join(rng.choice(list("RGBrgb"), 3)) for _ in range(count)]

    yield order("the photo itself", ["RGB"], 1, 0)
    yield order("shuffled channels", ["GBR", "BRG", "RRB"], 3, 0)
    yield order("negatives, no margin", ["rgb", "Gbr"], 1, 0)
    yield order("two rows", ["gRb", *recipes(5)], 3, 3)
    yield order("a cell left over", [*recipes(4), "bBG"], 2, 1)
    # Green is in the middle of both RGB and BGR, so these test the rest apart from that order.
    yield order("green alone, with a margin", ["GGG"], 1, 2)
    yield order("green alone, negatives", ["gGg"], 1, 0)
    yield order("green alone, side by side", ["GGG", "GGG"], 2, 1)
    yield order("green alone, two rows", ["GGG", "Ggg", "ggG"], 2, 0)
