from cvgrade.authoring import edit, equivalent

absolute_last = edit(
    "saliency",
    "the largest channel is taken before the absolute value, so a strong negative one is missed.",
    ("gradient.abs().amax(1)", "gradient.amax(1).abs()"),
)

explains_favourite = edit(
    "saliency",
    "it explains the class with the top score. Explain the one in `classes`.",
    (".gather(1, classes[:, None])", ".amax(1)"),
)

after_softmax = edit(
    "saliency",
    "this is the gradient of the probability. Use the raw score.",
    ("model(pixels)", "model(pixels).softmax(1)"),
)

averages_scores = edit(
    "saliency",
    "the scores are averaged over the batch, which divides every map by N. Sum them.",
    ("chosen.sum()", "chosen.mean()"),
)

every_class_for_all = edit(
    "saliency",
    "`scores[:, classes]` takes every listed class for every image. Pick one score from each row.",
    (".gather(1, classes[:, None])", "[:, classes]"),
)

gradient_piles_up = edit(
    "saliency",
    "the last call's gradient is still in `images.grad`. Work on a detached tensor of your own.",
    ("images.detach().requires_grad_()", "images.requires_grad_()"),
    ("(gradient,) = torch.autograd.grad(chosen.sum(), pixels)", "chosen.sum().backward()"),
    ("return gradient.", "return pixels.grad."),
)

flag_left_on_images = edit(
    "saliency",
    "`requires_grad_` changes the caller's images themselves. Detach them first.",
    ("images.detach().requires_grad_()", "images.requires_grad_()"),
)

always_class_one = edit(
    "grad_cam",
    "with a single logit, it always explains class 1. For class 0, negate the score.",
    ("[-scores, scores]", "[scores, scores]"),
)

gradient_not_averaged = edit(
    "grad_cam",
    "the maps are multiplied by the gradient position by position. Average it first, to one "
    "weight a channel.",
    ("gradient.mean((2, 3), keepdim=True)", "gradient"),
)

weights_shared_by_batch = edit(
    "grad_cam",
    "the weights are averaged over the batch too. Each image has its own.",
    ("mean((2, 3),", "mean((0, 2, 3),"),
)

relu_after_resizing = edit(
    "grad_cam",
    "the ReLU comes after the resizing. Apply it to the coarse map.",
    (".relu()", ""),
    ("[:, 0]", "[:, 0].relu()"),
)

not_detached = edit(
    "grad_cam",
    "the result still carries the graph, so it cannot be plotted. Detach it.",
    ("maps.detach()", "maps"),
)

hook_left = edit(
    "grad_cam",
    "the hook is still on the layer, and will run in every later pass. Remove it through its "
    "handle.",
    ("handle.remove()", "pass"),
)

needs_parameter_gradients = edit(
    "grad_cam",
    "with frozen parameters, autograd records nothing. Give the model an input that requires a "
    "gradient.",
    ("images.detach().requires_grad_()", "images"),
)

thaws_the_model = edit(
    "grad_cam",
    "the caller's frozen model is left unfrozen. An input that requires a gradient is enough.",
    ("model(images.detach().requires_grad_())", "model.requires_grad_()(images)"),
)

flag_left_on_input = edit(
    "grad_cam",
    "`requires_grad_` changes the caller's images themselves. Detach them first.",
    ("images.detach().requires_grad_()", "images.requires_grad_()"),
)

distances_not_squared = edit(
    "tsne_affinities",
    "the distances are not squared.",
    (".sum(axis=1)", ".sum(axis=1) ** 0.5"),
)

bits_against_nats = edit(
    "tsne_affinities",
    "the entropy and its target use logarithms with different bases. Use the same for both.",
    ("np.log(perplexity)", "np.log2(perplexity)"),
)

picks_itself = edit(
    "tsne_affinities",
    "each point counts as its own neighbour. Leave it out before you normalise.",
    ("np.arange(count) != i", "np.arange(count) >= 0"),
)

not_symmetric = edit(
    "tsne_affinities",
    "these are the conditional probabilities over N. Average them with their transpose.",
    ("conditional + conditional.T", "2 * conditional"),
)

