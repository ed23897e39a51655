from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse import load_arrays, load_image
from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Comparison,
    Findings,
    as_array,
    as_parts,
    at_most,
    close,
    keeps_to_budget,
    parts,
    require,
)
from cvcourse.feedback.sketch import Sketch
from cvcourse.scenes.detection import items_on_texture
from cvcourse.scenes.small_networks import box_network


def with_gradient(answer: Callable, **inputs: Any) -> tuple:
    """Calls your function, and has autograd find the gradient with respect to its first input."""
    import torch

    from cvcourse import probes

    boxes, *others = inputs.values()
    leaf = boxes.clone().requires_grad_()
    given = leaf.clone()
    output = answer(given, *others)
    if not isinstance(output, torch.Tensor) or not output.requires_grad:
        raise probes.NotAsDescribed("the result must be a tensor through which gradients can flow")
    if not given.is_meta and not given.equal(boxes):
        raise probes.NotAsDescribed("the boxes were changed in place; the caller still needs them")
    return output, torch.autograd.grad(probes.uneven_sum(output), leaf)[0]


both_ways = parts(result=close(), gradient=close())


@question(close(), tensors=True)
def convert_boxes(rng: Draw) -> Cases:
    for source in ("corners", "coco", "yolo"):
        for target in ("corners", "coco", "yolo"):
            shape = (int(rng.integers(20, 30)), int(rng.integers(40, 60)))
            boxes = np.hstack([rng.uniform(-4, 15, (3, 2)), rng.uniform(16, 45, (3, 2))])
            boxes[0, :2], boxes[1, 2:] = -boxes[0, 2:] / 9, boxes[1, 2:] + 45  # these stick out
            boxes = (boxes / 50 if source == "yolo" else boxes).astype(np.float32)
            inputs = {"boxes": boxes, "source": source, "target": target, "image_shape": shape}
            yield Case(f"{source} to {target}", **inputs)
            if source != target:
                case = Case(f"{source} to {target}, with the gradient", **inputs)
                yield case.probed(with_gradient).compared(both_ways)


def box_pairs(rng: Draw, along_x: str, along_y: str) -> np.ndarray:
    """Two sets of six boxes. No two edges are close, since the loss has a kink where they meet."""
    orders = {"overlap": [0, 2, 1, 3], "nested": [0, 3, 1, 2], "apart": [0, 1, 2, 3]}
    edges = rng.uniform(1, 6, (2, 6, 4)).cumsum(axis=2) - 5
    x, y = edges[0][:, orders[along_x]], edges[1][:, orders[along_y]]
    x[1::2], y[3:] = np.roll(x[1::2], 2, axis=1), np.roll(y[3:], 2, axis=1)
    return np.stack([x, y], axis=2).reshape(6, 2, 4).swapaxes(0, 1).astype(np.float32)


@question(both_ways, probe=with_gradient, tensors=True)
def overlap_loss(rng: Draw) -> Cases:
    for kind in ("iou", "giou"):
        for name, layouts in [
            ("overlapping", [("overlap", "overlap")]),
            ("inside or across", [("nested", "nested"), ("nested", "overlap")]),
            ("mostly apart", [("apart", "apart"), ("apart", "nested"), ("overlap", "overlap")]),
        ]:
            predicted, target = np.hstack([box_pairs(rng, *layout) for layout in layouts])
            yield Case(f"{kind}, {name}", predicted=predicted, target=target, kind=kind)


def same_in(columns: slice) -> Comparison:
    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yield from close()(
            as_array(got, expected.shape)[..., columns], expected[..., columns], case
        )

    return compare


@question(close())
def make_anchors(rng: Draw) -> Cases:
    centres, sides = same_in(slice(2)), same_in(slice(2, 4))
    for name, grid, stride, sizes, ratios, comparison in [
        ("squares", (2, 3), 8, 1, [1], close()),
        ("the centres alone", (3, 2), 2 * int(rng.integers(2, 20)), 1, [2], centres),
        ("three sizes, the sides alone", (1, 2), 8, 3, [1], sides),
        ("three ratios, the sides alone", (2, 1), 16, 1, [0.5, 1, 2], sides),
        ("sizes and ratios, odd stride", (3, 5), 7, 3, [3, 0.4], close()),
    ]:
        drawn = rng.uniform(5, 40, sizes).tolist()
        yield Case(name, grid=grid, stride=stride, sizes=drawn, ratios=ratios).compared(comparison)


