import numpy as np
import reference
import torch

from cvgrade.authoring import edit, equivalent, mistake

ignored_are_wrong = edit(
    "pixel_accuracy",
    "the ignored pixels count as wrong. Leave them out of the total as well.",
    ("(predicted == truth)[truth != ignore]", "predicted == truth"),
    kind="slip",
)

ignored_are_right = edit(
    "pixel_accuracy",
    "an ignored pixel counts as right if `ignore` was predicted there. Leave it out of both "
    "counts.",
    (
        "np.mean((predicted == truth)[truth != ignore])",
        "np.sum(predicted == truth) / np.sum(truth != ignore)",
    ),
    kind="slip",
)

always_255 = edit(
    "pixel_accuracy",
    "only 255 is ever ignored. Use the argument `ignore`.",
    ("truth != ignore", "truth != 255"),
    kind="slip",
)


@mistake(
    "pixel_accuracy",
    "each image of a batch gets its own accuracy. Pool their pixels instead.",
    kind="slip",
)
def accuracy_by_image(predicted: np.ndarray, truth: np.ndarray, ignore: int = 255) -> float:
    pairs = zip(predicted, truth, strict=True) if truth.ndim == 3 else [(predicted, truth)]
    return float(np.mean([reference.pixel_accuracy(*pair, ignore) for pair in pairs]))


absent_is_zero = edit(
    "mean_iou",
    "a class that is in neither map scores 0. It gets NaN, and stays out of the mean.",
    ("np.full(num_classes, np.nan)", "np.zeros(num_classes)"),
    kind="slip",
)

nan_spreads = edit(
    "mean_iou",
    "one NaN makes the whole mean NaN. Average only the classes that have an IoU.",
    ("np.nanmean", "np.mean"),
    kind="slip",
)

overlap_counted_twice = edit(
    "mean_iou",
    "the two areas are added, so the union counts their shared pixels twice.",
    ("np.count_nonzero(said | real)", "said.sum() + real.sum()"),
)

ignored_in_union = edit(
    "mean_iou",
    "predictions on ignored pixels swell the union. Drop those pixels from both maps first.",
    ("predicted[counted] == k, truth[counted] == k", "predicted == k, truth == k"),
    kind="slip",
)

skips_false_classes = edit(
    "mean_iou",
    "a class that is predicted but is not in the truth gets NaN. It has a union, so its IoU is 0.",
    ("np.count_nonzero(said | real)", "real.any() and np.count_nonzero(said | real)"),
    kind="slip",
)

pair_index_wraps = edit(
    "mean_iou",
    "a class times `num_classes` wraps round at 256 in uint8. Convert the maps to a wider type "
    "first.",
    (
        "predicted[counted] == k, truth[counted] == k",
        "np.equal(divmod((truth * num_classes + predicted)[counted], num_classes), k)",
    ),
    kind="slip",
)

transposed_index_wraps = edit(
    "mean_iou",
    "a class times `num_classes` wraps round at 256 in uint8. Convert the maps to a wider type "
    "first.",
    (
        "predicted[counted] == k, truth[counted] == k",
        "np.equal(divmod((predicted * num_classes + truth)[counted], num_classes), k)",
    ),
    kind="slip",
)

divides_by_pixels = edit(
    "pixel_loss",
    "the sum is divided by the number of pixels. Divide by the sum of their weights.",
    ("/ shares.sum()", "/ counted.sum()"),
)

ignored_become_background = edit(
    "pixel_loss",
    "ignored pixels are trained as class 0. After giving them a safe index, give them no weight.",
    ("weights[classes] * counted", "weights[classes]"),
    kind="slip",
)

ignored_in_divisor = edit(
    "pixel_loss",
    "the ignored pixels' weights are still in the divisor. Leave them out of both sums.",
    ("/ shares.sum()", "/ weights[classes].sum()"),
    kind="slip",
)

capped = edit(
    "pixel_loss",
    "with large scores, small probabilities round to 0, and a constant added inside the "
    "logarithm only caps the loss. Let `logsumexp` or `log_softmax` take both steps at once.",
    (
        "scores.logsumexp(dim=1) - scores.gather(",
        "-(scores.softmax(dim=1) + 1e-12).log().gather(",
    ),
    kind="slip",
)

overflows = edit(
    "pixel_loss",
    "`exp` overflows on large scores. Let `logsumexp` or `log_softmax` take both steps at once.",
    ("scores.logsumexp(dim=1)", "scores.exp().sum(dim=1).log()"),
    kind="slip",
)


