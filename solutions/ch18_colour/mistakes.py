import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

weights_for_bgr = edit(
    "luma",
    "the weights of red and blue are swapped. Channel 0 is red here, unlike in OpenCV.",
    ("image @", "image[..., ::-1] @"),
)

always_601 = edit(
    "luma",
    "the 601 weights are used whatever `standard` says. It arrives as a number, not a string.",
    ("weights[standard]", "weights[601]"),
    kind="slip",
)


@mistake("luma", "the result is rounded to whole grey levels. Keep the fractions.", kind="slip")
def rounds_luma(image: np.ndarray, standard: int = 601) -> np.ndarray:
    return reference.luma(image, standard).round()


@mistake("luma", "the fractions are cut off. Return floats, not uint8.", kind="slip")
def luma_as_bytes(image: np.ndarray, standard: int = 601) -> np.ndarray:
    return reference.luma(image, standard).astype(np.uint8)


@mistake(
    "luma", "this is the plain mean of the channels. Each has its own weight.", kind="non-attempt"
)
def plain_mean(image: np.ndarray, standard: int = 601) -> np.ndarray:
    return image.mean(axis=2)


default_is_709 = edit(
    "luma",
    "a call without `standard` uses the 709 weights. The default is 601.",
    ("int = 601", "int = 709"),
    kind="slip",
)

short_weights = edit(
    "luma",
    "the 601 weights are rounded to two digits. Use all three.",
    ("0.299, 0.587, 0.114", "0.3, 0.59, 0.11"),
)


opencv_order = edit(
    "rgb_to_ycbcr",
    "the chroma channels are swapped. Cb, which compares blue with Y, comes first.",
    ("[y, cb, cr]", "[y, cr, cb]"),
)

no_offset = edit(
    "rgb_to_ycbcr",
    "your chroma is centred on 0. A grey should have 128 in both channels.",
    ("cb = 128 + ", "cb = "),
    ("cr = 128 + ", "cr = "),
)

chroma_clipped = edit(
    "rgb_to_ycbcr",
    "the result is clipped. Pure red and pure blue reach 255.5, and should keep it.",
    ("np.dstack([y, cb, cr])", "np.dstack([y, cb, cr]).clip(0, 255)"),
    kind="slip",
)

stored_as_bytes = edit(
    "rgb_to_ycbcr",
    "the fractions are lost. An array made like the image is uint8; make a float one.",
    ("np.dstack([y, cb, cr])", "np.dstack([y, cb, cr]).astype(np.uint8)"),
    kind="slip",
)


@mistake("rgb_to_ycbcr", "the result is rounded to whole levels. Keep the fractions.", kind="slip")
def rounds_ycbcr(image: np.ndarray) -> np.ndarray:
    return reference.rgb_to_ycbcr(image).round()


divisors_swapped = edit(
    "rgb_to_ycbcr",
    "the two divisors have changed places. 1.772 belongs to blue.",
    ("2] - y) / 1.772", "2] - y) / 1.402"),
    ("0] - y) / 1.402", "0] - y) / 1.772"),
)


@mistake("rgb_to_ycbcr", "channel 0 is read as blue. The image is RGB.")
def ycbcr_of_bgr(image: np.ndarray) -> np.ndarray:
    return reference.rgb_to_ycbcr(image[..., ::-1])


@mistake(
    "rgb_to_ycbcr",
    "this is video's narrower range, with Y from 16 to 235. Here Y runs from 0 to 255.",
)
def studio_range(image: np.ndarray) -> np.ndarray:
    return (reference.rgb_to_ycbcr(image) - [0, 128, 128]) * [219, 224, 224] / 255 + [16, 128, 128]


takes_the_corner = edit(
    "subsample_chroma",
    "each cell copies its top left pixel. It should take the mean of all its pixels.",
    ("cell.mean(axis=(0, 1))", "cell[0, 0]"),
)

