from cvgrade.authoring import edit, equivalent

sides_swapped = edit(
    "convert_boxes",
    "x is scaled by the image's height and y by its width. `image_shape` is (height, width).",
    ("image_shape[::-1]", "image_shape"),
    kind="slip",
)

centre_as_corner = edit(
    "convert_boxes",
    "the yolo format's first two numbers are taken for a corner. They are the centre.",
    ("(start - size / 2) * extent", "start * extent"),
    ("(start + size / 2) / extent", "start / extent"),
    kind="slip",
)

not_normalised = edit(
    "convert_boxes",
    "the yolo format is left in pixels. Its numbers are shares of the image's sides.",
    ("image_shape[::-1]", "[1, 1]"),
)

graph_cut = edit(
    "convert_boxes",
    "the result is cut off from autograd, as by `torch.tensor([...])`. Use `stack` or `cat`.",
    ("dim=1)", "dim=1).detach()"),
    kind="slip",
)

unchanged = edit(
    "convert_boxes",
    "the boxes come back as they were given. Convert them from `source` to `target`.",
    ("torch.cat(formats[target], dim=1)", "boxes * 1"),
    kind="non-attempt",
)


two_negatives = edit(
    "overlap_loss",
    "for boxes apart along both axes, two negative sides make a positive area. Stop each at 0.",
    (".clamp(min=0).prod(dim=1)", ".prod(dim=1).clamp(min=0)"),
    kind="slip",
)

penalty_subtracted = edit(
    "overlap_loss",
    "the extra term is subtracted. Empty space in the enclosing box should raise the loss.",
    ("loss + (hull", "loss - (hull"),
    kind="slip",
)

penalty_over_union = edit(
    "overlap_loss",
    "the extra term is divided by the union. Divide by the enclosing box's area.",
    ("union) / hull", "union) / union"),
    kind="slip",
)

counted_twice = edit(
    "overlap_loss",
    "the union is the two areas added, which counts the shared part twice.",
    ("true_high) - shared", "true_high)"),
)

not_stopped_at_zero = edit(
    "overlap_loss",
    "boxes that are apart get an overlap with a negative side. Stop each side at 0.",
    (".clamp(min=0)", ""),
    kind="slip",
)

always_plain = edit(
    "overlap_loss",
    "the generalised loss comes out as the plain one. Add the term for the enclosing box.",
    ('kind == "iou"', "True"),
)


at_cell_corners = edit(
    "make_anchors",
    "the anchors sit on each cell's top left corner. Move them half a cell, to its middle.",
    ("(column + 0.5) * stride, (row + 0.5) * stride", "column * stride, row * stride"),
    kind="slip",
)

middle_rounded_down = edit(
    "make_anchors",
    "with an odd stride, the centres are half a pixel short. `//` rounds down, and `/` does not.",
    (
        "(column + 0.5) * stride, (row + 0.5) * stride",
        "column * stride + stride // 2, row * stride + stride // 2",
    ),
    kind="slip",
)

ratio_inverted = edit(
    "make_anchors",
    "the ratio is taken as height / width. Here, a ratio above 1 means a wide anchor.",
    ("size * np.sqrt(ratio), size / np.sqrt(ratio)", "size / ratio**0.5, size * ratio**0.5"),
    kind="slip",
)

no_root = edit(
    "make_anchors",
    "width / height comes out as the ratio squared. The two sides should share the ratio.",
    ("size * np.sqrt(ratio), size / np.sqrt(ratio)", "size * ratio, size / ratio"),
)

ratios_outermost = edit(
    "make_anchors",
    "the anchors are ordered by ratio first. The loop over sizes should be the outer one.",
    ("for size in sizes for ratio in ratios", "for ratio in ratios for size in sizes"),
    kind="slip",
)

last_box_wins = edit(
    "grid_targets",
    "when boxes want the same anchor, the last overwrites the others. The largest should get it.",
    ("np.argsort(sizes.prod(axis=1))", "range(len(boxes))"),
    kind="slip",
)

smallest_box_wins = edit(
    "grid_targets",
    "when boxes want the same anchor, the smallest gets it. Which of them is written last?",
    ("argsort(sizes", "argsort(-sizes"),
    kind="slip",
)

another_distance = edit(
    "grid_targets",
    "the anchor is chosen by another measure, such as absolute values or IoU. Add the squares.",
    ("(stretches**2)", "np.abs(stretches)"),
    kind="slip",
)

shift_in_cells = edit(
    "grid_targets",
    "the centre's offset is divided by the stride. Divide by the anchor's own width and height.",
    ("here[:, :2]) / here[:, 2:]", "here[:, :2]) / stride"),
)

shift_by_box = edit(
    "grid_targets",
    "the centre's offset is divided by the box's size, which a decoder cannot know beforehand.",
    ("here[:, :2]) / here[:, 2:]", "here[:, :2]) / sizes[index]"),
)

nearest_in_pixels = edit(
    "grid_targets",
    "the anchor is chosen by the difference of sizes in pixels. Compare the logarithmic offsets.",
    ("(stretches**2)", "((sizes[index] - here[:, 2:]) ** 2)"),
)

