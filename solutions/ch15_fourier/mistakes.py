import numpy as np
import reference
from numpy.lib.stride_tricks import sliding_window_view

from cvgrade.authoring import edit, equivalent, mistake

signs_swapped = edit(
    "dft1d",
    "the waves turn the wrong way. The forward transform has the minus sign, the inverse the plus.",
    ("2 * np.pi", "-2 * np.pi"),
)

inverse_not_scaled = edit(
    "dft1d",
    "the inverse is N times too large. It alone is divided by N.",
    ("@ signal / length", "@ signal"),
    kind="slip",
)


@mistake("dft1d", "the imaginary parts are lost. Collect the sums in an array of dtype complex.")
def stored_as_float(signal: np.ndarray, inverse: bool = False) -> np.ndarray:
    return reference.dft1d(signal, inverse).real


@mistake(
    "dft1d",
    "the input's imaginary parts are lost. It may be complex, so do not make it float.",
    kind="slip",
)
def input_made_float(signal: np.ndarray, inverse: bool = False) -> np.ndarray:
    return reference.dft1d(signal.real, inverse)


@mistake(
    "dft1d",
    "both directions are divided by √N, as some books do. Here the forward sum is left alone, "
    "and the inverse is divided by N.",
)
def unitary_scale(signal: np.ndarray, inverse: bool = False) -> np.ndarray:
    return reference.dft1d(signal, inverse) * len(signal) ** (0.5 if inverse else -0.5)


@mistake(
    "dft1d",
    "the 1/N is on the forward transform, as in some books. Here it belongs to the inverse.",
)
def forward_scaled(signal: np.ndarray, inverse: bool = False) -> np.ndarray:
    return reference.dft1d(signal, inverse) * len(signal) ** (1 if inverse else -1)


inverse_keeps_the_sign = edit(
    "dft1d",
    "the inverse has the minus sign of the forward transform. Its waves turn the other way.",
    ("np.exp(1j * angles)", "np.exp(-1j * angles)"),
    kind="slip",
)

inverse_ignored = edit(
    "dft1d",
    "`inverse=True` gives the forward transform again.",
    ("if inverse:", "if False:"),
    kind="slip",
)


rows_only = edit(
    "dft2d",
    "only the rows are transformed. Go on to transform each column of that result.",
    ("np.fft.fft(along_rows, axis=0)", "along_rows"),
)

real_between_passes = edit(
    "dft2d",
    "the first pass is stored in a real array, which drops its imaginary parts.",
    ("(along_rows,", "(along_rows.real,"),
)


@mistake("dft2d", "this spectrum is centred. Leave F[0, 0] in the top left corner.")
def centred(image: np.ndarray) -> np.ndarray:
    return np.fft.fftshift(reference.dft2d(image))


@mistake(
    "dft2d", "every value is divided by √(HW), as some books do. This transform is the plain sum."
)
def divided_by_the_root(image: np.ndarray) -> np.ndarray:
    return reference.dft2d(image) / np.sqrt(image.size)


@mistake(
    "dft2d", "every value is divided by HW, as some books do. This transform is the plain sum."
)
def divided_by_the_size(image: np.ndarray) -> np.ndarray:
    return reference.dft2d(image) / image.size


@mistake("dft2d", "these are the magnitudes. Return the complex values.")
def magnitudes(image: np.ndarray) -> np.ndarray:
    return np.abs(reference.dft2d(image))


rows_twice = edit(
    "dft2d",
    "the rows are transformed twice. The second pass goes down the columns, on axis 0.",
    ("axis=0", "axis=1"),
)

columns_only = edit(
    "dft2d",
    "only the columns are transformed. Each row needs its transform too.",
    ("np.fft.fft(image.astype(float), axis=1)", "image"),
)


@mistake("dft2d", "this is the complex conjugate. The exponent has a minus sign.")
def waves_turn_backwards(image: np.ndarray) -> np.ndarray:
    return reference.dft2d(image).conj()


finds_the_average = edit(
    "find_grating",
    "the bin (0, 0) wins, but it is only the average brightness. Rule it out first.",
    ("image - image.mean()", "image"),
    kind="slip",
)

half_the_amplitude = edit(
    "find_grating",
    "the amplitude is half what it should be. Each of the two peaks holds only half of it.",
    ("2 * magnitude.max()", "magnitude.max()"),
    kind="slip",
)

real_part_for_magnitude = edit(
    "find_grating",
    "this uses the real part, which depends on the phase. Take the complex magnitude.",
    ("image.mean())))", "image.mean())).real)"),
)


@mistake("find_grating", "u and v are swapped. u belongs to the column, and comes first.")
def row_first(image: np.ndarray) -> tuple[int, int, float]:
    u, v, amplitude = reference.find_grating(image)
    return v, u, amplitude