one_mean_for_both = edit(
    "subsample_chroma",
    "Cb and Cr are averaged together. Take the mean over rows and columns, but not channels.",
    ("axis=(0, 1)", ""),
)

luma_averaged = edit(
    "subsample_chroma",
    "Y is averaged too. Only channels 1 and 2 should change.",
    (", 1:]", "]"),
)

divides_by_full_cell = edit(
    "subsample_chroma",
    "a cell that is cut off is divided by the size of a whole one, as if it were padded with "
    "zeros.",
    ("cell.mean(axis=(0, 1))", "cell.sum(axis=(0, 1)) / (rows * columns)"),
    kind="slip",
)

skips_the_edge = edit(
    "subsample_chroma",
    "the cells that are cut off at the bottom and the right are skipped. They need their means "
    "too.",
    ("result.shape[0],", "result.shape[0] - rows + 1,"),
    ("result.shape[1],", "result.shape[1] - columns + 1,"),
    kind="slip",
)


@mistake("subsample_chroma", "the cells are on their side. `rows` is the height, along axis 0.")
def sides_swapped(ycbcr: np.ndarray, rows: int, columns: int) -> np.ndarray:
    return reference.subsample_chroma(ycbcr, columns, rows)


copy_keeps_dtype = edit(
    "subsample_chroma",
    "a copy of a uint8 array is uint8, and drops the means' fractions. Convert it to float.",
    ("ycbcr.astype(float)", "ycbcr.copy()"),
    kind="slip",
)


@mistake(
    "subsample_chroma",
    "a cell that is cut off is filled up with copies of the last row or column, which then "
    "count too often. Average only the pixels that it has.",
    kind="slip",
)
def edge_repeated(ycbcr: np.ndarray, rows: int, columns: int) -> np.ndarray:
    height, width = ycbcr.shape[:2]
    padded = np.pad(ycbcr, [(0, -height % rows), (0, -width % columns), (0, 0)], "edge")
    return reference.subsample_chroma(padded, rows, columns)[:height, :width]


chroma_untouched = edit(
    "subsample_chroma",
    "the chroma comes back unchanged. Write each mean into the array that you return.",
    ("cell[:] =", "cell ="),
    kind="non-attempt",
)


negative_hue = edit(
    "rgb_to_hsv",
    "reds with more blue than green come out negative. Take them once round the circle.",
    (" % 360", ""),
    kind="slip",
)

halved_hue = edit(
    "rgb_to_hsv",
    "the hue is halved, as in OpenCV's uint8 images. Here it is in degrees, up to 360.",
    ("[hue,", "[hue / 2,"),
)

value_to_255 = edit(
    "rgb_to_hsv",
    "V runs to 255. Scale the channels to 0..1 first.",
    ("image / 255", "image / 1"),
)

greys_divide_by_zero = edit(
    "rgb_to_hsv",
    "greys have C = 0 and black has V = 0, so a division gives NaN. Treat them separately.",
    ("np.where(chroma > 0, chroma, 1)", "chroma"),
    ("np.where(value > 0, value, 1)", "value"),
    kind="slip",
)

ties_counted_twice = edit(
    "rgb_to_hsv",
    "where two channels tie for the largest, two rows of the table are added. Use only one.",
    (
        "np.choose(rgb.argmax(axis=2), choices)",
        "sum(h * (c == value) for h, c in zip(choices, (red, green, blue)))",
    ),
    kind="slip",
)

greys_are_blue = edit(
    "rgb_to_hsv",
    "greys get the hue 240, since all three rows apply and the last one wins. They should get 0.",
    ("rgb.argmax(axis=2)", "2 - rgb[..., ::-1].argmax(axis=2)"),
    kind="slip",
)

zero_goes_round = edit(
    "rgb_to_hsv",
    "a hue of 0 is turned into 360. Add 360 only to a hue that is below 0.",
    ("[hue,", "[np.where(hue == 0, 360, hue),"),
    kind="slip",
)

