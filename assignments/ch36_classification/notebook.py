# %% [markdown]
# # Chapter 36: Classification in practice
#
# A classifier can be right most of the time and still be nearly blind to one class. Here it has 500
# sandals, 500 boots and 500 bags to learn from, and only 20 sneakers. You will build the measurements
# that show what it gets wrong, then change what a mistake costs in training, and get the sneakers back
# without a single new picture.
#
# **Read first:** chapter 36 of the book. **Time:** about two hours.
#
# Classes are numbered from 0 to K - 1. Questions 1 to 3 use NumPy. The rest use PyTorch, and must also
# work on a GPU: make new tensors on the device of the input, as in `device=labels.device`.

# %%
import matplotlib.pyplot as plt
import numpy as np
import torch
from torch import nn

from cvcourse import demo, load_arrays, show
from cvcourse.scenes.fashion import FASHION_NAMES, small_items

# %% [markdown]
# We need a classifier to examine. This one finds the 25 training pictures that are most like a new one,
# and lets them vote. It is tested on 150 of each class.


# %%
KINDS = [5, 7, 9, 8]
WORDS = [FASHION_NAMES[kind] for kind in KINDS]


def starved_data() -> tuple[torch.Tensor, ...]:
    rng = np.random.default_rng(0)
    training = small_items(load_arrays("fashion"), KINDS, [500, 20, 500, 500], rng)
    testing = small_items(load_arrays("fashion_validation"), KINDS, 150, rng)
    return tuple(map(torch.from_numpy, (*training, *testing)))


def show_matrices(matrices: dict[str, np.ndarray]) -> None:
    figure = plt.figure(figsize=(4 * len(matrices), 3.8), layout="tight")
    for index, (title, matrix) in enumerate(matrices.items(), start=1):
        axes = figure.add_subplot(1, len(matrices), index)
        axes.imshow(matrix, cmap="Blues", vmin=0, vmax=250)
        for (row, column), count in np.ndenumerate(matrix):
            axes.text(column, row, f"{count:g}", ha="center", va="center")
        axes.set(title=title, xlabel="predicted", ylabel="true")
        axes.set_xticks(range(4), WORDS)
        axes.set_yticks(range(4), WORDS)
    plt.show()


def show_bars(groups: dict[str, np.ndarray]) -> None:
    plt.figure(figsize=(8, 3), layout="tight")
    for index, (name, heights) in enumerate(groups.items()):
        places = np.arange(4) + 0.2 * (index - (len(groups) - 1) / 2)
        plt.bar_label(plt.bar(places, heights, 0.2, label=name), fmt="%.3g", fontsize=7)
    plt.xticks(range(4), WORDS)
    plt.margins(y=0.1)
    plt.legend(loc="upper left", bbox_to_anchor=(1, 1))
    plt.show()


# %%
pictures, known, tests, truth = starved_data()
nearest = torch.cdist(tests.flatten(1), pictures.flatten(1)).topk(25, largest=False).indices
voted = known[nearest].mode().values
print(f"The vote is right for {(voted == truth).float().mean():.0%} of the test pictures.")
show({word: tests[truth == kind][0, 0] for kind, word in enumerate(WORDS)}, size=1.8)

# %% [markdown]
# ## 1. The confusion matrix
#
# Entry [i, j] counts the items whose **true** class is i and whose **predicted** class is j. The matrix is
# `num_classes` x `num_classes`, even if some class never turns up, or there are no items at all.
#
# The two arrays may have any integer dtype. Labels are often stored as `uint8`, which can hold neither a
# count nor a product above 255.


# %%
def confusion_matrix(labels: np.ndarray, predictions: np.ndarray, num_classes: int) -> np.ndarray:
    """labels and predictions have the shape (N,). Return a matrix of counts.

    >>> confusion_matrix(np.array([0, 0, 0, 1]), np.array([1, 0, 1, 1]), 3).tolist()
    [[1, 2, 0], [0, 1, 0], [0, 0, 0]]
    """
    raise NotImplementedError


# %% [markdown]
# The errors are far from evenly spread. Read along the sneakers' row to see where they went.

# %%
with demo():
    show_matrices({"the vote": confusion_matrix(truth.numpy(), voted.numpy(), 4)})

