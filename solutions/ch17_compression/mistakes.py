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
)

lengths_in_uint8 = edit(
    "run_lengths",
    "the result has the dtype of `values`, and a uint8 cannot hold a length above 255.",
    ("np.array(runs)", "np.array(runs).astype(values.dtype)"),
)


@mistake(
    "run_lengths", "each row starts a new run. Flatten the array first, so that runs carry on."
)
def row_by_row(values: np.ndarray, max_run: int = 255) -> np.ndarray:
    return np.vstack([reference.run_lengths(row, max_run) for row in np.atleast_2d(values)])


@mistake("run_lengths", "some runs have length 0. When `max_run` divides a run, there is no rest.")
def empty_rest(values: np.ndarray, max_run: int = 255) -> np.ndarray:
    pieces = []
    for value, length in reference.run_lengths(values, values.size):
        pieces += [(value, max_run)] * (length // max_run) + [(value, length % max_run)]
    return np.array(pieces)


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
)

bins_for_bytes = edit(
    "entropy",
    "values outside 0..255 fall outside your histogram. Count whichever values occur.",
    ("np.unique(values,", "np.unique(values := values[(values >= 0) & (values < 256)],"),
)


@mistake("entropy", "a value that never occurs gives 0 times log 0, which is NaN. Leave it out.")
def log_of_zero(values: np.ndarray) -> float:
    shares = np.bincount(values.ravel().astype(int) - values.min(), minlength=256) / values.size
    return -np.sum(shares * np.log2(shares))


bit_at_the_end = edit(
    "huffman_code",
    "the codewords may be backwards. Later joins are nearer the root, so their bits go in front.",
    ("bit + code[symbol]", "code[symbol] + bit"),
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
)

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
)

rolls_round = edit(
    "prediction_errors",
    "the first row and column take neighbours from the far side, as index -1 does. Outside is 0.",
    (
        "padded[1:, 1:] = image",
        "padded[1:, 1:] = image; padded[0] = padded[-1]; padded[:, 0] = padded[:, -1]",
    ),
)

guess_minus_pixel = edit(
    "prediction_errors",
    "the sign is wrong. The error is the pixel minus the guess.",
    ("image - np.choose(nearest, neighbours)", "np.choose(nearest, neighbours) - image"),
)

differences_wrap = edit(
    "psnr",
    "differences and squares of uint8 wrap around at 256. Convert to float before subtracting.",
    ("original.astype(float)", "original"),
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
)

equal_is_100 = edit(
    "psnr",
    "equal images have no error at all. Return infinity, and not merely a large number.",
    ("math.inf", "100"),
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
)

output_like_the_image = edit(
    "block_dct",
    "the output array has the image's dtype, as `np.zeros_like` gives it. Make a float one.",
    (".reshape(image.shape)", ".reshape(image.shape).astype(image.dtype)"),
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
)

not_clipped = edit(
    "compress",
    "ripples that pass 0 or 255 wrap around. Clip before converting to uint8.",
    ("np.clip(np.round(restored), 0, 255)", "np.round(restored).astype(int)"),
)

pixels_truncated = edit(
    "compress",
    "the decoded pixels lose their fractions, which darkens them. Round before converting.",
    ("np.round(restored)", "restored"),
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
)

blocks_by_column = edit(
    "compress",
    "the blocks are visited column by column. For each pattern, go along each row of blocks.",
    ("transpose(2, 3, 0, 1)", "transpose(2, 3, 1, 0)"),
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
)

runs_not_cut = edit(
    "compress",
    "the rate is a little low, as the long runs of zeros are left whole. They are cut at 255.",
    ("transpose(2, 3, 0, 1))", "transpose(2, 3, 0, 1), image.size)"),
)