chroma_for_saturation = edit(
    "rgb_to_hsv",
    "S is C itself. Divide it by V.",
    ("[hue, saturation, value]", "[hue, chroma, value]"),
)

saturation_of_hsl = edit(
    "rgb_to_hsv",
    "this is HSL's saturation. In HSV, C is divided by V.",
    ("np.where(value > 0, value, 1)", "np.maximum(1 - abs(2 * value - chroma - 1), 1e-9)"),
)

hue_as_a_fraction = edit(
    "rgb_to_hsv",
    "the hue runs from 0 to 1. Give it in degrees.",
    ("[hue,", "[hue / 360,"),
)

percentages = edit(
    "rgb_to_hsv",
    "S and V are percentages. They should lie in 0..1.",
    ("saturation, value]", "100 * saturation, 100 * value]"),
)

black_divides_by_zero = edit(
    "rgb_to_hsv",
    "black has V = 0, so its S is 0 / 0. Give it S = 0.",
    ("np.where(value > 0, value, 1)", "value"),
    kind="slip",
)

green_row_backwards = edit(
    "rgb_to_hsv",
    "where green is largest, the hue runs the wrong way. That row has B - R.",
    ("(blue - red)", "(red - blue)"),
)

channels_wrap = edit(
    "rgb_to_hsv",
    "a difference of uint8 channels wraps around at 256. Convert to float first.",
    ("np.moveaxis(rgb, 2, 0)", "np.moveaxis(image, 2, 0)"),
    ("slope = 60 /", "slope = 60 / 255 /"),
)


@mistake("rgb_to_hsv", "channel 0 is read as blue. The image is RGB.")
def hsv_of_bgr(image: np.ndarray) -> np.ndarray:
    return reference.rgb_to_hsv(image[..., ::-1])


gamma_left_in = edit(
    "rgb_to_lab",
    "the matrix is applied to the stored values. Undo the gamma first.",
    ("light @", "stored @"),
)

mix_transposed = edit(
    "rgb_to_lab",
    "the matrix is transposed. It acts on a column, whereas a pixel on the left of `@` is a row.",
    ("mix.T", "mix"),
)

no_white_point = edit(
    "rgb_to_lab",
    "greys do not have a = b = 0. Divide X and Z by their values for white.",
    (" / [0.9505, 1, 1.089]", ""),
)

root_everywhere = edit(
    "rgb_to_lab",
    "dark colours are wrong, and black has L = -16. Near 0, f is a straight line and not a root.",
    ("xyz > delta**3", "xyz >= 0"),
    kind="slip",
)

delta_not_cubed = edit(
    "rgb_to_lab",
    "the straight part of f reaches too far. It ends at δ cubed, not at δ.",
    ("xyz > delta**3", "xyz > delta"),
)

power_everywhere = edit(
    "rgb_to_lab",
    "the darkest values are a little off. The gamma curve has a straight part near 0.",
    ("stored <= 0.04045", "stored < 0"),
    kind="slip",
)

not_scaled_to_1 = edit(
    "rgb_to_lab",
    "the values go into the gamma curve as 0..255. Scale them to 0..1 first.",
    ("image / 255", "image / 1"),
)

plain_gamma = edit(
    "rgb_to_lab",
    "the gamma is undone by a plain power of 2.2. Use the two-part curve of the question.",
    ("light @", "stored**2.2 @"),
)


@mistake(
    "rgb_to_lab",
    "these are the ranges of OpenCV's uint8 Lab. L runs to 100, and greys have a = b = 0.",
)
def opencv_ranges(image: np.ndarray) -> np.ndarray:
    return reference.rgb_to_lab(image) * [2.55, 1, 1] + [0, 128, 128]


no_root = edit(
    "nearest_colours",
    "the paints are right, but their distances are squared. Take the root.",
    ("distances.min(axis=2)", "distances.min(axis=2) ** 2"),
    kind="slip",
)