# Three cells down and four across, of side 16, with a wide, a tall and a large anchor in each.
MIDDLES = [[(x, y) for x in (8, 24, 40, 56)] for y in (8, 24, 40)]
SHAPES = np.array([(16.0, 6.0), (5.0, 14.0), (30.0, 26.0)])
ANCHORS = np.array([[[(*middle, *shape) for shape in SHAPES] for middle in row] for row in MIDDLES])


@question(close())
def grid_targets(rng: Draw) -> Cases:
    cells = rng.permutation(np.reshape(MIDDLES, (-1, 2)))
    beside = rng.uniform(-7, 7, (6, 2))
    # In a shared cell, the largest is neither first, last, widest, tallest nor longest round.
    rivals = SHAPES[2] * [(1.7, 0.7), (1.15, 1.15), (0.7, 1.7)]
    for name, centres, sizes in [
        ("one box to a cell", cells[:6] + beside, SHAPES[[0, 1, 2, 2, 1, 0]]),
        ("on the lines", [(16, 5), (37, 32), (48, 16)], SHAPES),
        ("one cell, three anchors", cells[0] + beside[:3], SHAPES),
        ("three boxes want one anchor", cells[1] + beside[3:], rivals),
        ("between two shapes", cells[:4] + beside[:4], [(19, 16), (13, 25), (34, 6.5), (16, 16)]),
        ("no boxes", np.zeros((0, 2)), np.zeros((0, 2))),
    ]:
        # In 64ths, so that a centre on a line is on it exactly.
        halves = np.round(32 * np.multiply(sizes, rng.uniform(0.98, 1.02, np.shape(sizes)))) / 64
        boxes = np.hstack([centres - halves, centres + halves])
        yield Case(name, boxes=boxes, anchors=ANCHORS, stride=16)


def decoded_boxes(case: Case, output: Any) -> Sketch:
    return Sketch(points=[(0, 0), case.inputs["image_shape"][::-1]], boxes=output[0])


@question(parts(boxes=close(), scores=close()), sketch=decoded_boxes)
def decode_grid(rng: Draw) -> Cases:
    # Each z is at least 0.04 from any other and from the thresholds, but for one of exactly 0.
    for name, spread, shape, threshold in [
        ("all kept", 0.4, (48, 64), 0.0),
        ("a score equal to the threshold", 0.4, (48, 64), 0.5),
        ("large offsets, a smaller image", 0.8, (41, 59), 0.31),
        ("none kept", 0.4, (48, 64), 0.99),
    ]:
        outputs = rng.normal(0, spread, (3, 4, 3, 5))
        outputs[..., 0] = (rng.permutation(36).reshape(3, 4, 3) - 20) / 7
        yield Case(name, outputs=outputs, anchors=ANCHORS, image_shape=shape, threshold=threshold)
    # Far from the image's edges.
    for name, z in [
        ("nothing to clip", rng.permutation([2.0, 1, -1])),
        ("nothing to clip, and in order already", [1.5, 0.5, -2]),
        ("one kept", rng.permutation([1.0, -1, -2])),
    ]:
        outputs = np.column_stack([np.array(z), rng.uniform(-0.5, 0.5, (3, 4))])[None, None]
        anchors = ANCHORS[:1, :1] + np.array([80, 60, 0, 0])
        yield Case(name, outputs=outputs, anchors=anchors, image_shape=(200, 300), threshold=0.45)