sums_to_two = edit(
    "tsne_affinities",
    "P sums to 2. Each of the N rows sums to 1, and the transpose adds as much again.",
    ("(2 * count)", "count"),
)

sums_to_n = edit(
    "tsne_affinities",
    "P sums to N. It is the whole matrix that should sum to 1.",
    ("(2 * count)", "2"),
)

bisects_beta_itself = edit(
    "tsne_affinities",
    "the search ends before it has found beta. Over so wide a range, bisect its logarithm, and "
    "go on until the entropy is right.",
    ("1e-13, 1e13", "1e-12, 1e12"),
    ("range(40)", "range(50)"),
    ("np.sqrt(low * high)", "(low + high) / 2"),
)

narrow_search = edit(
    "tsne_affinities",
    "the search covers too narrow a range of beta for very small or very large distances.",
    ("1e-13, 1e13", "1e-8, 1e8"),
)

underflows = edit(
    "tsne_affinities",
    "for a far point, every exponential underflows. Subtract its smallest distance first.",
    ("distances -= distances.min()", "pass"),
    ("weights / weights.sum()", "weights / max(weights.sum(), 1e-300)"),
)

uint8_differences = edit(
    "tsne_affinities",
    "differences of uint8 pixels wrap around. Convert to float first.",
    ("features.astype(float)", "features"),
)

diagonal_kept = edit(
    "tsne_gradient",
    "the diagonal of k, which comes out as 1, is in the sum that makes Q. Set it to 0 first.",
    ("np.fill_diagonal(kernel, 0)", "pass"),
)

rows_normalised = edit(
    "tsne_gradient",
    "Q is normalised row by row. It is the whole matrix that sums to 1.",
    ("kernel.sum()", "kernel.sum(axis=1, keepdims=True)"),
)

log_of_zero = edit(
    "tsne_gradient",
    "0 times the logarithm of 0 is NaN. Sum only the terms in which P is positive.",
    ("affinities > 0", "affinities >= 0"),
)

kernel_left_out = edit(
    "tsne_gradient",
    "the cost is right, but the factor k is missing from the gradient.",
    ("(affinities - q) * kernel", "affinities - q"),
)

points_downhill = edit(
    "tsne_gradient",
    "the gradient has the wrong sign. Row i uses y_i - y_j.",
    ("points[:, None] - points", "points - points[:, None]"),
)

strong_maps_outvote = edit(
    "find_shortcut",
    "the maps are averaged first and normalised afterwards. Divide each by its own sum.",
    ("cams / totals", "cams / totals.mean()"),
)

maps_not_normalised = edit(
    "find_shortcut",
    "the heat does not add up to one vote an image. Divide each map by its own sum before you "
    "average.",
    ("cams / totals", "cams"),
)

empty_map_divided = edit(
    "find_shortcut",
    "a map that is all zero is divided by its sum, which gives NaN. Leave such a map as it is.",
    (".nan_to_num()", ""),
)

covers_the_originals = edit(
    "find_shortcut",
    "the square is covered in the caller's images, even before `before` is measured. Use `clone`.",
    ("images.clone()", "images"),
)

row_and_column_swapped = edit(
    "find_shortcut",
    "the heat is right, but another square is covered. Rows come first: in a flat index k, the "
    "row is k // columns.",
    ("row, column = divmod", "column, row = divmod"),
)

softmax_of_mean = edit(
    "find_shortcut",
    "the scores are averaged before the softmax. Average the probabilities.",
    (".softmax(1)[:, target].mean()", ".mean(0).softmax(0)[target]"),
)

equivalent("grad_cam", "axes in any order", "weights = gradient.mean((3, 2), keepdim=True)")
equivalent(
    "tsne_affinities",
    "beta absorbs the distances' scale",
    "distances = np.square(vectors[others] - vectors[i]).mean(axis=1)",
)
equivalent(
    "tsne_affinities",
    "the search still finds beta",
    "low, high = (2e-13, 10000000000000.0)",
    "low, high = (1e-13, 20000000000000.0)",
    "for _ in range(41):",
    "for _ in range(39):",
    "low, high = (beta, high) if entropy >= np.log(perplexity) else (low, beta)",
)
equivalent("tsne_affinities", "the transpose is added", "conditional[others, i] = picks")
