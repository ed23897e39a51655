import numpy as np
import reference

from cvgrade.authoring import edit, mistake

never_cut = edit(
    "run_lengths",
    "long runs are left whole. No length may be more than `max_run`.",
    (" and runs[-1][1] < max_run", ""),
)

last_run_lost = edit(
    "run_lengths",
    "the last run is missing. No change of value follows it, so it must be added after the loop.",
    ("np.array(runs)", "np.array(runs[:-1])"),
    kind="slip",
)

lengths_in_uint8 = edit(
    "run_lengths",
    "the result has the dtype of `values`, and a uint8 cannot hold a length above 255.",
    ("np.array(runs)", "np.array(runs).astype(values.dtype)"),
    kind="slip",
)


@mistake(
    "run_lengths",
    "each row starts a new run. Flatten the array first, so that runs carry on.",
    kind="slip",
)
def row_by_row(values: np.ndarray, max_run: int = 255) -> np.ndarray:
    return np.vstack([reference.run_lengths(row, max_run) for row in np.atleast_2d(values)])


@mistake(
    "run_lengths",
    "some runs have length 0. When `max_run` divides a run, there is no rest.",
    kind="slip",
)
def empty_rest(values: np.ndarray, max_run: int = 255) -> np.ndarray:
    pieces = []
    for value, length in reference.run_lengths(values, values.size):
        pieces += [(value, max_run)] * (length // max_run) + [(value, length % max_run)]
    return np.array(pieces)


length_first = edit(
    "run_lengths",
    "each row is (length, value). The value comes first.",
    ("np.array(runs)", "np.array(runs)[:, ::-1]"),
)

pieces_one_too_long = edit(
    "run_lengths",
    "the pieces are one longer than `max_run`. Start a new one as soon as the limit is reached.",
    ("< max_run", "<= max_run"),
)

limit_always_255 = edit(
    "run_lengths",
    "runs are cut at 255, whatever `max_run` says.",
    ("< max_run", "< 255"),
)


natural_logarithm = edit(
    "entropy",
    "`np.log` is the natural logarithm. Bits need base 2.",
    ("np.log2", "np.log"),
)

divides_by_rows = edit(
    "entropy",
    "the shares do not sum to 1. `len` of an image counts its rows, not its values.",
    ("values.size", "len(values)"),
)

only_bytes = edit(
    "entropy",
    "the values are forced into 0..255. Count the distinct values as they are.",
    ("np.unique(values,", "np.unique(values.astype(np.uint8),"),
    kind="slip",
)

bins_for_bytes = edit(
    "entropy",
    "values outside 0..255 fall outside your histogram. Count whichever values occur.",
    ("np.unique(values,", "np.unique(values := values[(values >= 0) & (values < 256)],"),
    kind="slip",
)


@mistake(
    "entropy",
    "a value that never occurs gives 0 times log 0, which is NaN. Leave it out.",
    kind="slip",
)
def log_of_zero(values: np.ndarray) -> float:
    shares = np.bincount(values.ravel().astype(int) - values.min(), minlength=256) / values.size
    return -np.sum(shares * np.log2(shares))


minus_lost = edit(
    "entropy",
    "the result is negative. The sum has a minus sign in front.",
    ("1 / shares", "shares"),
)

shares_ignored = edit(
    "entropy",
    "this counts the different values as if all were equally common. Weigh each by its share.",
    ("np.sum(shares * np.log2(1 / shares))", "np.log2(len(shares))"),
    kind="non-attempt",
)

fixed_bins = edit(
    "entropy",
    "different values share a bin of your histogram. Count whichever values occur, each on "
    "its own.",
    (
        "_, counts = np.unique(values, return_counts=True)",
        "counts = np.histogram(values, 256)[0]; counts = counts[counts > 0]",
    ),
    kind="slip",
)


bit_at_the_end = edit(
    "huffman_code",
    "the codewords may be backwards. Later joins are nearer the root, so their bits go in front.",
    ("bit + code[symbol]", "code[symbol] + bit"),
    kind="slip",
)

sorted_once = edit(
    "huffman_code",
    "the groups are sorted only once. A joined group has to find its place among the others.",
    ("heapq.heapify(groups)", "groups.sort()"),
    ("heapq.heappop(groups)", "groups.pop(0)"),
    ("heapq.heappush(groups, (weight, members))", "groups.insert(0, (weight, members))"),
)

heaviest_first = edit(
    "huffman_code",
    "the heaviest groups are joined first, so common symbols get the longest codewords.",
    ("(count, [symbol])", "(-count, [symbol])"),
)

lone_symbol = edit(
    "huffman_code",
    "a lone symbol is never joined to anything, so its codeword stays empty. It needs one bit.",
    ('counts, "0"', 'counts, ""'),
    kind="slip",
)


@mistake(
    "huffman_code",
    "every codeword has the same length. Join the two lightest groups again and again, so "
    "that common symbols get shorter ones.",
    kind="non-attempt",
)
def fixed_length(counts: dict[int, int]) -> dict[int, str]:
    width = max(1, (len(counts) - 1).bit_length())
    return {symbol: f"{number:0{width}b}" for number, symbol in enumerate(counts)}


guesses_in_uint8 = edit(
    "prediction_errors",
    "uint8 arithmetic wraps around, both in p and in the errors. Convert to a signed type first.",
    (", int)", ", np.uint8)"),
)

guesses_p = edit(
    "prediction_errors",
    "p itself is used as the guess. It only serves to choose among a, b and c.",
    ("np.choose(nearest, neighbours)", "(left + above - corner)"),
)

corner_wins_ties = edit(
    "prediction_errors",
    "c wins when it ties with a or b. It should be chosen only if it is strictly nearest.",
    ("[left, above, corner]", "[corner, left, above]"),
    kind="slip",
)

rolls_round = edit(
    "prediction_errors",
    "the first row and column take neighbours from the far side, as index -1 does. Outside is 0.",
    (
        "padded[1:, 1:] = image",
        "padded[1:, 1:] = image; padded[0] = padded[-1]; padded[:, 0] = padded[:, -1]",
    ),
    kind="slip",
)

guess_minus_pixel = edit(
    "prediction_errors",
    "the sign is wrong. The error is the pixel minus the guess.",
    ("image - np.choose(nearest, neighbours)", "np.choose(nearest, neighbours) - image"),
)

always_the_left = edit(
    "prediction_errors",
    "the guess is always the pixel on the left. Choose whichever of a, b and c is nearest to p.",
    ("np.choose(nearest, neighbours)", "left"),
    kind="non-attempt",
)

errors_modulo_256 = edit(
    "prediction_errors",
    "the errors are taken modulo 256, as in a PNG file. Here they keep their sign.",
    ("image - np.choose(nearest, neighbours)", "(image - np.choose(nearest, neighbours)) % 256"),
)


@mistake(
    "prediction_errors",
    "the first row and column are left at 0. They have guesses too, from neighbours of 0.",
    kind="slip",
)
def border_skipped(image: np.ndarray) -> np.ndarray:
    errors = reference.prediction_errors(image)
    errors[0] = errors[:, 0] = 0
    return errors


differences_wrap = edit(
    "psnr",
    "differences and squares of uint8 wrap around at 256. Convert to float before subtracting.",
    ("original.astype(float)", "original"),
    kind="slip",
)

peak_not_squared = edit(
    "psnr",
    "the MSE is in squared grey levels, so the peak must be squared as well.",
    ("peak**2", "peak"),
)

peak_of_the_image = edit(
    "psnr",
    "this uses the image's brightest value. Use the argument `peak`.",
    ("peak**2", "float(original.max()) ** 2"),
)

peak_always_255 = edit(
    "psnr",
    "the peak is fixed at 255, which is wrong for an image that runs from 0 to 1.",
    ("peak**2", "255**2"),
    kind="slip",
)

equal_is_100 = edit(
    "psnr",
    "equal images have no error at all. Return infinity, and not merely a large number.",
    ("math.inf", "100"),
    kind="slip",
)

natural_log = edit(
    "psnr",
    "this is the natural logarithm. Decibels use base 10.",
    ("math.log10", "math.log"),
)

squares_summed = edit(
    "psnr",
    "the squared differences are summed. Take their mean.",
    ("np.mean", "np.sum"),
)

channels_not_counted = edit(
    "psnr",
    "for a colour image, the sum of squares is divided by H x W alone. Every channel counts.",
    ("** 2)\n", "** 2) * original[0, 0].size\n"),
    kind="slip",
)

root_missing = edit(
    "psnr",
    "with a factor of 20, the peak is divided by the root of the MSE, not by the MSE.",
    ("10 * math.log10(peak**2 / mse)", "20 * math.log10(peak / mse)"),
)

equal_divides_by_zero = edit(
    "psnr",
    "equal images have an MSE of 0. Return infinity before dividing by it.",
    ("peak**2 / mse) if mse else math.inf", "peak**2 / float(mse))"),
    kind="slip",
)


matrix_transposed = edit(
    "block_dct",
    "the two directions are swapped. In C, the frequency k is the row and the position n the "
    "column.",
    ("k, n =", "n, k ="),
)

first_row_too_large = edit(
    "block_dct",
    "row 0 of C is too large. It has a scale of its own.",
    ("np.where(k == 0, 1, 2)", "2"),
)

one_side_only = edit(
    "block_dct",
    "only the columns of each block are transformed. The rows need a second product, on the right.",
    (" @ matrix.T", ""),
)

blocks_by_reshape = edit(
    "block_dct",
    "reshaping straight to 8x8 takes 64 pixels in reading order, and those are not a square block.",
    ("as_blocks(image) @", "image.reshape(-1, 8, 8) @"),
    ("transformed.swapaxes(1, 2)", "transformed"),
)

inverse_ignored = edit(
    "block_dct",
    "`inverse=True` runs the forward transform again. On the way back, the transpose is on the "
    "left.",
    ("cosines.T if inverse else cosines", "cosines"),
    kind="slip",
)

output_like_the_image = edit(
    "block_dct",
    "the output array has the image's dtype, as `np.zeros_like` gives it. Make a float one.",
    (".reshape(image.shape)", ".reshape(image.shape).astype(image.dtype)"),
    kind="slip",
)

level_shifted = edit(
    "block_dct",
    "128 is subtracted first, as JPEG does. In this question, subtract nothing.",
    ("as_blocks(image) @", "as_blocks(image - (0.0 if inverse else 128.0)) @"),
)


shift_wraps = edit(
    "compress",
    "subtracting 128 from uint8 wraps the dark pixels round. Convert to float first.",
    ("image - 128.0", "image - np.uint8(128)"),
)

levels_truncated = edit(
    "compress",
    "`astype` cuts the levels towards 0. Round them to the nearest whole number first.",
    ("np.round(block_dct(image - 128.0) / steps)", "(block_dct(image - 128.0) / steps)"),
)

levels_in_int8 = edit(
    "compress",
    "levels outside -128..127 wrap around. Fine steps need a wider integer type than int8.",
    ("/ steps).astype(int)", "/ steps).astype(int).astype(np.int8)"),
    kind="slip",
)

not_clipped = edit(
    "compress",
    "ripples that pass 0 or 255 wrap around. Clip before converting to uint8.",
    ("np.clip(np.round(restored), 0, 255)", "np.round(restored).astype(int)"),
    kind="slip",
)

pixels_truncated = edit(
    "compress",
    "the decoded pixels lose their fractions, which darkens them. Round before converting.",
    ("np.round(restored)", "restored"),
    kind="slip",
)

levels_in_image_order = edit(
    "compress",
    "the levels are read along the image's rows. Gather each pattern from all the blocks first.",
    ("as_blocks(levels).transpose(2, 3, 0, 1)", "levels"),
)

levels_block_by_block = edit(
    "compress",
    "the levels are read one block at a time. The pattern should change slowest, the block "
    "fastest.",
    (".transpose(2, 3, 0, 1)", ""),
)

patterns_by_column = edit(
    "compress",
    "the patterns are taken column by column. After entry [0, 0] of every block comes [0, 1].",
    ("transpose(2, 3, 0, 1)", "transpose(3, 2, 0, 1)"),
    kind="slip",
)

blocks_by_column = edit(
    "compress",
    "the blocks are visited column by column. For each pattern, go along each row of blocks.",
    ("transpose(2, 3, 0, 1)", "transpose(2, 3, 1, 0)"),
    kind="slip",
)

lengths_are_free = edit(
    "compress",
    "the rate counts only the runs' values. Their lengths have to be stored too.",
    (" + coded_bits(runs[:, 1])", ""),
)

quality_before_rounding = edit(
    "compress",
    "the PSNR is measured before rounding and clipping. Measure the uint8 picture that you return.",
    ("psnr(image, decoded)", "psnr(image, restored)"),
    kind="slip",
)

runs_not_cut = edit(
    "compress",
    "the rate is a little low, as the long runs of zeros are left whole. They are cut at 255.",
    ("transpose(2, 3, 0, 1))", "transpose(2, 3, 0, 1), image.size)"),
    kind="slip",
)

shift_left_out = edit(
    "compress",
    "128 is not subtracted before the DCT, so the first level of every block is too high.",
    ("image - 128.0", "image"),
    ("inverse=True) + 128", "inverse=True)"),
)

total_bits = edit(
    "compress",
    "the rate is the total number of bits. Divide it by the number of pixels.",
    ("bits / image.size", "bits"),
    kind="slip",
)
