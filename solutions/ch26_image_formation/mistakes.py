import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

position_as_t = edit(
    "pinhole_camera",
    "the camera's position is used as t. Multiply out R(X - C) to see what t is.",
    ("-R @ position", "position"),
)

t_not_rotated = edit(
    "pinhole_camera",
    "t is taken to be -C, which is right only for a camera that is not turned. R acts on C too.",
    ("-R @ position", "-position"),
)

rotation_transposed = edit(
    "pinhole_camera",
    "the rotation is transposed. R already goes from the world to the camera.",
    ("[R, -R @ position]", "[R.T, -R.T @ position]"),
)

sees_behind = edit(
    "pinhole_camera",
    "points behind the camera get a pixel. Give NaN to those whose depth is negative.",
    ("np.where(depth > 0, depth, np.nan)", "depth"),
    kind="slip",
)

behind_in_the_world = edit(
    "pinhole_camera",
    "the wrong points are marked as behind. Test z in the camera's frame, not in the world's.",
    ("depth > 0", "points[:, 2:] > 0"),
)

one_focal_length = edit(
    "pinhole_camera",
    "both axes use the same focal length. The second row of K has its own.",
    ("[0, fy, cy]", "[0, fx, cy]"),
)

t_sign = edit(
    "pinhole_camera",
    "t is R C. Multiply out R(X - C), and mind the sign.",
    ("-R @ position", "R @ position"),
)

behind_dropped = edit(
    "pinhole_camera",
    "points behind the camera are left out. Keep their rows, and fill them with NaN.",
    ("seen[:, :2] / np.where(depth > 0, depth, np.nan)", "(seen[:, :2] / depth)[depth[:, 0] > 0]"),
    kind="slip",
)


linear_in_depth = edit(
    "defocus",
    "the blur grows with the difference of the depths. It follows the difference of their "
    "reciprocals.",
    ("1 / depth - 1 / focus", "depth - focus"),
    (".astype(int)", ".astype(int).clip(0, 40)"),
)

square_window = edit(
    "defocus",
    "the window is a square. Keep only the offsets that lie in the disc.",
    ("<= radius**2", ">= 0"),
)

radius_truncated = edit(
    "defocus",
    "the radius is rounded down. Round it to the nearest whole number.",
    ("np.rint", "np.floor"),
    kind="slip",
)

dark_border = edit(
    "defocus",
    "the border is darkened by zeros from outside. Divide by the number of pixels that are inside.",
    ("window_sums(np.ones(image.shape), disc)", "disc.sum()"),
    kind="slip",
)

mirrored_border = edit(
    "defocus",
    "pixels are mirrored at the border, as `cv2.filter2D` does by default. Count only real ones.",
    ("cv2.BORDER_CONSTANT", "cv2.BORDER_DEFAULT"),
    kind="slip",
)

rim_left_out = edit(
    "defocus",
    "offsets exactly r from the centre are left out. The disc includes its rim.",
    ("<= radius**2", "< max(radius**2, 1)"),
)

far_side_sharp = edit(
    "defocus",
    "nothing behind the plane of focus is blurred. Take the absolute value of the difference.",
    ("np.abs(1 / depth - 1 / focus)", "np.maximum(1 / depth - 1 / focus, 0)"),
)

one_blur_for_all = edit(
    "defocus",
    "the whole image gets one blur. Each pixel takes the radius of its own depth.",
    ("    result = np.zeros", "    radii[:] = radii.max()\n    result = np.zeros"),
    kind="non-attempt",
)

result_in_uint8 = edit(
    "defocus",
    "the result has the image's dtype, which drops the fractions. Make a float array.",
    ("np.zeros(image.shape)", "np.zeros_like(image)"),
    kind="slip",
)


channels_as_bgr = edit(
    "bayer_mosaic",
    "red and blue are swapped. Channel 0 is red in this course.",
    ('"RGB".index', '"BGR".index'),
)

