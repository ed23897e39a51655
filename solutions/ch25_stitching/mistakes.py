import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

not_mutual = edit(
    "correspondences",
    "two features can claim the same partner. Keep only the one that the partner is nearest to.",
    ("mutual & ", ""),
)

no_ratio_test = edit(
    "correspondences",
    "pairs are kept even when the runner-up is almost as near. Apply the ratio test too.",
    (" & (nearest < ratio * runner_up)", ""),
)

ratio_of_squares = edit(
    "correspondences",
    "the ratio is applied to squared distances, which lets too many through. Take the root first.",
    ("nearest < ratio * runner_up", "nearest**2 < ratio * runner_up**2"),
    kind="slip",
)

subtracts_in_uint8 = edit(
    "correspondences",
    "uint8 descriptors wrap around when subtracted. Convert them to float first.",
    ("descriptors2.astype(float)", "descriptors2"),
    kind="slip",
)

subtracts_from_uint8 = edit(
    "correspondences",
    "a uint8 difference cannot be negative, so it wraps around. Convert the descriptors to float.",
    ("descriptors2.astype(float)", "descriptors2"),
    ("candidates - each", "each - candidates"),
    kind="slip",
)

ratio_ignored = edit(
    "correspondences",
    "the ratio is always 0.8. Use the argument.",
    ("ratio * runner_up", "0.8 * runner_up"),
    kind="slip",
)

rows_out_of_step = edit(
    "correspondences",
    "the right points are kept, but their rows do not correspond. Keep each beside its partner.",
    ("partners[kept]", "np.sort(partners[kept])"),
)

keeps_equal = edit(
    "correspondences",
    "a pair exactly at the ratio is kept. Its distance must be less.",
    ("nearest < ratio", "nearest <= ratio"),
    kind="slip",
)

ratio_both_ways = edit(
    "correspondences",
    "the ratio test is also made from photo 2 to photo 1. Make it one way only.",
    (
        "    return points1",
        "    best, second = np.sort(distances, axis=0)[:2, partners]\n"
        "    kept &= best < ratio * second\n"
        "    return points1",
    ),
    kind="slip",
)

mutual_among_distinctive = edit(
    "correspondences",
    "only distinctive features compete for a partner. All the features of photo 1 do.",
    (
        "distances.argmin(axis=0)",
        "(distances + 1e9 * (nearest >= ratio * runner_up)[:, None]).argmin(axis=0)",
    ),
    kind="slip",
)

keeps_every_nearest = edit(
    "correspondences",
    "every feature is paired with its nearest neighbour. Keep only the pairs that pass both tests.",
    ("mutual & (nearest < ratio * runner_up)", "np.ones(len(points1), bool)"),
    kind="non-attempt",
)


