import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

extremes_zero_border = edit(
    "min_max_filter",
    "the padding is zero, which is `np.pad`'s default. Repeat the nearest pixel.",
    ('"edge"', '"constant"'),
)


@mistake("min_max_filter", "the window is on its side. `height` counts rows, along axis 0.")
def swaps_sides(image: np.ndarray, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    return reference.min_max_filter(image, width, height)


@mistake("min_max_filter", "the two images are the wrong way round. Return the minimum first.")
def brightest_first(image: np.ndarray, height: int, width: int) -> tuple[np.ndarray, ...]:
    return reference.min_max_filter(image, height, width)[::-1]


@mistake("min_max_filter", "colour turns grey. Reduce over the window, but not over the channels.")
def mixes_channels(image: np.ndarray, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    darkest, brightest = reference.min_max_filter(image, height, width)
    if image.ndim == 2:
        return darkest, brightest
    return np.dstack([darkest.min(axis=2)] * 3), np.dstack([brightest.max(axis=2)] * 3)


median_zero_border = edit(
    "median_filter",
    "the padding is zero, which darkens the border. Repeat the nearest pixel.",
    ('"edge"', '"constant"'),
)

median_mirror_border = edit(
    "median_filter",
    "the border is a mirror. In this chapter it repeats the nearest pixel.",
    ('"edge"', '"reflect"'),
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


@mistake("median_filter", "colour turns grey. Take a median for each channel, not one for all.")
def median_of_all_channels(image: np.ndarray, size: int) -> np.ndarray:
    if image.ndim == 2:
        return reference.median_filter(image, size)
    return np.dstack([np.median(reference.windows(image, size, size), axis=(2, 3))] * 3)


impulses_vote = edit(
    "repair_impulses",
    "the impulses in the window still take part. Use only the trusted values.",
    ("np.median(trusted)", "np.median(window)"),
)

halves_lost = edit(
    "repair_impulses",
    "medians such as 12.5 have lost their halves. Make the copy float before you write into it.",
    ("np.median(trusted)", "int(np.median(trusted))"),
)

empty_median = edit(
    "repair_impulses",
    "the median of no values is NaN. An impulse with no trusted neighbour stays as it is.",
    ("if trusted.size:", "if True:"),
)

upper_middle = edit(
    "repair_impulses",
    "with an even number of trusted values, the median is the mean of the middle two.",
    ("np.median(trusted)", "np.sort(trusted)[trusted.size // 2]"),
)

rewrites_everything = edit(
    "repair_impulses",
    "trusted values have changed too. Replace only those that are 0 or 255.",
    ("(image == 0) | (image == 255)", "image >= 0"),
)


@mistake(
    "repair_impulses",
    "later windows see values that you have already mended. Read only from the input.",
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
)
def mends_the_padded_copy(image: np.ndarray, size: int) -> np.ndarray:
    half, planes = size // 2, np.atleast_3d(image)
    padded = np.pad(planes.astype(float), [(half, half), (half, half), (0, 0)], "edge")
    for row, column, channel in np.argwhere(np.isin(planes, (0, 255))):
        window = padded[row : row + size, column : column + size, channel]
        if (trusted := window[(window > 0) & (window < 255)]).size:
            window[half, half] = np.median(trusted)
    return padded[half:-half, half:-half].reshape(image.shape)


square_weights = edit(
    "bilateral_weights",
    "the corners have weight. The window is a disc, unlike the book's.",
    ("weights[apart > radius**2] = 0", "pass"),
)

rim_left_out = edit(
    "bilateral_weights",
    "the disc is too small. A pixel exactly r from the centre is inside it.",
    ("apart > radius**2", "apart >= radius**2"),
)

weights_wrap = edit(
    "bilateral_weights",
    "differences and squares of uint8 values wrap around. Convert the patch to float first.",
    ("patch.astype(float)", "patch"),
)

cut_after_scaling = edit(
    "bilateral_weights",
    "the weights sum to less than 1. Cut out the disc first, and divide by the sum afterwards.",
    ("weights[apart > radius**2] = 0", "total = weights.sum(); weights[apart > radius**2] = 0"),
    ("weights / weights.sum()", "weights / total"),
)

channels_averaged = edit(
    "bilateral_weights",
    "the squared differences are averaged over the channels. Add them up.",
    ("np.sum(", "np.mean("),
)

square_window = edit(
    "bilateral_filter",
    "the window is the book's square. Leave out the offsets beyond the disc.",
    ("apart <= radius**2", "True"),
)

mirror_border = edit(
    "bilateral_filter",
    "the border is the book's mirror. In this chapter it repeats the nearest pixel.",
    ('"edge"', '"reflect"'),
)

filter_wraps = edit(
    "bilateral_filter",
    "differences and squares of uint8 values wrap around. Convert the image to float first.",
    ("image.astype(float)", "image"),
)


@mistake(
    "bilateral_filter",
    "each channel has weights of its own. They share one, from the distance between whole colours.",
)
def channel_by_channel(
    image: np.ndarray, radius: int, sigma_spatial: float, sigma_range: float
) -> np.ndarray:
    planes = np.moveaxis(np.atleast_3d(image), 2, 0)
    done = [reference.bilateral_filter(each, radius, sigma_spatial, sigma_range) for each in planes]
    return np.dstack(done).reshape(image.shape)


@mistake(
    "restore",
    "a median or blur of every pixel loses fine detail. Mend only the impulses, and leave the "
    "grain to a filter that respects edges.",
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
)

one_gentle_setting = edit(
    "restore",
    "heavy grain is smoothed too little. Let `sigma_range` grow with `grain`.",
    ("3.5 * grain", "22"),
)

sigma_of_zero = edit(
    "restore",
    "a `sigma_range` of 0 makes the weights 0 / 0. With no grain, there is nothing to smooth.",
    ("if grain == 0:", "if False:"),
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
