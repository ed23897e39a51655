# %% [markdown]
# # Chapter 39: Visualising CNNs
#
# A network can be right for the wrong reason, and its accuracy will never tell you. You will build two
# tools that show where in an image a verdict comes from, and one that draws a map of a whole data set as
# the network sees it. Then you will catch a network that has learned to read the price tag instead of
# looking at the clothes.
#
# **Read first:** chapter 39 of the book. **Time:** about three hours.
#
# A batch of images has the shape (N, C, H, W). Every model here is already in evaluation mode, so it treats
# each image of a batch on its own. Its parameters may be frozen, and the images come without `requires_grad`.
# Leave those flags as you find them: for a gradient, use a detached tensor of your own.

# %%
import matplotlib.pyplot as plt
import numpy as np
import torch
from torch import nn

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.backbone import load_backbone
from cvcourse.scenes.fashion import few_items

# %% [markdown]
# The first demos need a classifier for photos. This one averages the feature maps of chapter 38's pretrained
# backbone, and compares the result with that of one cat (class 0) and one cup of coffee (class 1).


# %%
def cat_or_coffee() -> tuple[nn.Sequential, torch.Tensor]:
    """The classifier, and a picture of both things as a batch of one, with values from -1 to 1."""
    crops = np.stack([load_image("chelsea")[:, 75:375], load_image("coffee")[30:330, 140:440]])
    pair = torch.from_numpy(crops[:, ::2, ::2][:, :144, :144] / 127.5 - 1).float().movedim(3, 1)
    body = nn.Sequential(load_backbone(), nn.AdaptiveAvgPool2d(1), nn.Flatten()).eval()
    examples, last = body(pair).detach(), nn.Linear(112, 2, bias=False)
    last.weight.data = examples - examples.mean(0)
    return body.append(last).eval(), torch.cat(list(pair), dim=2)[None]


# %% [markdown]
# ## 1. Saliency
#
# Which pixels would change the verdict most, if they were nudged? `model(images)` gives scores of shape
# (N, K), and `classes` is an int64 tensor that names one class for each image. It need not be the class
# that the model prefers.
#
# Take the gradient of that class's raw score, with no softmax, with respect to that image. Each pixel has a
# value for each channel: keep the **largest absolute** one. Do not rescale the map.
#
# One backward pass can serve the whole batch, since no image affects another's score. Calling your function
# twice on the same tensor must work too: remember that `backward` adds to any `.grad` that is there.


# %%
def saliency(model: nn.Module, images: torch.Tensor, classes: torch.Tensor) -> torch.Tensor:
    """Return (N, H, W), without `requires_grad`.

    This model's four scores are simply the image's four values:

    >>> saliency(nn.Flatten(), torch.zeros(2, 2, 1, 2), torch.tensor([0, 3])).tolist()
    [[[1.0, 0.0]], [[0.0, 1.0]]]
    """
    raise NotImplementedError


# %% [markdown]
# The map has every pixel's detail, but it is speckled, and it hardly tells the cat from the cup.

# %%
with demo():
    classifier, picture = cat_or_coffee()
    sensitivity = saliency(classifier, picture, torch.tensor([0]))[0]
    ceiling = sensitivity.quantile(0.99)
    photo = picture[0].movedim(0, 2) / 2 + 0.5
    show({"input": photo, 'saliency for "cat"': sensitivity.clamp(max=ceiling)}, size=5)

# %% [markdown]
# ## 2. Grad-CAM
#
# Grad-CAM asks the same of a late layer, whose channels mean more than pixels do. `layer` is a module
# somewhere inside `model`. It runs once, and for each image its **output** is a stack of maps $A_c$.
#
# 1. Take the gradient of the chosen class's raw score with respect to $A$. Average it over the positions,
#    which gives a weight $w_c$ for each channel of each image.
# 2. Form $\text{ReLU}\left(\sum_c w_c A_c\right)$.
# 3. Then resize that to the images' height and width, with `nn.functional.interpolate` in `"bilinear"` mode,
#    leaving its other options as they are. Do not rescale the values.
#
# Scores have the shape (N, K). If $K = 1$, the model has two classes and a single logit: class 1's score is
# the logit, and class 0's is **minus** the logit. The book's listing can explain only class 1.
#
# To catch the layer's output, use `handle = layer.register_forward_hook(f)`. PyTorch then calls
# `f(layer, inputs, output)` whenever the layer has run, until you call `handle.remove()`. Leave no hook behind.


