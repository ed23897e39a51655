import numpy as np
import reference

from cvgrade.authoring import edit, mistake

transposed = edit(
    "confusion_matrix",
    "the rows and columns are swapped. The row is the true class.",
    ("(labels, predictions), 1", "(predictions, labels), 1"),
)

repeats_count_once = edit(
    "confusion_matrix",
    "`+=` with arrays as indices counts a repeated pair only once. Loop, or see `np.add.at`.",
    ("np.add.at(matrix, (labels, predictions), 1)", "matrix[labels, predictions] += 1"),
)

counts_in_uint8 = edit(
    "confusion_matrix",
    "the matrix has the labels' dtype, and its counts wrap round at 256. Use a wide integer.",
    ("num_classes), int)", "num_classes), labels.dtype)"),
    kind="slip",
)


@mistake(
    "confusion_matrix",
    "label * num_classes overflows in uint8. Convert the labels first.",
    kind="slip",
)
def index_in_uint8(labels: np.ndarray, predictions: np.ndarray, num_classes: int) -> np.ndarray:
    cells = np.bincount(labels * num_classes + predictions, minlength=num_classes**2)
    return cells.reshape(num_classes, num_classes)


@mistake(
    "confusion_matrix",
    "the size comes from the classes that turn up. Use `num_classes`.",
    kind="slip",
)
def size_from_data(labels: np.ndarray, predictions: np.ndarray, num_classes: int) -> np.ndarray:
    size = int(np.append(labels, predictions).max(initial=0)) + 1
    return reference.confusion_matrix(labels, predictions, size)


errors_swapped = edit(
    "count_outcomes",
    "FP and FN are swapped. A class's false positives are in its column.",
    ("return tp, fp, fn,", "return tp, fn, fp,"),
    kind="slip",
)

only_correct_negatives = edit(
    "count_outcomes",
    "TN counts only the rest of the diagonal. A mix-up between two other classes belongs in it "
    "too.",
    ("matrix.sum() - tp - fp - fn", "tp.sum() - tp"),
    kind="slip",
)

diagonal_left_in = edit(
    "count_outcomes",
    "FP and FN include the diagonal, whose items are no errors.",
    ("(axis=0) - tp", "(axis=0)"),
    ("(axis=1) - tp", "(axis=1)"),
)

precision_for_recall = edit(
    "class_metrics",
    "precision and recall are swapped. Precision is the one that false positives spoil.",
    ("precision, recall = ", "recall, precision = "),
)

zero_over_zero = edit(
    "class_metrics",
    "0 / 0 gives NaN. Each of the four divisions needs a guard, F1's included.",
    (", where=whole > 0", ""),
    kind="slip",
)

arithmetic_mean = edit(
    "class_metrics",
    "F1 is the ordinary mean of precision and recall. It should be the harmonic one.",
    ("share(2 * precision * recall, precision + recall)", "(precision + recall) / 2"),
    kind="slip",
)

f1_denominator_raised = edit(
    "class_metrics",
    "F1's denominator is raised to 1. That guard suits counts, but this sum can be a fraction.",
    ("precision + recall)", "np.maximum(precision + recall, 1))"),
    kind="slip",
)

specificity_with_fn = edit(
    "class_metrics",
    "specificity divides by TN + FN. The items that are truly of other classes are TN and FP.",
    ("tn + fp", "tn + fn"),
    kind="slip",
)

book_weights = edit(
    "class_weights",
    "these are the book's weights, 1 / n. Scale them so that the average item weighs 1.",
    ("len(labels) / (present.sum() * counts)", "1 / counts"),
)

absent_classes_counted = edit(
    "class_weights",
    "P is taken to be `num_classes`. Count only the classes that have an item.",
    ("present.sum()", "num_classes"),
    kind="slip",
)

infinite_weight = edit(
    "class_weights",
    "an absent class gets an infinite weight, from dividing by 0. It should get 0.",
    ("counts), 0)", "counts), torch.inf)"),
    kind="slip",
)

too_short = edit(
    "class_weights",
    "the counts stop at the largest label that occurs. There must be `num_classes` of them.",
    (", minlength=num_classes", ""),
    kind="slip",
)

book_weights_unguarded = edit(
    "class_weights",
    "these are the book's weights, 1 / n, which are infinite for an absent class. Use this "
    "question's formula, and give such a class 0.",
    ("torch.where(present, len(labels) / (present.sum() * counts), 0)", "1 / counts"),
)

all_equal = edit(
    "class_weights",
    "every class weighs 1. A class with few items should weigh more.",
    ("len(labels) / (present.sum() * counts), 0", "1.0, 1.0"),
    kind="non-attempt",
)


divides_by_count = edit(
    "weighted_loss",
    "the sum is divided by the number of items. Divide by their total weight.",
    ("/ each.sum()", "/ len(each)"),
)

divides_by_class_weights = edit(
    "weighted_loss",
    "the lower sum runs over the classes. It should take one weight for each item.",
    ("each.sum()", "weights.sum()"),
)

log_of_softmax = edit(
    "weighted_loss",
    "the softmax rounds to 0 before its logarithm is taken. Do both in one operation.",
    ("log_softmax(1)", "softmax(1).log()"),
    kind="slip",
)

patched_logarithm = edit(
    "weighted_loss",
    "a small number added to the softmax, or a clamp, caps the loss. Take the logarithm and the "
    "softmax in one operation.",
    ("log_softmax(1)", "softmax(1).add(1e-12).log()"),
    kind="slip",
)

across_the_batch = edit(
    "weighted_loss",
    "the softmax runs across the items. It should run across each item's classes.",
    ("log_softmax(1)", "log_softmax(0)"),
)

weights_unused = edit(
    "weighted_loss",
    "this is the plain mean. Weigh each item by its true class.",
    ("weights[labels]", "torch.ones_like(losses)"),
)


unweighted = edit(
    "train_balanced",
    "the starved class still counts for too little. Do the class weights come from these labels, "
    "and reach the loss?",
    ("class_weights(labels, classes)", "class_weights(labels, classes) ** 0"),
)

corrected_twice = edit(
    "train_balanced",
    "the starved class now counts for too much. Correct once: weigh or resample, but not both.",
    ("class_weights(labels, classes)", "class_weights(labels, classes) ** 2"),
)

no_zero_grad = edit(
    "train_balanced",
    "`backward` adds to the gradients that are there. Clear them in every step.",
    ("optimizer.zero_grad()", "pass"),
)
