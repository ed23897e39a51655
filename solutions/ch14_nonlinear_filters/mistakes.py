import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

extremes_zero_border = edit(
    "min_max_filter",
    "the padding is zero, which is `np.pad`'s default. Repeat the nearest pixel.",
    ('"edge"', '"constant"'),
    kind="slip",
)


@mistake(
    "min_max_filter", "the window is on its side. `height` counts rows, along axis 0.", kind="slip"
)
def swaps_sides(image: np.ndarray, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    return reference.min_max_filter(image, width, height)


@mistake("min_max_filter", "the two images are the wrong way round. Return the minimum first.")
def brightest_first(image: np.ndarray, height: int, width: int) -> tuple[np.ndarray, ...]:
    return reference.min_max_filter(image, height, width)[::-1]


@mistake(
    "min_max_filter",
    "colour turns grey. Reduce over the window, but not over the channels.",
    kind="slip",
)
def mixes_channels(image: np.ndarray, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    darkest, brightest = reference.min_max_filter(image, height, width)
    if image.ndim == 2:
        return darkest, brightest
    return np.dstack([darkest.min(axis=2)] * 3), np.dstack([brightest.max(axis=2)] * 3)


maximum_starts_at_zero = edit(
    "min_max_filter",
    "the maximum is never below 0. Start it from the window's own values, which may be negative.",
    ("values.max(axis=-1)", "values.max(axis=-1, initial=0)"),
    kind="slip",
)


median_zero_border = edit(
    "median_filter",
    "the padding is zero, which darkens the border. Repeat the nearest pixel.",
    ('"edge"', '"constant"'),
    kind="slip",
)

median_mirror_border = edit(
    "median_filter",
    "the border is a mirror. In this chapter it repeats the nearest pixel.",
    ('"edge"', '"reflect"'),
    kind="slip",
)

one_past_the_middle = edit(
    "median_filter",
    "this is the value after the middle one. Of 9 sorted values, the middle has the index 4.",
    (
        "np.median(windows(image, size, size), axis=-1)",
        "np.sort(windows(image, size, size))[..., min(size**2 // 2 + 1, size**2 - 1)]",
    ),
)


@mistake(
    "median_filter",
    "a median of medians, one axis after the other, is not the median of the whole window.",
)
def one_axis_at_a_time(image: np.ndarray, size: int) -> np.ndarray:
    down = np.median(reference.windows(image, size, 1), axis=-1)
    return np.median(reference.windows(down, 1, size), axis=-1)


@mistake(
    "median_filter",
    "colour turns grey. Take a median for each channel, not one for all.",
    kind="slip",
)
def median_of_all_channels(image: np.ndarray, size: int) -> np.ndarray:
    if image.ndim == 2:
        return reference.median_filter(image, size)
    return np.dstack([np.median(reference.windows(image, size, size), axis=(2, 3))] * 3)


@mistake(
    "median_filter",
    "the outermost pixels are left at 0. Pad the image, so that they have whole windows too.",
    kind="slip",
)
def median_skips_border(image: np.ndarray, size: int) -> np.ndarray:
    inside = tuple(slice(size // 2, side - size // 2) for side in image.shape[:2])
    result = np.zeros(image.shape)
    result[inside] = reference.median_filter(image, size)[inside]
    return result


median_in_uint8 = edit(
    "median_filter",
    "the medians are stored as uint8, which cannot hold those of a float image.",
    ("size), axis=-1)", "size), axis=-1).astype(int).astype(np.uint8)"),
    kind="slip",
)

takes_the_mean = edit(
    "median_filter",
    "this is the window's mean. Sort its values, and keep the middle one.",
    ("np.median", "np.mean"),
    kind="non-attempt",
)


@mistake(
    "median_filter",
    "the outermost pixels are copied unfiltered. Pad the image, so that they have whole windows "
    "too.",
    kind="slip",
)
def median_copies_border(image: np.ndarray, size: int) -> np.ndarray:
    inside = tuple(slice(size // 2, side - size // 2) for side in image.shape[:2])
    result = image.astype(float)
    result[inside] = reference.median_filter(image, size)[inside]
    return result


median_window_cut = edit(
    "median_filter",
    "the window is cut off at the border. Keep it whole, by repeating the nearest pixel.",
    ('image, amounts, "edge"', "1.0 * image, amounts, constant_values=np.nan"),
    ("np.median", "np.nanmedian"),
    kind="slip",
)


impulses_vote = edit(
    "repair_impulses",
    "the impulses in the window still take part. Use only the trusted values.",
    ("np.median(trusted)", "np.median(window)"),
)

halves_lost = edit(
    "repair_impulses",
    "medians such as 12.5 have lost their halves. Make the copy float before you write into it.",
    ("np.median(trusted)", "int(np.median(trusted))"),
    kind="slip",
)

empty_median = edit(
    "repair_impulses",
    "the median of no values is NaN. An impulse with no trusted neighbour stays as it is.",
    ("if trusted.size:", "if True:"),
    kind="slip",
)

upper_middle = edit(
    "repair_impulses",
    "with an even number of trusted values, the median is the mean of the middle two.",
    ("np.median(trusted)", "np.sort(trusted)[trusted.size // 2]"),
    kind="slip",
)

rewrites_everything = edit(
    "repair_impulses",
    "trusted values have changed too. Replace only those that are 0 or 255.",
    ("(image == 0) | (image == 255)", "image >= 0"),
)


@mistake(
    "repair_impulses",
    "later windows see values that you have already mended. Read only from the input.",
    kind="slip",
)
def reads_its_own_output(image: np.ndarray, size: int) -> np.ndarray:
    out, steps = image.astype(float), np.arange(size) - size // 2
    for row, column, *channel in np.argwhere(np.isin(image, (0, 255))):
        window = out.take(row + steps, 0, mode="clip").take(column + steps, 1, mode="clip")
        window = window[(..., *channel)]
        if (trusted := window[(window > 0) & (window < 255)]).size:
            out[(row, column, *channel)] = np.median(trusted)
    return out


@mistake(
    "repair_impulses",
    "mended values go into the padded copy, where later windows see them. Write to another array.",
    kind="slip",
)
def mends_the_padded_copy(image: np.ndarray, size: int) -> np.ndarray:
    half, planes = size // 2, np.atleast_3d(image)
    padded = np.pad(planes.astype(float), [(half, half), (half, half), (0, 0)], "edge")
    for row, column, channel in np.argwhere(np.isin(planes, (0, 255))):
        window = padded[row : row + size, column : column + size, channel]
        if (trusted := window[(window > 0) & (window < 255)]).size:
            window[half, half] = np.median(trusted)
    return padded[half:-half, half:-half].reshape(image.shape)


repair_zero_border = edit(
    "repair_impulses",
    "places beyond the border are left out of the median. They repeat the nearest pixel, and "
    "count.",
    ('"edge"', '"constant"'),
    kind="slip",
)


@mistake(
    "repair_impulses",
    "this is the plain median filter. Change only the impulses, and use only trusted values.",
    kind="non-attempt",
)
def filters_everything(image: np.ndarray, size: int) -> np.ndarray:
    return reference.median_filter(image, size)


mean_of_the_trusted = edit(
    "repair_impulses",
    "an impulse gets the mean of the trusted values. Take their median.",
    ("np.median(trusted)", "np.mean(trusted)"),
)


square_weights = edit(
    "bilateral_weights",
    "the corners have weight. The window is a disc, unlike the book's.",
    ("weights[apart > radius**2] = 0", "pass"),
    kind="slip",
)

rim_left_out = edit(
    "bilateral_weights",
    "the disc is too small. A pixel exactly r from the centre is inside it.",
    ("apart > radius**2", "apart >= radius**2"),
    kind="slip",
)

weights_wrap = edit(
    "bilateral_weights",
    "differences and squares of uint8 values wrap around. Convert the patch to float first.",
    ("patch.astype(float)", "patch"),
    kind="slip",
)

cut_after_scaling = edit(
    "bilateral_weights",
    "the weights sum to less than 1. Cut out the disc first, and divide by the sum afterwards.",
    ("weights[apart > radius**2] = 0", "total = weights.sum(); weights[apart > radius**2] = 0"),
    ("weights / weights.sum()", "weights / total"),
    kind="slip",
)

channels_averaged = edit(
    "bilateral_weights",
    "the squared differences are averaged over the channels. Add them up.",
    ("np.sum(", "np.mean("),
    kind="slip",
)

spatial_only = edit(
    "bilateral_weights",
    "these weights depend on distance alone. Multiply by the factor for how alike the pixels are.",
    (" - unlike / (2 * sigma_range**2)", ""),
    kind="non-attempt",
)

weights_not_scaled = edit(
    "bilateral_weights",
    "the weights do not sum to 1. Divide them by their sum.",
    ("weights / weights.sum()", "weights"),
    kind="slip",
)


square_window = edit(
    "bilateral_filter",
    "the window is the book's square. Leave out the offsets beyond the disc.",
    ("apart <= radius**2", "True"),
    kind="slip",
)

mirror_border = edit(
    "bilateral_filter",
    "the border is the book's mirror. In this chapter it repeats the nearest pixel.",
    ('"edge"', '"reflect"'),
    kind="slip",
)

filter_wraps = edit(
    "bilateral_filter",
    "differences and squares of uint8 values wrap around. Convert the image to float first.",
    ("image.astype(float)", "image"),
    kind="slip",
)


@mistake(
    "bilateral_filter",
    "each channel has weights of its own. They share one, from the distance between whole colours.",
    kind="slip",
)
def channel_by_channel(
    image: np.ndarray, radius: int, sigma_spatial: float, sigma_range: float
) -> np.ndarray:
    planes = np.moveaxis(np.atleast_3d(image), 2, 0)
    done = [reference.bilateral_filter(each, radius, sigma_spatial, sigma_range) for each in planes]
    return np.dstack(done).reshape(image.shape)


plain_blur = edit(
    "bilateral_filter",
    "this is a plain Gaussian blur. Each weight also depends on how alike the two pixels are.",
    ("unlike / (2 * sigma_range**2)", "0 * unlike"),
    kind="non-attempt",
)

filter_rim_left_out = edit(
    "bilateral_filter",
    "the disc is too small. A pixel exactly `radius` from the centre is inside it.",
    ("apart <= radius**2", "apart < radius**2"),
    kind="slip",
)

filter_zero_border = edit(
    "bilateral_filter",
    "the padding is zero, which is `np.pad`'s default. Repeat the nearest pixel.",
    ('"edge"', '"constant"'),
    kind="slip",
)

books_listing = edit(
    "bilateral_filter",
    "this is the book's listing, with its square window and its mirrored border. Here the window "
    "is a disc, and the border repeats the nearest pixel.",
    ("apart <= radius**2", "True"),
    ('"edge"', '"reflect"'),
)


@mistake(
    "restore",
    "a median or blur of every pixel loses fine detail. Mend only the impulses, and leave the "
    "grain to a filter that respects edges.",
    kind="non-attempt",
)
def plain_median(noisy: np.ndarray, grain: float) -> np.ndarray:
    return reference.median_filter(noisy, 3)


@mistake("restore", "the impulses are still there. The bilateral filter takes them for detail.")
def bilateral_only(noisy: np.ndarray, grain: float) -> np.ndarray:
    return reference.bilateral_filter(noisy, 2, 1.2, 3.5 * grain + 1e-3)


range_too_narrow = edit(
    "restore",
    "much of the grain is left. Two noisy copies of one colour lie well over `grain` apart, since "
    "both are noisy in all three channels, and `sigma_range` has to allow for that.",
    ("3.5 * grain", "grain"),
)

range_too_wide = edit(
    "restore",
    "edges are blurred along with the grain. Narrow `sigma_range`, the more so for light grain.",
    ("3.5 * grain", "150"),
)

one_setting = edit(
    "restore",
    "light grain is smoothed too hard. Let `sigma_range` grow and shrink with `grain`.",
    ("3.5 * grain", "45"),
    kind="slip",
)

one_gentle_setting = edit(
    "restore",
    "heavy grain is smoothed too little. Let `sigma_range` grow with `grain`.",
    ("3.5 * grain", "22"),
    kind="slip",
)

sigma_of_zero = edit(
    "restore",
    "a `sigma_range` of 0 makes the weights 0 / 0. With no grain, there is nothing to smooth.",
    ("if grain == 0:", "if False:"),
    kind="slip",
)

equivalent(
    "repair_impulses",
    "the index arrays have one length",
    "for place in zip(*np.nonzero((image == 0) | (image == 255)), strict=False):",
)
equivalent(
    "bilateral_weights",
    "the distance treats both axes alike",
    "across, down = np.indices(colours.shape[:2]) - radius",
)
equivalent(
    "bilateral_filter",
    "the same offsets lie inside the disc",
    "for column, row in np.ndindex(2 * radius + 1, 2 * radius + 1):",
    "for row, column in np.ndindex(3 * radius + 1, 2 * radius + 1):",
    "for row, column in np.ndindex(2 * radius + 2, 2 * radius + 1):",
    "for row, column in np.ndindex(2 * radius + 1, 3 * radius + 1):",
    "for row, column in np.ndindex(2 * radius + 1, 2 * radius + 2):",
)
equivalent(
    "restore",
    "other tunings that meet the stated bar",
    "return bilateral_filter(repaired, 1, 1.2, 3.5 * grain)",
    "return bilateral_filter(repaired, 3, 1.2, 3.5 * grain)",
    "return bilateral_filter(repaired, 2, 2.4, 3.5 * grain)",
)