tile_by_columns = edit(
    "bayer_mosaic",
    "the pattern is read by columns. Its first two letters are the top row.",
    ("rows % 2, columns % 2", "columns % 2, rows % 2"),
    kind="slip",
)


@mistake(
    "bayer_mosaic",
    "the result is stored as uint8, which cannot hold this image's values.",
    kind="slip",
)
def mosaic_in_uint8(image: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    return reference.bayer_mosaic(image, pattern).astype(np.uint8)


@mistake("bayer_mosaic", "the pattern is always RGGB. Use the argument.", kind="slip")
def pattern_ignored(image: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    return reference.bayer_mosaic(image)


samples_smoothed = edit(
    "demosaic",
    "recorded green values are averaged with their diagonal neighbours. Keep what was measured.",
    ("np.where(known, samples, means)", "means"),
)

zero_means_missing = edit(
    "demosaic",
    "a reading of 0 is treated as missing. The pattern says which pixels recorded a channel.",
    ("window_sums(known, block)", "np.maximum(window_sums(samples > 0, block), 1)"),
    kind="slip",
)

mirrored_mosaic = edit(
    "demosaic",
    "mirrored pixels are counted at the border, so one green neighbour counts twice. Use only the "
    "pixels inside the image.",
    ("cv2.BORDER_CONSTANT", "cv2.BORDER_DEFAULT"),
    kind="slip",
)


@mistake("demosaic", "the pattern is always RGGB. Use the argument.")
def always_rggb(raw: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    return reference.demosaic(raw)


@mistake(
    "demosaic",
    "the border is too dark. It has fewer neighbours, so divide by their real number.",
    kind="slip",
)
def fixed_kernels(raw: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    tent, cross = np.outer([1, 2, 1], [1, 2, 1]), np.array([[0, 1, 0], [1, 4, 1], [0, 1, 0]])
    channels = reference.filter_channels(raw.shape, pattern)
    kernels = enumerate([tent, cross, tent])
    return np.dstack([reference.window_sums(raw * (channels == c), k / 4) for c, k in kernels])


@mistake(
    "demosaic",
    "the result has the dtype of `raw`, which drops the means' fractions. Make a float array.",
    kind="slip",
)
def means_in_integers(raw: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    return reference.demosaic(raw, pattern).astype(raw.dtype)


@mistake(
    "demosaic",
    "the outermost pixels are left at 0. They have neighbours too, only fewer.",
    kind="slip",
)
def border_left_empty(raw: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    return np.pad(reference.demosaic(raw, pattern)[1:-1, 1:-1], [(1, 1), (1, 1), (0, 0)])


nothing_filled_in = edit(
    "demosaic",
    "the missing values are still 0. Fill each with the mean of the neighbours that recorded "
    "its channel.",
    ("samples, means)", "samples, 0.0)"),
    kind="non-attempt",
)


blends_levels = edit(
    "blend_light",
    "this averages the stored levels. Turn them into light first, and back afterwards.",
    ("GAMMA = 2.2", "GAMMA = 1.0"),
)

powers_swapped = edit(
    "blend_light",
    "the two powers have changed places. Levels become light with the power 2.2.",
    ("GAMMA = 2.2", "GAMMA = 1 / 2.2"),
)

weights_swapped = edit(
    "blend_light",
    "the weights are swapped. `alpha` is the share of the first image.",
    ("np.asarray(alpha)", "1 - np.asarray(alpha)"),
)

blend_truncated = edit(
    "blend_light",
    "`astype` cuts fractions off. Round first.",
    ("np.round(", "("),
    kind="slip",
)

left_as_light = edit(
    "blend_light",
    "the blend is still linear light. Raise it to the power 1 / 2.2 before scaling to 255.",
    (" ** (1 / GAMMA)", ""),
)

map_not_broadcast = edit(
    "blend_light",
    "an HxW `alpha` does not line up with an HxWx3 image. Give it a last axis of length 1.",
    ("first.ndim == 3", "False"),
    kind="slip",
)


gains_inverted = edit(
    "grey_world",
    "this makes the tint stronger. A channel with a large mean needs a small factor.",
    ("means.mean() / means", "means / means.mean()"),
)

matched_to_green = edit(
    "grey_world",
    "the channels are matched to green. Match them to the average of the three means.",
    ("means.mean()", "means[1]"),
)

shifts_means = edit(
    "grey_world",
    "the means are shifted by adding. A lamp multiplies, so multiply to undo it.",
    ("light * (means.mean() / means)", "light + (means.mean() - means)"),
)

clipped_at_1 = edit(
    "grey_world",
    "the result is clipped at 1. The light may be on any scale, so do not clip.",
    ("light * (means.mean() / means)", "(light * (means.mean() / means)).clip(0, 1)"),
    kind="slip",
)

clipped_at_255 = edit(
    "grey_world",
    "the result is clipped at 255. The light may be on any scale, so do not clip.",
    ("light * (means.mean() / means)", "(light * (means.mean() / means)).clip(0, 255)"),
    kind="slip",
)

back_to_integers = edit(
    "grey_world",
    "the result has the input's dtype, which drops the fractions. Return floats.",
    ("light * (means.mean() / means)", "(light * (means.mean() / means)).astype(light.dtype)"),
    kind="slip",
)


subtracts_in_uint16 = edit(
    "develop",
    "readings below the black level wrap around to about 65,000. Convert to float before "
    "subtracting.",
    ("raw.astype(float)", "raw"),
    kind="slip",
)

negatives_kept = edit(
    "develop",
    "readings below the black level stay negative, and darken their neighbours. Set them to 0 "
    "before demosaicking.",
    ("np.maximum(raw.astype(float) - black_level, 0)", "raw.astype(float) - black_level"),
    ("np.minimum(light, 1)", "np.clip(light, 0, 1)"),
    kind="slip",
)

black_level_left = edit(
    "develop",
    "the shadows are milky, because the black level is still in them. Subtract it first.",
    (" - black_level", ""),
)

highlights_wrap = edit(
    "develop",
    "highlights wrap around and turn dark. Clip the light at 1 before encoding it.",
    ("np.minimum(light, 1)", "light"),
    (".astype(np.uint8)", ".astype(int).astype(np.uint8)"),
    kind="slip",
)

left_linear = edit(
    "develop",
    "the photo is too dark, because it still holds linear light. Raise it to the power 1 / 2.2.",
    (" ** (1 / GAMMA)", ""),
)

not_balanced = edit(
    "develop",
    "the lamp's tint is still there. Balance the colours before setting the exposure.",
    ("grey_world(demosaic(signal, pattern))", "demosaic(signal, pattern)"),
)

pattern_dropped = edit(
    "develop",
    "every frame is read as RGGB. Pass `pattern` on.",
    ("demosaic(signal, pattern)", "demosaic(signal)"),
    kind="slip",
)

levels_truncated = edit(
    "develop",
    "`astype` cuts fractions off. Round first.",
    ("np.round(", "("),
    kind="slip",
)

key_ignored = edit(
    "develop",
    "the exposure always aims at 0.18. Use `key`.",
    ("balanced * key", "balanced * 0.18"),
    kind="slip",
)


equivalent(
    "pinhole_camera",
    "no depth is exactly 0",
    "return (P, seen[:, :2] / np.where(depth >= 0, depth, np.nan))",
)
equivalent(
    "defocus",
    "any negative depth keeps the dtype, and every pixel of the result is overwritten",
    "return cv2.filter2D(image.astype(float), -2, window.astype(float), "
    "borderType=cv2.BORDER_CONSTANT)",
    "result = np.ones(image.shape)",
)
equivalent(
    "grey_world",
    "only the ratios of the means matter, and the axes' order is free",
    "means = light.sum(axis=(0, 1))",
    "means = light.mean(axis=(1, 0))",
)