@mistake("reprojection_errors", "these are squared distances. Take the square root.")
def squared_errors(H: np.ndarray, src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    return np.square(reference.reprojection_errors(H, src, dst))


backward_uses_h = edit(
    "reprojection_errors",
    "the backward error sends `dst` through H. It needs the inverse.",
    ("np.linalg.inv(H)", "H"),
    kind="slip",
)

not_divided = edit(
    "reprojection_errors",
    "the mapped points are not divided by their third coordinate.",
    (" / result[..., 2:]", ""),
)

backward_transposed = edit(
    "reprojection_errors",
    "the backward error uses the transpose of H. It needs the inverse.",
    ("np.linalg.inv(H)", "H.T"),
)


two_corners = edit(
    "canvas_bounds",
    "only two opposite corners are mapped. After a warp, any of the four can stick out farthest.",
    (
        "[(x, y) for x in (0, columns - 1) for y in (0, rows - 1)]",
        "[(0, 0), (columns - 1, rows - 1)]",
    ),
)

corners_too_far = edit(
    "canvas_bounds",
    "the far corner is taken as (width, height). The last pixel's centre is one less each way.",
    ("columns - 1", "columns"),
    ("rows - 1", "rows"),
)

truncates = edit(
    "canvas_bounds",
    "`int` rounds a negative number up, towards zero. Round `left` and `top` down.",
    ("math.floor(xs.min()), math.floor(ys.min())", "int(xs.min()), int(ys.min())"),
    kind="slip",
)

one_short = edit(
    "canvas_bounds",
    "the canvas is one pixel short each way. Columns 0 to 5 are six columns.",
    ("left + 1", "left"),
    ("top + 1", "top"),
    kind="slip",
)

shape_read_backwards = edit(
    "canvas_bounds",
    "a shape is (height, width), but a corner is (x, y), with x along the width.",
    ("for (rows, columns), H", "for (columns, rows), H"),
)

far_edge_rounded_down = edit(
    "canvas_bounds",
    "the largest x and y are rounded down, which cuts a corner off. Round them up.",
    ("math.ceil(xs", "math.floor(xs"),
    ("math.ceil(ys", "math.floor(ys"),
    kind="slip",
)

origin_always_inside = edit(
    "canvas_bounds",
    "the canvas always takes in (0, 0). It should hold the corners and no more.",
    ("outlines = []", "outlines = [np.zeros((1, 2))]"),
    kind="slip",
)

corners_not_moved = edit(
    "canvas_bounds",
    "the corners are used as they are. Send each photo's through its homography.",
    ("mapped(H, corners)", "corners"),
    kind="non-attempt",
)


not_inverted = edit(
    "warp_perspective",
    "the canvas's pixels are sent through H. To find where they come from, use its inverse.",
    ("np.linalg.inv(H)", "H"),
)

mask_from_picture = edit(
    "warp_perspective",
    "black pixels of the photo are missing from the mask. Decide it from the coordinates.",
    ("return warped, mask", "return warped, np.atleast_3d(warped != 0).any(axis=2)"),
    kind="slip",
)

mask_too_wide = edit(
    "warp_perspective",
    "the mask runs on past the last pixel's centre, where the photo fades. Stop at width - 1 and "
    "height - 1.",
    ("x <= width - 1", "x < width"),
    ("y <= height - 1", "y < height"),
    kind="slip",
)

last_row_lost = edit(
    "warp_perspective",
    "the photo's last row and column are lost. A point exactly on them is inside.",
    ("x <= width - 1", "x < width - 1"),
    ("y <= height - 1", "y < height - 1"),
    kind="slip",
)

nearest_pixel = edit(
    "warp_perspective",
    "this takes the nearest pixel. Sample bilinearly.",
    ("INTER_LINEAR", "INTER_NEAREST"),
)

fringe_left = edit(
    "warp_perspective",
    "a dim fringe is left just outside the mask. Set everything outside it to 0.",
    ("warped[~mask] = 0", "pass"),
    kind="slip",
)

plain_average = edit(
    "feather_blend",
    "the images count equally all over the overlap. Weight each by its distance from its own edge.",
    ("[depth_inside(mask) for mask in masks]", "masks"),
    kind="non-attempt",
)

canvas_edge_ignored = edit(
    "feather_blend",
    "the weights do not fall towards the canvas's border. Give each mask a frame of zeros first.",
    ("np.pad(mask, 1)", "mask"),
    ("[1:-1, 1:-1]", ""),
    kind="slip",
)

zero_over_zero = edit(
    "feather_blend",
    "where no image reaches, the weights sum to 0 and you divide by it. Those pixels should be 0.",
    ("np.maximum(weights.sum(axis=0), 1)", "weights.sum(axis=0)"),
    kind="slip",
)

rough_distances = edit(
    "feather_blend",
    "the distances are approximate. Ask for `cv2.DIST_MASK_PRECISE`.",
    ("cv2.DIST_MASK_PRECISE", "3"),
)

estimated_backwards = edit(
    "stitch",
    "your H goes from `first` to `second`. The source points are those of `second`.",
    ("(in_second, in_first,", "(in_first, in_second,"),
)

affine_fit = edit(
    "stitch",
    "this is an affine fit, which drifts away from the overlap. Estimate a full homography.",
    (
        "H, _ = cv2.findHomography(in_second, in_first, cv2.RANSAC, 2.0)",
        "H = np.vstack([cv2.estimateAffine2D(in_second, in_first)[0], [0, 0, 1]])",
    ),
)

shift_comes_first = edit(
    "stitch",
    "the second photo is out of place. The shift comes after H, so it is the left-hand factor.",
    ("shift @ H", "H @ shift"),
)

shift_sign = edit(
    "stitch",
    "the photos are shifted the wrong way. The point (left, top) must land on (0, 0).",
    ("-left", "left"),
    ("-top", "top"),
)

pasted = edit(
    "stitch",
    "the second photo is pasted over the first. Feather them.",
    (
        "feather_blend([first_layer, second_layer], [first_mask, second_mask])",
        "np.where(second_mask[..., None], second_layer, first_layer)",
    ),
)

hard_cut = edit(
    "stitch",
    "each pixel comes from just one photo, so the join is a line. Mix them by their weights.",
    (
        "shares = weights / np.maximum(weights.sum(axis=0), 1)",
        "shares = np.eye(2)[weights.argmax(axis=0)].transpose(2, 0, 1)",
    ),
)

no_ransac = edit(
    "stitch",
    "H is far from the truth. Do the wrong matches have a say? Ask for `cv2.RANSAC`.",
    (", cv2.RANSAC, 2.0", ""),
    kind="non-attempt",
)

masks_from_pictures = edit(
    "stitch",
    "black pixels are treated as missing. Use the masks that the warp returns.",
    ("[first_mask, second_mask]", "[first_layer.any(axis=2), second_layer.any(axis=2)]"),
    kind="slip",
)

not_rounded = edit(
    "stitch",
    "`astype` cuts fractions off. Round first.",
    ("np.round(blended)", "blended"),
    kind="slip",
)

left_as_float = edit(
    "stitch",
    "the panorama is still float. Round it, and convert it to uint8.",
    ("np.round(blended).astype(np.uint8)", "blended"),
    kind="slip",
)

equivalent(
    "canvas_bounds",
    "the lists are equally long, and the corners' order is free",
    "for (rows, columns), H in zip(shapes, homographies, strict=False):",
    "corners = np.array([(x, y) for x in (columns - 1, 0) for y in (0, rows - 1)])",
    "corners = np.array([(x, y) for x in (0, columns - 1) for y in (rows - 1, 0)])",
)
equivalent(
    "stitch",
    "this threshold is sound too, and finds the true homography",
    "H, _ = cv2.findHomography(in_second, in_first, cv2.RANSAC, 4.0)",
)