city_block = edit(
    "nearest_colours",
    "this adds the absolute differences. ΔE is the root of the sum of their squares.",
    ("axis=3", "ord=1, axis=3"),
)

last_of_equals = edit(
    "nearest_colours",
    "a later paint wins a tie. Replace the best so far only with one that is strictly nearer.",
    ("distances.argmin(axis=2)", "len(palette) - 1 - distances[..., ::-1].argmin(axis=2)"),
    kind="slip",
)

float_indices = edit(
    "nearest_colours",
    "the indices are floats, which cannot index the palette. Keep them in an integer array.",
    ("distances.argmin(axis=2)", "distances.argmin(axis=2).astype(float)"),
    kind="slip",
)


hue_on_a_line = edit(
    "colour_splash",
    "hues on the other side of 0 are missed. The short way between two hues may pass through 360.",
    ("np.minimum(one_way, 360 - one_way)", "one_way"),
    kind="slip",
)

one_side_of_the_hue = edit(
    "colour_splash",
    "only hues above `hue` are kept. The remainder of a small negative difference is nearly 360.",
    ("np.minimum(one_way, 360 - one_way)", "(hues - hue) % 360"),
)

pale_pixels_kept = edit(
    "colour_splash",
    "pale pixels get into the mask. Their saturation has to pass its limit too.",
    (" & (saturations >= min_saturation)", ""),
    kind="slip",
)

dark_pixels_kept = edit(
    "colour_splash",
    "very dark pixels get into the mask. Compare V with `min_value`, both on the scale 0..1.",
    (" & (values >= min_value)", ""),
    kind="slip",
)

grey_into_uint8 = edit(
    "colour_splash",
    "the greys have lost their fractions. A copy of the image is uint8; the picture must be float.",
    ("luma(image)[..., None]", "luma(image)[..., None].astype(np.uint8)"),
    kind="slip",
)

half_the_tolerance = edit(
    "colour_splash",
    "the range of hues is half as wide as it should be. `tolerance` reaches that far on each side.",
    ("<= tolerance", "<= tolerance / 2"),
)

grey_is_the_mean = edit(
    "colour_splash",
    "the grey is the plain mean of the channels. Use the 601 luma.",
    ("luma(image)[..., None]", "image.mean(axis=2, keepdims=True)"),
    kind="slip",
)

rest_is_black = edit(
    "colour_splash",
    "pixels outside the mask are black. They should get their luma.",
    ("luma(image)[..., None]", "0.0"),
)

nothing_kept = edit(
    "colour_splash",
    "the mask is empty. Hues are in degrees, and S and V in 0..1, on both sides of each "
    "comparison.",
    ("mask = near &", "mask = False & near &"),
    kind="non-attempt",
)


equivalent("subsample_chroma", "the order of the axes is free", "cell[:] = cell.mean(axis=(1, 0))")
equivalent(
    "rgb_to_hsv",
    "the stand-in divisor only ever divides 0",
    "slope = 60 / np.where(chroma > 0, chroma, 2)",
    "saturation = chroma / np.where(value > 0, value, 2)",
)
equivalent(
    "rgb_to_lab",
    "the two pieces of each curve meet where they change over",
    "light = np.where(stored < 0.04045, stored / 12.92, ((stored + 0.055) / 1.055) ** 2.4)",
    "compressed = np.where(xyz >= delta ** 3, np.cbrt(xyz), xyz / (3 * delta ** 2) + 4 / 29)",
)
equivalent(
    "colour_splash",
    "the question promises that no pixel lies on a limit, where rounding would decide",
    "near = np.minimum(one_way, 360 - one_way) < tolerance",
    "mask = near & (saturations > min_saturation) & (values >= min_value)",
    "mask = near & (saturations >= min_saturation) & (values > min_value)",
)
