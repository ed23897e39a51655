from collections.abc import Callable

import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

detail_negated = edit(
    "haar_transform",
    "the details have the wrong sign. Each is the first of its pair minus the second.",
    ("even - odd", "odd - even"),
)

halved = edit(
    "haar_transform",
    "sums and differences are divided by 2. This transform divides them by √2.",
    ("np.sqrt(2)", "2"),
)

details_split_too = edit(
    "haar_transform",
    "later levels work on the whole array. They split only the approximation, which keeps halving.",
    ("len(signal) // 2**level", "len(signal)"),
)

pairs_wrap = edit(
    "haar_transform",
    "sums and differences of uint8 values wrap around. Convert to float before the first level.",
    (
        "even, odd = result[:length:2], result[1:length:2]",
        "even, odd = (result if level else signal)[:length].reshape(-1, 2).T",
    ),
    kind="slip",
)


@mistake("haar_transform", "the details are in the wrong order. The first level's come last.")
def finest_first(signal: np.ndarray, levels: int) -> np.ndarray:
    cuts = [len(signal) >> level for level in range(levels, 0, -1)]
    coarse, *details = np.split(reference.haar_transform(signal, levels), cuts)
    return np.concatenate([coarse, *details[::-1]])


signal_overwritten = edit(
    "haar_transform",
    "the caller's signal is overwritten. Work on a copy.",
    ("signal.astype(float)", "np.asarray(signal, float)"),
    kind="slip",
)

copy_keeps_dtype = edit(
    "haar_transform",
    "a copy of a uint8 signal is uint8, which holds neither fractions nor negatives. Make it "
    "float.",
    ("signal.astype(float)", "signal.copy()"),
    kind="slip",
)

one_level_only = edit(
    "haar_transform",
    "only the first level is done. Split the approximation again, `levels` times in all.",
    ("range(levels)", "range(min(levels, 1))"),
)

interleaved = edit(
    "haar_transform",
    "approximations and details alternate. All the approximations come first.",
    (
        "np.concatenate([even + odd, even - odd])",
        "np.column_stack([even + odd, even - odd]).ravel()",
    ),
)

only_converted = edit(
    "haar_transform",
    "the signal comes back unchanged. Each level replaces pairs by their sums and differences.",
    ("range(levels)", "range(0)"),
    kind="non-attempt",
)


not_interleaved = edit(
    "haar_inverse",
    "the even samples all come before the odd ones. They must alternate.",
    ("np.column_stack", "np.concatenate"),
)

finest_undone_first = edit(
    "haar_inverse",
    "the levels are undone in the wrong order. Start with the shortest approximation.",
    ("reversed(range(levels))", "range(levels)"),
)

pairs_swapped = edit(
    "haar_inverse",
    "the samples of each pair are swapped. The sum gives x[2k], and the difference x[2k + 1].",
    ("coarse + detail, coarse - detail", "coarse - detail, coarse + detail"),
)

stored_as_integers = edit(
    "haar_inverse",
    "a copy of an integer array drops the fractions that you write into it. Make it float.",
    ("coefficients.astype(float)", "coefficients.copy()"),
    kind="slip",
)

coefficients_overwritten = edit(
    "haar_inverse",
    "the caller's coefficients are overwritten. Work on a copy.",
    ("coefficients.astype(float)", "np.asarray(coefficients, float)"),
    kind="slip",
)

inverse_halved = edit(
    "haar_inverse",
    "sums and differences are divided by 2. The way back divides by √2, as the way there did.",
    ("np.sqrt(2)", "2"),
)


taps_forwards = edit(
    "db2_split",
    "the filter runs forwards along the signal. As j goes up, the index 2k + 2 - j goes down.",
    ("+ 2 - np.arange(4)", "- 1 + np.arange(4)"),
)

offset_missing = edit(
    "db2_split",
    "the results come one place late. The index is 2k + 2 - j, not 2k - j.",
    ("+ 2 - np", "- np"),
)

one_sample_early = edit(
    "db2_split",
    "the filter sits one sample too far left. For k = 0 it covers x[2], x[1], x[0] and x[-1].",
    ("+ 2 - np", "+ 1 - np"),
)

one_sample_late = edit(
    "db2_split",
    "the filter sits one sample too far right. For k = 0 it covers x[2], x[1], x[0] and x[-1].",
    ("+ 2 - np", "+ 3 - np"),
)

high_negated = edit(
    "db2_split",
    "the detail has the wrong sign. g starts with minus h[3].",
    ("[-1, 1, -1, 1]", "[1, -1, 1, -1]"),
)