@mistake(
    "pixel_loss", "`reshape(-1, K)` mixes up pixels and classes. Move the class axis last first."
)
def reshaped_blindly(
    scores: torch.Tensor, labels: torch.Tensor, weights: torch.Tensor, ignore: int = 255
) -> torch.Tensor:
    rows = scores.reshape(-1, len(weights), 1, 1)
    return reference.pixel_loss(rows, labels.reshape(-1, 1, 1), weights, ignore)


nearest_neighbour = edit(
    "FCN",
    "the scores are enlarged in blocks. `interpolate` does that unless you set its mode.",
    (', mode="bilinear", align_corners=False', ""),
)

corners_aligned = edit(
    "FCN",
    "the resizing aligns the corners. Set `align_corners` to False.",
    ("align_corners=False", "align_corners=True"),
)

fixed_factor = edit(
    "FCN",
    "the scores are enlarged by a factor, which misses what pooling dropped. Resize to the "
    "input's size.",
    ("other.shape[2:]", "scale_factor=other.shape[2] // x.shape[2]"),
    kind="slip",
)

plain_list = edit(
    "FCN",
    "some weights are not registered. Keep layers in an `nn.ModuleList`, and give each its bias.",
    ("return nn.ModuleList(", "return list("),
)

skip_first = edit(
    "UNet",
    "the channels are joined in the other order. The resized features come first.",
    ("[resize_like(x, skip), skip]", "[skip, resize_like(x, skip)]"),
)

doubles = edit(
    "UNet",
    "doubling does not undo the pooling of an odd side. Resize to the size of the encoder's "
    "output.",
    ("other.shape[2:]", "scale_factor=2"),
    kind="slip",
)

decoder_without_relu = edit(
    "UNet",
    "the decoder's convolutions have no ReLU after them.",
    ("dim=1)).relu()", "dim=1))"),
)

blocky_decoder = edit(
    "UNet",
    "the decoder enlarges in blocks, as the book's does. This one resizes bilinearly.",
    (', mode="bilinear", align_corners=False', ""),
)

never_steps = edit(
    "train_segmenter",
    "the gradients are computed but never used. Call the optimiser's `step` after `backward`.",
    ("optimizer.step()", "break"),
)

# The next two fail whatever the network learns, so they are cut short.
no_zero_grad = edit(
    "train_segmenter",
    "`backward` adds to the gradients that are there. Call `zero_grad` in every step.",
    ("optimizer.zero_grad()", "pass"),
    ("range(steps)", "range(3)"),
)

too_many_steps = edit(
    "train_segmenter",
    "`steps` counts calls of the optimiser's `step`. Take one for each batch, not for each crop.",
    ("range(steps)", "range(steps // 8 + 1)"),
    ("optimizer.step()", "[optimizer.step() for _ in crops]"),
)

labels_from_elsewhere = edit(
    "train_segmenter",
    "it has hardly learned. Is each crop of the labels cut from the same place as its image, and "
    "is the learning rate sensible?",
    ("labels[window] for window in windows", "labels[window] for window in windows[::-1]"),
)

equivalent(
    "train_segmenter",
    "another sound recipe: the text leaves these choices free",
    "model = UNet(3, (9, 16, 16)).to(image.device)",
    "model = UNet(3, (7, 16, 16)).to(image.device)",
    "model = UNet(3, (8, 17, 16)).to(image.device)",
    "model = UNet(3, (8, 15, 16)).to(image.device)",
    "model = UNet(3, (8, 16, 17)).to(image.device)",
    "model = UNet(3, (8, 16, 15)).to(image.device)",
    "weights = torch.tensor([2.0, 2.0, 3.0], device=image.device)",
    "weights = torch.tensor([1.0, 4.0, 3.0], device=image.device)",
    "weights = torch.tensor([1.0, 2.0, 6.0], device=image.device)",
    "optimizer = torch.optim.Adam(model.parameters(), lr=0.02)",
    "batch, side = (24, 8)",
    "side, batch = (8, 24)",
    "side, batch = (25, 8)",
    "side, batch = (23, 8)",
    "side, batch = (24, 9)",
    "side, batch = (24, 7)",
    "drop: schedule.step()",
)
equivalent(
    "mean_iou",
    "IoU is symmetric",
    "real, said = (predicted[counted] == k, truth[counted] == k)",
    "said, real = (truth[counted] == k, predicted[counted] == k)",
)
equivalent(
    "FCN",
    "the two lists are equally long",
    "return nn.ModuleList((nn.Conv2d(a, b, 3, padding=1) for a, b in zip(inputs, outputs, "
    "strict=False)))",
)