# %% [markdown]
# ## 2. Four outcomes for every class
#
# Pick a class, and ask of each item only whether it belongs to that class. Every item then falls into
# exactly one of four groups:
#
# | | predicted as this class | predicted as any other |
# |---|---|---|
# | **truly this class** | true positive, TP | false negative, FN |
# | **truly any other** | false positive, FP | true negative, TN |
#
# So a sandal that is taken for a boot is a true negative for the sneakers, though it is a mistake. Count
# the four groups for every class.


# %%
def count_outcomes(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """matrix is a K x K confusion matrix. Return (tp, fp, fn, tn), each with the shape (K,).

    >>> tp, fp, fn, tn = count_outcomes(np.array([[5, 2, 0], [1, 3, 0], [0, 4, 6]]))
    >>> tp.tolist(), fp.tolist(), fn.tolist(), tn.tolist()
    ([5, 3, 6], [1, 6, 0], [2, 1, 4], [13, 11, 11])
    """
    raise NotImplementedError


# %% [markdown]
# Every error is one class's false negative, and another's false positive.

# %%
with demo():
    outcomes = count_outcomes(confusion_matrix(truth.numpy(), voted.numpy(), 4))
    show_bars(dict(zip(("TP", "FP", "FN", "TN"), outcomes, strict=True)))

# %% [markdown]
# ## 3. Precision, recall and their relatives
#
# | Key | Value | The question that it answers |
# |---|---|---|
# | `"precision"` | TP / (TP + FP) | When it names this class, how often is it right? |
# | `"recall"` | TP / (TP + FN) | How much of this class does it find? |
# | `"f1"` | 2 x precision x recall / (precision + recall) | Are both of those high? |
# | `"specificity"` | TN / (TN + FP) | How much of everything else does it leave alone? |
#
# Return a dictionary with these four keys. Wherever a denominator is 0, that value is **0**: a class that
# is never predicted has a precision of 0, not NaN.


# %%
def class_metrics(
    tp: np.ndarray, fp: np.ndarray, fn: np.ndarray, tn: np.ndarray
) -> dict[str, np.ndarray]:
    """The counts are int64 arrays of shape (K,). Each value returned is a float array of that shape.

    >>> tp, fp, fn, tn = np.array([[3, 0], [2, 0], [0, 2], [0, 3]])
    >>> metrics = class_metrics(tp, fp, fn, tn)
    >>> [metrics[key].round(6).tolist() for key in ("precision", "recall", "f1", "specificity")]
    [[0.6, 0.0], [1.0, 0.0], [0.75, 0.0], [0.0, 1.0]]
    """
    raise NotImplementedError


# %% [markdown]
# This is how a starved class looks: it is seldom named, so two of its four numbers are excellent.

# %%
with demo():
    show_bars(class_metrics(*count_outcomes(confusion_matrix(truth.numpy(), voted.numpy(), 4))))

# %% [markdown] written="why_not_accuracy"
# **A flattering test.** Suppose that the test set were as lopsided as the training set: 20 sneakers among
# 1,520 items. A classifier never says "sneaker", and makes no other mistake. Work out its accuracy, and
# its specificity and recall for sneakers. Which of the three gives it away, and why do the others not?

# %% [markdown]
# ## 4. Class weights
#
# Training minimises a mean over the items, in which 20 sneakers count for little. The remedy is to weigh
# each item so that every class has the same total. With $N$ items, of which $n_c$ are in class $c$,
#
# $$w_c = \frac{N}{P\, n_c},$$
#
# where $P$ is the number of classes that are **present** in `labels`. An absent class has the weight 0.
# Return the weights on the device of `labels`.
#
# The book's exercise uses $1 / n_c$; the extra factor makes the average item weigh 1.


# %%
def class_weights(labels: torch.Tensor, num_classes: int) -> torch.Tensor:
    """labels is int64 (N,), with N at least 1. Return float weights of shape (num_classes,).

    >>> class_weights(torch.tensor([0, 0, 2, 0, 0]), 4).tolist()
    [0.625, 0.0, 2.5, 0.0]
    """
    raise NotImplementedError


# %%
with demo():
    each_item = class_weights(known, 4)[known].numpy()
    totals = np.array([each_item[known.numpy() == kind].sum() for kind in range(4)])
    show_bars({"items": np.array([500, 20, 500, 500]), "their total weight": totals})

# %% [markdown]
# ## 5. A loss that uses them
#
# A model gives item $i$ a raw score $s_{ic}$ for each class $c$. If its true class is $y_i$, its
# cross-entropy is $\ell_i = -\log \operatorname{softmax}(s_i)[y_i]$. Return the *weighted* mean
#
# $$L = \frac{\sum_i w_{y_i}\, \ell_i}{\sum_i w_{y_i}}$$
#
# as a tensor with no axes, through which gradients can flow to the scores. Both sums run over the items,
# and the lower one is never 0. Scores may be in the hundreds, where a softmax rounds to 0 and its
# logarithm is infinite; `log_softmax` and `logsumexp` are safe, and allowed.


# %%
def weighted_loss(
    scores: torch.Tensor, labels: torch.Tensor, weights: torch.Tensor
) -> torch.Tensor:
    """scores is float (N, K), labels is int64 (N,) and weights is float (K,).

    These two items have the losses 0 and 100:

    >>> scores = torch.tensor([[100.0, 0.0], [100.0, 0.0]])
    >>> weighted_loss(scores, torch.tensor([0, 1]), torch.tensor([1.0, 3.0])).item()
    75.0
    """
    raise NotImplementedError


# %% [markdown]
# What should a model say when a picture tells it nothing? Here it gives every training picture the same
# probability of being a sneaker, and shares the rest equally. The plain loss is lowest at the sneakers'
# share of the data, 1.3%. The weighted one is lowest at a fair 25%.

# %%
with demo():
    chances = np.geomspace(0.002, 0.8, 100)
    guesses = torch.tensor([[1 - q, 3 * q, 1 - q, 1 - q] for q in chances]).float().log()
    plt.figure(figsize=(7, 3.2))
    for name, weights in (("plain", torch.ones(4)), ("weighted", class_weights(known, 4))):
        losses = [weighted_loss(guess.repeat(1520, 1), known, weights).item() for guess in guesses]
        plt.semilogx(chances, losses, "-o", markevery=[int(np.argmin(losses))], label=name)
    plt.gca().set(xlabel="probability given to sneaker", ylabel="loss")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 6. Get the sneakers back
#
# Train a new model and return it. `images` is float32 with the shape (N, 1, 14, 14). `labels` is int64,
# and holds every class from 0 up to its largest value. The checks vary both the number of classes and
# which of them is starved.
#
# So that any gain is down to how you treat the classes, the rest is fixed:
#
# - The model is **one linear layer** on the 196 pixels, with no softmax after it. (A larger one tends to
#   do worse: once it has memorised the 20 sneakers, their loss is near 0 whatever it is multiplied by.)
# - Take exactly `steps` steps, which is 100, of `torch.optim.Adam` at a constant rate of **0.01**.
# - Use all the images in every step, since a small batch often holds no sneaker at all.
#
# The checks then show your model 150 new items of each class. Its recall must be at least **0.5 for every
# class**, so it will not do to call everything a sneaker. About 0.8 is within reach; with the plain loss,
# this model finds hardly any.


# %%
def train_balanced(images: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    """Return a model that maps (N, 1, 14, 14) to (N, K) scores, on the device of the images."""
    raise NotImplementedError


# %% [markdown]
# Here is your model beside the vote, and some of the sneakers that only yours finds.

# %%
with demo():
    torch.manual_seed(0)
    yours = train_balanced(pictures, known, 100).eval()(tests).argmax(1)
    matrices = {
        name: confusion_matrix(truth.numpy(), said.numpy(), 4)
        for name, said in (("the vote", voted), ("yours", yours))
    }
    for name, matrix in matrices.items():
        metrics = class_metrics(*count_outcomes(matrix))
        print(f"{name}, on sneakers:", ", ".join(f"{key} {metrics[key][1]:.2f}" for key in metrics))
    show_matrices(matrices)
    rescued = torch.nonzero((truth == 1) & (yours == 1) & (voted != 1))[:6, 0].tolist()
    if rescued:
        show({f"{i}. vote: {WORDS[voted[i]]}": tests[i, 0] for i in rescued}, columns=6, size=1.7)

# %% [markdown] written="why_trade"
# **Nothing is free.** Why do class weights tend to lower the starved class's precision while they raise
# its recall? Now suppose that sneakers really are as rare in use as they were in training. What happens
# to your model's precision and recall for sneakers, compared with those that you have just measured?