high_not_reversed = edit(
    "db2_split",
    "g has the right signs but the wrong order. It takes h's entries from last to first.",
    ("low[::-1]", "low"),
)

zeros_outside = edit(
    "db2_split",
    "the first and last values are wrong. The signal wraps round; it is not padded with zeros.",
    ("signal[places % len(signal)]", "np.pad(signal, 1)[places + 1]"),
    kind="slip",
)

ends_repeated = edit(
    "db2_split",
    "the first and last values are wrong. The signal wraps round; its ends are not repeated.",
    ("places % len(signal)", "places.clip(0, len(signal) - 1)"),
    kind="slip",
)

taps_too_large = edit(
    "db2_split",
    "every value is √2 times too large. The taps are divided by 4√2.",
    ("(4 * np.sqrt(2))", "4"),
)


names_swapped = edit(
    "subbands",
    "LH and HL are swapped. The first letter is for the split of the rows, which halves the width.",
    ("lh.T, hl.T", "hl.T, lh.T"),
    kind="slip",
)

left_transposed = edit(
    "subbands",
    "the subbands are transposed. Split columns that you collect as rows need turning back.",
    ("ll.T, lh.T, hl.T, hh.T", "ll, lh, hl, hh"),
)


@mistake(
    "subbands", "the halves are stored in the image's dtype. They need float arrays.", kind="slip"
)
def keeps_dtype(image: np.ndarray, split: Callable) -> tuple[np.ndarray, ...]:
    def lossy(signal: np.ndarray) -> list[np.ndarray]:
        return [half.astype(int).astype(image.dtype) for half in split(signal)]

    return reference.subbands(image, lossy if image.dtype == np.uint8 else split)


own_wavelet = edit(
    "subbands",
    "these are Haar subbands. Use the `split` that you are handed.",
    (
        "map(split, image)",
        "((np.array([[1, 1], [1, -1]]) @ row.reshape(-1, 2).T / np.sqrt(2)) for row in image)",
    ),
)


x_down = edit(
    "gabor_kernel",
    "x and y are swapped. `np.indices` and `np.mgrid` give the rows, which are y, first.",
    ("y, x =", "x, y ="),
)

y_up = edit(
    "gabor_kernel",
    "the stripes lean the wrong way. y grows downwards, and x' has plus y sin θ.",
    ("+ y * np.sin", "- y * np.sin"),
    ("- x * np.sin", "+ x * np.sin"),
)

gamma_not_squared = edit(
    "gabor_kernel",
    "the patch has the wrong length. γ is squared along with y'.",
    ("(gamma * along) ** 2", "gamma * along**2"),
    kind="slip",
)

envelope_not_turned = edit(
    "gabor_kernel",
    "the stripes turn but the Gaussian does not. It uses x' and y' too.",
    ("across**2 + (gamma * along)", "x**2 + (gamma * y)"),
)

phase_subtracted = edit(
    "gabor_kernel",
    "the kernel is turned through 180°, as OpenCV's is. x grows to the right; the phase is added.",
    ("+ phase", "- phase"),
    kind="slip",
)

theta_in_degrees = edit(
    "gabor_kernel",
    "θ is converted as if it were in degrees. It is in radians already.",
    ("    y, x =", "    theta = np.radians(theta)\n    y, x ="),
)

two_missing = edit(
    "gabor_kernel",
    "the Gaussian is too narrow. Its exponent is divided by 2σ².",
    ("(2 * sigma**2)", "sigma**2"),
)

gamma_across = edit(
    "gabor_kernel",
    "the patch is stretched across its stripes. γ belongs with y'.",
    ("across**2 + (gamma * along) ** 2", "(gamma * across) ** 2 + along**2"),
    kind="slip",
)

sine_for_cosine = edit(
    "gabor_kernel",
    "the stripes are a sine. With a phase of 0 they are a cosine, which is 1 at the centre.",
    ("np.cos(2 * np.pi", "np.sin(2 * np.pi"),
)

gaussian_normalised = edit(
    "gabor_kernel",
    "the kernel is divided by 2πσ², as in some books. Do not rescale it.",
    ("return envelope *", "return envelope / (2 * np.pi * sigma**2) *"),
)


across_for_along = edit(
    "stripe_directions",
    "your directions point across the stripes, as θ does. Add a quarter turn.",
    (" + np.pi / 2", ""),
    kind="slip",
)

filtered_in_uint8 = edit(
    "stripe_directions",
    "`filter2D` clipped its results to uint8, losing all the negative ones. Give it a float image.",
    ("image.astype(float)", "image"),
    kind="slip",
)

