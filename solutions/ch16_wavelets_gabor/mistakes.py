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
)


@mistake("haar_transform", "the details are in the wrong order. The first level's come last.")
def finest_first(signal: np.ndarray, levels: int) -> np.ndarray:
    cuts = [len(signal) >> level for level in range(levels, 0, -1)]
    coarse, *details = np.split(reference.haar_transform(signal, levels), cuts)
    return np.concatenate([coarse, *details[::-1]])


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
)

names_swapped = edit(
    "subbands",
    "LH and HL are swapped. The first letter is for the split of the rows, which halves the width.",
    ("lh.T, hl.T", "hl.T, lh.T"),
)

left_transposed = edit(
    "subbands",
    "the subbands are transposed. Split columns that you collect as rows need turning back.",
    ("ll.T, lh.T, hl.T, hh.T", "ll, lh, hl, hh"),
)


@mistake("subbands", "the halves are stored in the image's dtype. They need float arrays.")
def keeps_dtype(image: np.ndarray, split: Callable) -> tuple[np.ndarray, ...]:
    def lossy(signal: np.ndarray) -> list[np.ndarray]:
        return [half.astype(int).astype(image.dtype) for half in split(signal)]

    return reference.subbands(image, lossy if image.dtype == np.uint8 else split)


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
)

across_for_along = edit(
    "stripe_directions",
    "your directions point across the stripes, as θ does. Add a quarter turn.",
    (" + np.pi / 2", ""),
)

filtered_in_uint8 = edit(
    "stripe_directions",
    "`filter2D` clipped its results to uint8, losing all the negative ones. Give it a float image.",
    ("image.astype(float)", "image"),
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
)

farthest_wins = edit(
    "label_textures",
    "each pixel has the label of the farthest signature. The smallest distance wins.",
    ("argmin", "argmax"),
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