# %%
def grad_cam(
    model: nn.Module, layer: nn.Module, images: torch.Tensor, classes: torch.Tensor
) -> torch.Tensor:
    """Return (N, H, W), without `requires_grad`.

    The single logit is the mean of the two pixels, so the weight is 0.5 for class 1:

    >>> model = nn.Sequential(nn.Identity(), nn.AdaptiveAvgPool2d(1), nn.Flatten())
    >>> images = torch.tensor([[[[4.0, -2.0]]], [[[4.0, -2.0]]]])
    >>> grad_cam(model, model[0], images, torch.tensor([1, 0])).tolist()
    [[[2.0, 0.0]], [[0.0, 1.0]]]
    """
    raise NotImplementedError


# %% [markdown]
# The same picture and the same network, and two different questions.

# %%
with demo():
    classifier, picture = cat_or_coffee()
    evidence = grad_cam(classifier, classifier[0], picture.repeat(2, 1, 1, 1), torch.tensor([0, 1]))
    photo = picture[0].movedim(0, 2) / 2 + 0.5
    lit = [photo * (0.1 + 0.9 * each / each.max())[..., None] for each in evidence]
    show({"Where is the cat?": lit[0], "Where is the coffee?": lit[1]}, size=5)

# %% [markdown]
# ## 3. t-SNE: who is whose neighbour?
#
# Now for many images at once, in NumPy. t-SNE places a point on a page for each feature vector, so that
# neighbours stay neighbours. First it needs to say who those are. With $d_{ij}$ the **squared** Euclidean
# distance between rows $i$ and $j$ of `features`, point $i$ picks $j$ with the probability
#
# $$p_{j|i} = \frac{\exp(-\beta_i d_{ij})}{\sum_{k \ne i} \exp(-\beta_i d_{ik})}, \qquad p_{i|i} = 0.$$
#
# Each point has its own $\beta_i > 0$, chosen so that it has in effect `perplexity` neighbours: the entropy
# $H_i = -\sum_j p_{j|i} \ln p_{j|i}$ must equal $\ln(\text{perplexity})$, to within $10^{-5}$. A term with
# $p = 0$ counts as 0. The entropy falls as $\beta_i$ grows, so bisection will find it. Finally, return
#
# $$P_{ij} = \frac{p_{j|i} + p_{i|j}}{2N}.$$
#
# - `features` may be uint8 pixels, and `perplexity` lies between 2 and $N - 2$.
# - $\beta_i$ may be anywhere from $10^{-12}$ to $10^{12}$. Bisect its logarithm, or double and halve it first.
# - For a point far from all others, every $\exp$ can underflow to 0. Subtracting the smallest of its
#   $d_{ij}$ (with $j \ne i$) from all of them prevents that, and changes no probability.


# %%
def tsne_affinities(features: np.ndarray, perplexity: float) -> np.ndarray:
    """features is (N, D). Return P, a symmetric (N, N) float array that sums to 1.

    Each corner of a square picks its neighbours with 0.45 each, and the far corner with 0.1:

    >>> square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    >>> (4 * tsne_affinities(square, 2.583)[0]).round(2).tolist()
    [0.0, 0.45, 0.1, 0.45]
    """
    raise NotImplementedError


# %% [markdown]
# Here is $P$ for the backbone's features of five kinds of clothing, sorted by kind. At a low perplexity, most
# of it lies in blocks on the diagonal, although no label went into it.