@question(close())
def average_precision(rng: Draw) -> Cases:
    # IoUs are in 16ths, so equality with the threshold is exact. None repeats in a row or column.
    for name, shapes, limit in [
        ("one image", [(12, 7)], 0.8125),
        ("one object in each image", [(3, 1)] * 30, 0.5),
        ("crowds", [(6, 4), (3, 5), (5, 3)] * 12, 0.5),
        ("strict", [(6, 4), (4, 4)] * 15, 0.75),
        ("some images are empty", [(4, 2), (0, 3), (2, 0), (0, 0), (3, 3)] * 5, 0.625),
        ("no objects", [(3, 0), (1, 0)], 0.5),
        ("no detections", [(0, 2), (0, 1)], 0.5),
    ]:
        sums = [np.add.outer(rng.permutation(16)[:n], rng.permutation(16)[:m]) for n, m in shapes]
        ends = np.cumsum([n for n, _ in shapes])
        scores = np.split((rng.permutation(ends[-1]) + 1) / 200, ends[:-1])
        overlaps = [table % 16 / 16 for table in sums]
        yield Case(name, overlaps=overlaps, scores=scores, iou_threshold=limit)
    # Small enough to do by hand. The rows are detections, best first. An object that no detection
    # touches makes the right answer differ from seed to seed.
    for name, table in [
        ("an IoU equal to the threshold", [[8, 0], [0, 12]]),
        ("a duplicate", [[12, 0], [0, 10], [14, 0]]),
        ("a second choice", [[14, 0], [12, 10]]),
        ("a miss claims nothing", [[6, 0], [12, 2]]),
        ("a later precision is higher", [[2, 0], [12, 0], [0, 10]]),
    ]:
        order = rng.permutation(len(table))
        overlaps = [np.pad(np.array(table), [(0, 0), (0, int(rng.integers(1, 9)))])[order] / 16]
        yield Case(name, overlaps=overlaps, scores=[1 - order / 4], iou_threshold=0.5)


def train_then_predict(answer: Callable, images: Any, boxes: Any, steps: int, tests: Any) -> tuple:
    """Has you train a new `box_network()`, then shows it `tests`, which it has not seen."""
    from cvcourse import probes

    model: Any = probes.as_module(box_network())
    shown: list = []
    model[0].register_forward_pre_hook(lambda _, x: shown.append(x[0].detach().flatten(1).sum(1)))
    with probes.watching_training() as training:
        model = answer(model, images, boxes, steps)
    different = len({total for batch in shown if not batch.is_meta for total in batch.tolist()})
    return probes.predict(model, tests), training.steps, training.stale_gradients, different


def in_pixels(said: np.ndarray) -> np.ndarray:
    """The network's boxes as corners, in a picture of 24 by 36."""
    outlines = [cv2.boxPoints((box[:2], box[2:], 0)) for box in said.clip(-9, 9).tolist()]
    return np.hstack([np.min(outlines, axis=1), np.max(outlines, axis=1)]) * np.tile([36, 24], 2)


def finds_the_items(got: Any, expected: Any, case: Case) -> Findings:
    said, steps, stale, different = as_parts(got, "predictions", "steps", "stale", "images")
    yield from keeps_to_budget(steps, case.inputs["steps"], stale)
    different = as_array(different, ())
    text = f"The model was trained on only {different:g} different images."
    yield require(different >= 100, text, "few images")
    truth = case.truth["boxes"]
    sides = in_pixels(as_array(said, truth.shape))
    follows = (
        np.mean((sides - sides.mean(axis=0)) * (truth - truth.mean(axis=0))) / truth.var(0).mean()
    )
    symptom = "follows, but misplaced" if follows > 0.4 else "learned little"
    what = "The mean distance of a side from the true one, in pixels,"
    yield at_most(np.abs(sides - truth).mean(), 2.4, what, symptom)


# The text's recipe is off by 1.25 pixels with a deviation of 0.09, so the bar is 12 deviations
# away. With half its batch, it is off by about 1.7.
@question(finds_the_items, probe=train_then_predict, tensors=True)
def train_regressor(rng: Draw) -> Cases:
    gravel = load_image("gravel")
    images, boxes = items_on_texture(load_arrays("fashion")["images"], gravel, 800, rng)
    tests, truth = items_on_texture(rng.held_out("fashion")["images"], gravel, 200, rng)
    yield Case("clothes on gravel", images=images, boxes=boxes, steps=120, tests=tests).knowing(
        boxes=truth
    )