root_missing = edit(
    "stripe_directions",
    "the energies are squared. Take the root of the sum.",
    ("return energy,", "return energy**2,"),
)

index_for_angle = edit(
    "stripe_directions",
    "these are the winners' indices. Look each one up in `thetas`, and turn it along the stripes.",
    ("(thetas[energy.argmax(axis=0)] + np.pi / 2) % np.pi", "energy.argmax(axis=0)"),
)

angles_assumed = edit(
    "stripe_directions",
    "the angles need not be evenly spaced or in order. Look the winner's up in `thetas`.",
    ("thetas[energy.argmax(axis=0)]", "energy.argmax(axis=0) * np.pi / len(bank)"),
    kind="slip",
)


@mistake(
    "stripe_directions",
    "the image is extended with zeros. Keep the default border of `filter2D`, reflect101.",
    kind="slip",
)
def zero_border(
    image: np.ndarray, bank: np.ndarray, thetas: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    reach = bank.shape[-1]
    middle = np.s_[..., reach:-reach, reach:-reach]
    energy, directions = reference.stripe_directions(np.pad(image, reach), bank, thetas)
    return energy[middle], directions[middle]


even_only = edit(
    "stripe_directions",
    "the odd kernels are not used. The energy combines both responses.",
    ("cv2.filter2D(grey, -1, odd)", "0"),
)


mean_left_in = edit(
    "label_textures",
    "the kernels respond to plain brightness. Subtract each kernel's own mean.",
    ("bank - bank.mean(axis=(2, 3), keepdims=True)", "bank"),
)

degrees_for_radians = edit(
    "label_textures",
    "the angles are in degrees, but `gabor_kernel` takes radians.",
    ("np.radians(", "np.array("),
)

logarithm_first = edit(
    "label_textures",
    "the logarithm is taken too early. Average the energy first.",
    ("np.log1p(cv2.blur(plane, (window, window)))", "cv2.blur(np.log1p(plane), (window, window))"),
)

distances_squared = edit(
    "label_textures",
    "the distances are squared. Take the root of the sum over the eight features.",
    ("return distances,", "return distances**2,"),
    kind="slip",
)

farthest_wins = edit(
    "label_textures",
    "each pixel has the label of the farthest signature. The smallest distance wins.",
    ("argmin", "argmax"),
)

no_logarithm = edit(
    "label_textures",
    "the features are the averaged energies themselves. Take ln(1 + each).",
    ("np.log1p(", "("),
)

log_without_1 = edit(
    "label_textures",
    "the features are the logarithms of the averages. Add 1 first.",
    ("np.log1p(", "np.log("),
)

scaled_to_1 = edit(
    "label_textures",
    "the grey levels are divided by 255. Keep them on their scale.",
    ("stripe_directions(image, bank -", "stripe_directions(image / 255, bank -"),
)

not_averaged = edit(
    "label_textures",
    "the energies are not averaged. Blur each over the window.",
    ("(window, window)", "(1, 1)"),
)


equivalent(
    "db2_split", "dividing by 1 or -1 is multiplying by it", "high = low[::-1] / [-1, 1, -1, 1]"
)
equivalent(
    "subbands", "every split has two parts", "low, high = zip(*map(split, image), strict=False)"
)
equivalent(
    "stripe_directions",
    "any negative depth keeps the dtype, and the two responses count alike",
    "energy = np.array([np.hypot(cv2.filter2D(grey, -2, even), cv2.filter2D(grey, -1, odd)) for "
    "even, odd in bank])",
    "energy = np.array([np.hypot(cv2.filter2D(grey, -1, even), cv2.filter2D(grey, -2, odd)) for "
    "even, odd in bank])",
    "energy = np.array([np.hypot(cv2.filter2D(grey, -1, even), cv2.filter2D(grey, -1, odd)) for "
    "odd, even in bank])",
)
equivalent(
    "stripe_directions",
    "a quarter turn either way gives the same line",
    "return (energy, (thetas[energy.argmax(axis=0)] - np.pi / 2) % np.pi)",
)
equivalent(
    "label_textures",
    "the order of features, of phases and of averaged axes is free",
    "for wavelength in (8, 4):",
    "bank = np.array([[gabor_kernel(size, wavelength, theta, sigma, phase) for phase in (np.pi / "
    "2, 0)] for theta in thetas])",
    "energy, _ = stripe_directions(image, bank - bank.mean(axis=(3, 2), keepdims=True), thetas)",
    "signatures = [texture_features(sample, window).mean(axis=(1, 0)) for sample in samples]",
)