@mistake("find_grating", "the signs are lost. (u, v) and (u, -v) lean opposite ways.", kind="slip")
def signs_dropped(image: np.ndarray) -> tuple[int, int, float]:
    u, v, amplitude = reference.find_grating(image)
    return abs(u), abs(v), amplitude


@mistake(
    "find_grating",
    "these are array indices. Past the middle, they mean negative frequencies.",
    kind="slip",
)
def raw_indices(image: np.ndarray) -> tuple[int, int, float]:
    u, v, amplitude = reference.find_grating(image)
    sign = -1 if (v, u) < (0, 0) else 1
    return sign * u % image.shape[1], sign * v, amplitude


raw_magnitude = edit(
    "find_grating",
    "the third number is the peak's magnitude, which is AHW / 2. Solve that for A.",
    ("2 * magnitude.max() / image.size", "magnitude.max()"),
    kind="slip",
)


half_a_bin_off = edit(
    "band_mask",
    "on an odd side the centre is half a bin off. It is at H // 2, not H / 2.",
    ("side // 2", "side / 2"),
    kind="slip",
)

radius_in_bins = edit(
    "band_mask",
    "the frequencies are in cycles an image. Divide u by the width, and v by the height.",
    ("// 2) / side", "// 2)"),
)

high_included = edit(
    "band_mask",
    "a frequency equal to `high` is kept. The band includes `low`, but not `high`.",
    ("frequency < high", "frequency <= high"),
    kind="slip",
)

low_left_out = edit(
    "band_mask",
    "a frequency equal to `low` is dropped, so a low-pass mask loses the average brightness.",
    ("low <= frequency", "low < frequency"),
    kind="slip",
)


@mistake("band_mask", "this mask is not centred. Frequency (0, 0) belongs at [H // 2, W // 2].")
def not_centred(shape: tuple[int, int], low: float, high: float) -> np.ndarray:
    return np.fft.ifftshift(reference.band_mask(shape, low, high))


root_missing = edit(
    "band_mask",
    "f² is compared with the limits. Take the root.",
    ("np.hypot(down[:, None], across)", "down[:, None] ** 2 + across**2"),
)

sides_swapped = edit(
    "band_mask",
    "u is divided by the height, and v by the width. u counts cycles across the width.",
    ("// 2) / side", "// 2) / (sum(shape) - side)"),
)


layouts_differ = edit(
    "apply_mask",
    "the mask is centred and the spectrum is not. Bring them into one layout before you multiply.",
    ("np.fft.ifftshift(mask)", "mask"),
)

wrong_shift = edit(
    "apply_mask",
    "odd sides are one bin off. `fftshift` centres, and only `ifftshift` undoes that.",
    ("ifftshift", "fftshift"),
    kind="slip",
)