line_goes_left = edit(
    "grid_targets",
    "a centre on the line between two cells goes to the earlier one. Divide and round down.",
    ("(centres[index] // stride)", "(np.ceil(centres[index] / stride) - 1)"),
    kind="slip",
)

thresholds_z = edit(
    "decode_grid",
    "the threshold is applied to z. Apply it to the score, after the sigmoid.",
    ("scores > threshold", "outputs[..., 0] > threshold"),
)

keeps_equal = edit(
    "decode_grid",
    "a score equal to `threshold` is kept. It must be greater.",
    ("scores > threshold", "scores >= threshold"),
    kind="slip",
)

clipped_to_last_pixel = edit(
    "decode_grid",
    "boxes stop a pixel short of the right and bottom edges. Coordinates are continuous: no - 1.",
    ("image_shape[::-1]", "np.subtract(image_shape[::-1], 1)"),
    kind="slip",
)

not_clipped = edit(
    "decode_grid",
    "boxes stick out of the image. Clip their corners.",
    (".clip(0, image_shape[::-1])", ""),
    kind="slip",
)

clipped_crosswise = edit(
    "decode_grid",
    "x is clipped to the height and y to the width. `image_shape` is (height, width).",
    ("image_shape[::-1]", "image_shape"),
    kind="slip",
)

no_exponential = edit(
    "decode_grid",
    "the size offsets are used as they are. They are logarithms, so undo that first.",
    ("np.exp(outputs[..., 3:])", "outputs[..., 3:]"),
)

grid_order = edit(
    "decode_grid",
    "the boxes are in the grid's order. Sort them, and their scores, from the highest down.",
    ("np.argsort(-scores)", "np.arange(len(scores))"),
    kind="slip",
)

duplicates_hit = edit(
    "average_precision",
    "several detections can claim one object. After the first, it is taken.",
    ("free.remove(best)", "pass"),
)

no_second_choice = edit(
    "average_precision",
    "a detection whose best object is taken gives up. It should try the best that is still free.",
    ("max(free, key", "max(range(overlaps.shape[1]), key"),
    ("best is not None and", "best in free and"),
    kind="slip",
)

not_smoothed = edit(
    "average_precision",
    "step 3 is missing. Each precision becomes the largest from its rank onwards.",
    ("envelope[hits]", "precision[hits]"),
)

missed_objects_ignored = edit(
    "average_precision",
    "the sum is divided by the number of hits, so missed objects cost nothing.",
    (".sum() / objects", ".sum() / max(hits.sum(), 1)"),
)

ranked_by_image = edit(
    "average_precision",
    "the detections are ranked image by image. Pool them all, then sort by score.",
    (
        "np.concatenate(by_image)[np.argsort(-np.concatenate(scores))]",
        "np.concatenate([h[np.argsort(-s)] for h, s in zip(by_image, scores)])",
    ),
)

equal_misses = edit(
    "average_precision",
    "an IoU equal to the threshold is not counted as a hit. It should be.",
    (">= iou_threshold", "> iou_threshold"),
    kind="slip",
)

misses_claim = edit(
    "average_precision",
    "a detection below the threshold still uses up its object. Only a hit claims one.",
    (
        "            free.remove(best)",
        "        if best is not None:\n            free.remove(best)",
    ),
    kind="slip",
)

divides_by_no_objects = edit(
    "average_precision",
    "with no objects, the sum is divided by 0. Return 0 then.",
    ("objects == 0", "False"),
    kind="slip",
)


no_zero_grad = edit(
    "train_regressor",
    "`backward` adds to the gradients that are there. Call `zero_grad` in every step.",
    ("optimizer.zero_grad()", "pass"),
)

steps_as_epochs = edit(
    "train_regressor",
    "`steps` counts batches, not passes over the data. Stop after that many calls of `step`.",
    ("range(steps)", "range(steps + 5)"),
)

one_batch = edit(
    "train_regressor",
    "every step sees the same few images. Draw a new batch, from all of them, inside the loop.",
    ("torch.randint(len(images), (32,),", "torch.arange(32,"),
)

formats_mixed = edit(
    "train_regressor",
    "the boxes hardly follow the items. Does the loss get both sets as corners, row for row?",
    ('"yolo", "corners", (height', '"corners", "corners", (height'),
)

shape_swapped = edit(
    "train_regressor",
    "the boxes follow the items but are misplaced. Check the formats, and (height, width).",
    ("height, width = images", "width, height = images"),
)

equivalent("grid_targets", "the same order", "best = (stretches ** 2).mean(axis=1).argmin()")
equivalent(
    "train_regressor",
    "other sound settings; Adam does not mind the loss's scale",
    "optimizer = torch.optim.Adam(model.parameters(), lr=0.006)",
    "batch = torch.randint(len(images), (33,), device=images.device)",
    "batch = torch.randint(len(images), (31,), device=images.device)",
    "overlap_loss(predicted, boxes[batch], 'giou').sum().backward()",
)