# %%
def wardrobe(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Images of T-shirts, trousers, coats, sneakers and bags, and the backbone's features."""
    items, _ = few_items(load_arrays("fashion"), [0, 1, 4, 7, 8], count, np.random.default_rng(0))
    doubled = items.repeat(2, axis=1).repeat(2, axis=2)[:, None].repeat(3, axis=1)
    with torch.no_grad():
        maps = load_backbone().eval()(torch.from_numpy(doubled / 127.5 - 1).float())
    return items, maps.numpy().mean(axis=(2, 3))


# %%
with demo():
    vectors = wardrobe(15)[1]
    show(
        {f"perplexity {k}": np.sqrt(tsne_affinities(vectors, k)) for k in (3, 12, 50)}, cmap="magma"
    )

# %% [markdown]
# ## 4. t-SNE: moving the points
#
# The points $y_i$ on the page have affinities too, from a kernel with a much longer tail:
#
# $$k_{ij} = \frac{1}{1 + \lVert y_i - y_j \rVert^2}, \qquad k_{ii} = 0, \qquad Q_{ij} = \frac{k_{ij}}{\sum_{a, b} k_{ab}}.$$
#
# The cost is $\text{KL} = \sum_{i, j} P_{ij} \ln (P_{ij} / Q_{ij})$, in which a term with $P_{ij} = 0$ counts as 0.
# All these sums run over the whole matrix. Return the cost and its gradient,
#
# $$\frac{\partial\,\text{KL}}{\partial y_i} = 4 \sum_j (P_{ij} - Q_{ij})\, k_{ij}\, (y_i - y_j).$$
#
# Read it as springs: descent pulls together a pair with $P > Q$, and pushes apart one with $P < Q$. The demo
# calls this hundreds of times, so use whole arrays rather than loops. Write the formula yourself: no
# autograd, `.backward()` included.


# %%
def tsne_gradient(affinities: np.ndarray, points: np.ndarray) -> tuple[float, np.ndarray]:
    """affinities is P, of shape (N, N). points is float (N, D). Return (KL, gradient (N, D)).

    Here k is 1/2, 1/2 and 1/5, so Q is 5/24, 5/24 and 2/24:

    >>> affinities = np.array([[0, 0.5, 0], [0.5, 0, 0], [0, 0, 0]])
    >>> cost, gradient = tsne_gradient(affinities, np.array([[0.0], [1.0], [2.0]]))
    >>> round(float(cost), 3), gradient.ravel().round(3).tolist()
    (0.875, [-0.45, 1.0, -0.55])
    """
    raise NotImplementedError


# %% [markdown]
# Gradient descent with momentum does the rest. Each item is drawn where its point ends up.

# %%
with demo():
    clothes, vectors = wardrobe(30)
    neighbours = tsne_affinities(vectors, 20)
    places = np.random.default_rng(0).normal(0, 0.01, (len(clothes), 2))
    velocity = np.zeros_like(places)
    for _step in range(300):
        cost, slope = tsne_gradient(neighbours, places)
        velocity = 0.8 * velocity - 20 * slope
        places = places + velocity
    corners = (places - places.min(0)) / np.ptp(places, axis=0).max() * 670
    page = np.zeros(corners.max(0).astype(int)[::-1] + 28, np.uint8)
    for item, (x, y) in zip(clothes, corners.astype(int), strict=True):
        np.copyto(page[y : y + 28, x : x + 28], item, where=item > 10)
    show({f"KL = {cost:.2f}": 255 - page}, size=7)

# %% [markdown] written="why_not_distances"
# **Reading the map.** A friend says: "That cluster is twice as wide as this one, so its items vary twice as
# much. And those two clusters are the farthest apart, so they are the least alike." Use the way in which
# $\beta_i$ is chosen, and the form of the cost, to say why neither claim follows.

# %% [markdown]
# ## 5. Catch the cheat
#
# A model is very sure that some `images` belong to the class `target`. Is it looking at the same spot in all of
# them, and does its verdict depend on that spot? It gives scores of shape (N, K), with $K \ge 2$.
#
# 1. Find each image's Grad-CAM map for `target`. Divide it by its own sum, so that each image has one
#    vote; a map that is all zero stays so. Average the $N$ maps.
# 2. Cut that average into squares of `tile` x `tile` pixels, and sum each. `tile` divides both H and W.
#    This grid is `heat`.
# 3. `before` is the softmax probability of `target`, averaged over the images.
# 4. `after` is the same, once the hottest square has been set to 0 in every channel of every image. Do that in a
#    copy.


# %%
def find_shortcut(
    model: nn.Module, layer: nn.Module, images: torch.Tensor, target: int, tile: int
) -> tuple[torch.Tensor, float, float]:
    """Return (heat, before, after), where heat has the shape (H / tile, W / tile).

    >>> model = nn.Sequential(nn.Identity(), nn.AdaptiveAvgPool2d(1), nn.Flatten())
    >>> images = torch.tensor([[[[2.0, 6.0]], [[0.0, 0.0]]]])
    >>> heat, before, after = find_shortcut(model, model[0], images, 0, 1)
    >>> heat.tolist(), round(before, 2), round(after, 2)
    ([[0.25, 0.75]], 0.98, 0.73)
    """
    raise NotImplementedError


# %% [markdown]
# Two networks learn to tell pullovers from coats. One gets honest photos. The other gets them from a shop
# that puts a small tag in the corner of every coat, and it seems by far the better pupil. Then both are shown
# new coats, with tags. Covering a square hurts both, so look at which square it is.

# %%
with demo():
    generator = np.random.default_rng(0)
    sets = {}
    for source, count in (("fashion", 300), ("fashion_validation", 100)):
        items, kinds = map(
            torch.from_numpy, few_items(load_arrays(source), [2, 4], count, generator)
        )
        honest = nn.functional.pad(items[:, None] / 255, (6, 6, 2, 2))
        tagged = honest.clone()
        tagged[kinds == 1, :, 2:7:2, 34:39] = 1
        sets[source] = {"honest": honest, "tagged": tagged}, kinds
    (lessons, answers), (exams, truth) = sets.values()

    for diet in lessons:
        torch.manual_seed(0)
        eyes = nn.Sequential(
            nn.Conv2d(1, 12, 5, 2, 2), nn.ReLU(), nn.Conv2d(12, 16, 3, 1, 1), nn.ReLU()
        )
        pupil = nn.Sequential(eyes, nn.AdaptiveMaxPool2d(1), nn.Flatten(), nn.Linear(16, 2))
        descent = torch.optim.Adam(pupil.parameters(), 0.01)
        for some in torch.randint(len(answers), (200, 32)):
            descent.zero_grad()
            nn.functional.cross_entropy(pupil(lessons[diet][some]), answers[some]).backward()
            descent.step()
        pupil.eval()
        marks = {k: (pupil(exam).argmax(1) == truth).float().mean() for k, exam in exams.items()}
        print(f"trained on {diet}: {marks['tagged']:.0%} with tags, {marks['honest']:.0%} without")

        coats = exams["tagged"][truth == 1]
        heat, before, after = find_shortcut(pupil, eyes, coats, 1, 8)
        glows = grad_cam(pupil, eyes, coats[:3], truth[-3:])
        _, row = plt.subplots(1, 4, figsize=(11, 2.9), layout="tight")
        for panel, coat, glow in zip(row, coats, glows, strict=False):
            panel.imshow(coat[0], cmap="gray")
            panel.imshow(glow, cmap="inferno", alpha=0.6)
        row[0].set_ylabel(f"trained on {diet}")
        row[3].imshow(heat, cmap="inferno", vmin=0)
        row[3].set_title(f"P(coat) = {before:.2f}\nhottest square covered: {after:.2f}")
        plt.setp(row, xticks=[], yticks=[])
        plt.show()

# %% [markdown] written="why_cover"
# **Suspicion and proof.** A test set drawn from the same shop would not have exposed the second network. Why
# not? What does covering the square show that the heat map alone cannot? Describe a shortcut that your
# `find_shortcut` would miss.