@mistake(
    "apply_mask",
    "odd sides come out wrong. A second `fftshift` does not undo the first; `ifftshift` does.",
    kind="slip",
)
def shifted_twice(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    spectrum = np.fft.fftshift(np.fft.fft2(np.atleast_3d(image), axes=(0, 1)), (0, 1))
    filtered = np.fft.fftshift(spectrum * mask[..., None], (0, 1))
    return np.fft.ifft2(filtered, axes=(0, 1)).real.reshape(image.shape)


magnitude_returned = edit(
    "apply_mask",
    "negative values have turned positive. Keep the real part, not the magnitude.",
    ("filtered.real", "np.abs(filtered)"),
    kind="slip",
)

result_clipped = edit(
    "apply_mask",
    "the result is clipped to 0..255. Return the filtered values as they are.",
    ("filtered.real", "filtered.real.clip(0, 255)"),
    kind="slip",
)

last_two_axes = edit(
    "apply_mask",
    "a colour image is transformed along its columns and channels. Name the first two axes.",
    ("(image), axes=(0, 1))", "(image), axes=(1, 2) if image.ndim == 3 else (0, 1))"),
    ("None], axes=(0, 1))", "None], axes=(1, 2) if image.ndim == 3 else (0, 1))"),
    kind="slip",
)

channels_shifted = edit(
    "apply_mask",
    "the channels have moved round. `fftshift` shifts that axis too, unless you name the "
    "first two.",
    ("filtered.real", "np.fft.fftshift(filtered.real, 2)"),
    kind="slip",
)

mask_unused = edit(
    "apply_mask",
    "the image comes back unchanged. Multiply its spectrum by the mask.",
    (" * np.fft.ifftshift(mask)[..., None]", ""),
    kind="non-attempt",
)


not_rolled = edit(
    "fft_convolve",
    "the result is shifted by half a kernel. The DFT takes [0, 0] for the kernel's centre.",
    ("(-rows, -columns)", "(0, 0)"),
)

rolled_too_far = edit(
    "fft_convolve",
    "the result is one pixel off on both axes. In Python, `-5 // 2` is -3, but `-(5 // 2)` is -2.",
    ("(-rows, -columns)", "(-rows - 1, -columns - 1)"),
)


@mistake("fft_convolve", "this is the correlation. The product of spectra needs no flip.")
def flips_the_kernel(image: np.ndarray, kernel: np.ndarray, mode: str) -> np.ndarray:
    return reference.fft_convolve(image, kernel[::-1, ::-1], mode)


@mistake(
    "fft_convolve", "linear mode still wraps round. Extend the image with zeros first.", kind="slip"
)
def always_circular(image: np.ndarray, kernel: np.ndarray, mode: str) -> np.ndarray:
    return reference.fft_convolve(image, kernel, "circular")


@mistake("fft_convolve", "this is chapter 10's direct sum. Multiply the two spectra instead.")
def direct_sum(image: np.ndarray, kernel: np.ndarray, mode: str) -> np.ndarray:
    np.fft.fft2(image)  # a transform that goes unused must earn nothing
    amounts = [(side // 2, side // 2) for side in kernel.shape]
    padded = np.pad(image.astype(float), amounts, "wrap" if mode == "circular" else "constant")
    return np.tensordot(sliding_window_view(padded, kernel.shape), kernel[::-1, ::-1])


@mistake(
    "fft_convolve",
    "circular mode has zeros outside the image. In that mode, do not extend it.",
    kind="slip",
)
def always_linear(image: np.ndarray, kernel: np.ndarray, mode: str) -> np.ndarray:
    return reference.fft_convolve(image, kernel, "linear")


magnitude_kept = edit(
    "fft_convolve",
    "negative values have turned positive. Keep the real part, not the magnitude.",
    ("np.fft.ifft2(product).real", "np.abs(np.fft.ifft2(product))"),
    kind="slip",
)

crop_from_the_corner = edit(
    "fft_convolve",
    "linear mode is shifted by half a kernel. Crop from the kernel's centre, not from the corner.",
    ("(-rows, -columns)", '(0, 0) if mode == "linear" else (-rows, -columns)'),
    kind="slip",
)


one_notch = edit(
    "remove_stripes",
    "the stripes are only half gone. Each set has two peaks, and both need a notch.",
    ("in (1, -1)", "in (1,)"),
)

finds_the_shading = edit(
    "remove_stripes",
    "a notch has gone to the photo's slow shading. Search only where f is at least `lowest`.",
    ("fine * notches", "notches"),
)

same_stripes_again = edit(
    "remove_stripes",
    "the same stripes are found again. Each search must leave out all the notches so far, and "
    "each set of stripes needs two: at (u, v) and at (-u, -v).",
    ("fine * notches", "fine"),
)

high_passed = edit(
    "remove_stripes",
    "the low frequencies are gone. `lowest` limits the search, but not the final filter.",
    ("apply_mask(image, notches)", "apply_mask(image, fine * notches)"),
)

notch_too_small = edit(
    "remove_stripes",
    "the notches are one bin short. A slice leaves out its end, and the side is 2 * reach + 1.",
    ("row + reach + 1", "row + reach"),
    ("column + reach + 1", "column + reach"),
    kind="slip",
)

clipped = edit(
    "remove_stripes",
    "the result is clipped to 0..255. Return the filtered values as they are.",
    ("apply_mask(image, notches)", "apply_mask(image, notches).clip(0, 255)"),
    kind="slip",
)

weighted_grey = edit(
    "remove_stripes",
    "the grey copy favours green. Search in the plain mean of the channels.",
    (
        "np.atleast_3d(image).mean(axis=2)",
        "image @ [0.299, 0.587, 0.114] if image.ndim == 3 else image",
    ),
    kind="slip",
)

finds_the_leak = edit(
    "remove_stripes",
    "a search has found the leak beside an earlier peak. Leave out the whole notch, not just its "
    "centre.",
    ("fine * notches", "fine"),
    ("+ reach + 1] = False", "+ reach + 1] = fine[row, column] = False"),
    kind="slip",
)

nothing_removed = edit(
    "remove_stripes",
    "the photo comes back unchanged. Cut the notches, and filter the photo with them.",
    ("range(count)", "range(0)"),
    kind="non-attempt",
)

rounded_to_bytes = edit(
    "remove_stripes",
    "the result is rounded and clipped to uint8. Return the filtered values as they are.",
    (
        "apply_mask(image, notches)",
        "apply_mask(image, notches).round().clip(0, 255).astype(np.uint8)",
    ),
    kind="slip",
)


equivalent(
    "apply_mask",
    "the axes may be transformed in either order",
    "spectrum = np.fft.fft2(np.atleast_3d(image), axes=(1, 0))",
    "filtered = np.fft.ifft2(spectrum * np.fft.ifftshift(mask)[..., None], axes=(1, 0))",
)
equivalent("remove_stripes", "scaling moves no peak", "grey = np.atleast_3d(image).sum(axis=2)")
equivalent("remove_stripes", "either notch may be cut first", "for sign in (-1, 1):")
