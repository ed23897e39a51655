# %% [markdown]
# # Chapter 34: Convolutional networks
#
# A network that has seen shoes only in the middle of the picture has no reason to know one in a
# corner, unless its design makes position irrelevant. You will build the two layers that do so,
# forwards and backwards, in NumPy. Then you will assemble PyTorch's versions into a classifier, train
# it on clothes near the centre, and test it in places where it has never seen anything.
#
# **Read first:** chapter 34 of the book. **Time:** about three hours.
#
# A batch of images has the shape (N, C, H, W): image, channel, row, column.

# %%
import numpy as np
import torch
from torch import nn

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.fashion import scatter_items

# %% [markdown]
# ## 1. The convolution layer, forwards
#
# The layer has $F$ filters. Each reaches across all $C$ input channels, so the weights `w` have the
# shape (F, C, KH, KW), and there is one bias for each filter. Let $\tilde x$ be the input with `padding`
# zeros added on all four sides, and let $s$ be the stride. Then
#
# $$\text{out}[n, f, i, j] = b[f] + \sum_{c, u, v} w[f, c, u, v]\; \tilde x[n, c,\; i s + u,\; j s + v].$$
#
# Unlike in chapter 10, the kernel is **not** flipped: its weights are learned, so a flip would change
# nothing that matters. A window that would stick out of $\tilde x$ is left out, which gives
#
# $$H_\text{out} = \left\lfloor \frac{H + 2\,\text{padding} - KH}{s} \right\rfloor + 1$$
#
# rows, and likewise for the columns. Kernels need not be square or odd. Loops are fine, and so is `np.pad`.


# %%
def conv2d_forward(
    x: np.ndarray, w: np.ndarray, b: np.ndarray, stride: int = 1, padding: int = 0
) -> np.ndarray:
    """x is (N, C, H, W), w is (F, C, KH, KW) and b is (F,), all float. Return (N, F, H_out, W_out).

    >>> x = np.array([[[[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]]]])
    >>> w = np.array([[[[1.0, 10.0]]]])
    >>> conv2d_forward(x, w, np.array([0.5]))[0, 0].tolist()
    [[21.5, 32.5], [54.5, 65.5]]
    """
    raise NotImplementedError


# %% [markdown]
# Three filters chosen by hand, with stride 2. A trained first layer often holds much the same ones.

# %%
with demo():
    photo = load_image("camera")[60:300:2, 140:380:2] / 255
    sobel = np.array([[-1.0, 0, 1], [-2, 0, 2], [-1, 0, 1]])
    filters = np.stack([sobel, sobel.T, np.ones((3, 3)) / 9])[:, None]
    maps = conv2d_forward(photo[None, None], filters, np.zeros(3), stride=2, padding=1)[0]
    show(
        {"input": photo, "vertical edges": maps[0], "horizontal edges": maps[1], "average": maps[2]}
    )

# %% [markdown]
# ## 2. The convolution layer, backwards
#
# `dout` holds the derivative of the loss with respect to each output. Return its derivatives with
# respect to `x`, `w` and `b`, each with the shape of what it belongs to.
#
# You need no new formula. Every output is a bias plus a sum of terms $w \cdot \tilde x$. By the chain
# rule, an output whose derivative is $g$ therefore adds
#
# - $g$ to the derivative of its bias,
# - $g$ times the pixel to the derivative of each weight that it used, and
# - $g$ times the weight to the derivative of each pixel that it used.
#
# Walk over the same windows as before and add these up, over the whole batch. Gather the pixels'
# share in an array the size of $\tilde x$, and cut the padding off at the end.


# %%
def conv2d_backward(
    dout: np.ndarray, x: np.ndarray, w: np.ndarray, stride: int = 1, padding: int = 0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """dout is (N, F, H_out, W_out). Return (dx, dw, db).

    The middle pixel is in both windows, so it gets 1 * 10 + 2 * 1:

    >>> x, w = np.array([[[[1.0, 2.0, 3.0]]]]), np.array([[[[1.0, 10.0]]]])
    >>> dx, dw, db = conv2d_backward(np.array([[[[1.0, 2.0]]]]), x, w)
    >>> dx.ravel().tolist(), dw.ravel().tolist(), db.tolist()
    ([1.0, 12.0, 20.0], [5.0, 8.0], [3.0])
    """
    raise NotImplementedError


# %% [markdown]
# With a gradient, a filter can be *learned*. This one starts as noise, and sees only the photo and
# the edge map that it should produce. Gradient descent on the squared error rediscovers Sobel's kernel.

# %%
with demo():
    patch = load_image("camera")[None, None, 120:200:4, 220:300:4] / 255
    patch = (patch - patch.mean()) / patch.std()
    sobel = np.array([[[[-1.0, 0, 1], [-2, 0, 2], [-1, 0, 1]]]])
    target = conv2d_forward(patch, sobel, np.zeros(1))
    learned = np.random.default_rng(0).normal(size=(1, 1, 3, 3))
    stages = {}
    for step in range(61):
        if step in (0, 5, 60):
            stages[f"after {step} steps"] = learned[0, 0]
        error = conv2d_forward(patch, learned, np.zeros(1)) - target
        learned = learned - 0.3 * conv2d_backward(error / error.size, patch, learned)[1]
    show({**stages, "Sobel": sobel[0, 0]}, size=2.2, cmap="RdBu_r", vmin=-2, vmax=2)

# %% [markdown] written="why_sum"
# **One weight, many jobs.** For a single image, a weight of a fully connected layer gets its gradient
# from one product. A convolution's weight gets a sum of many. What is that sum over, and why? What
# does it mean for how much the layer can learn from one image?

# %% [markdown]
# ## 3. Max pooling, forwards
#
# Slide a `size` x `size` window over each channel of each image, in steps of `stride`, and keep the
# largest value in it. There is no padding, and a window that would stick out is left out, so there are
# $\lfloor (H - \text{size}) / \text{stride} \rfloor + 1$ rows. Windows overlap when the stride is less
# than the size. Values may be negative.


# %%
def max_pool_forward(x: np.ndarray, size: int, stride: int) -> np.ndarray:
    """x is (N, C, H, W), float. Return (N, C, H_out, W_out).

    >>> x = np.array([[[[1.0, 5, 2, 0, 9], [3, 4, -1, 7, 9]]]])
    >>> max_pool_forward(x, 2, 2)[0, 0].tolist()
    [[5.0, 7.0]]
    """
    raise NotImplementedError


# %% [markdown]
# Pooling keeps the news that there was an edge, and forgets exactly where.

# %%
with demo():
    photo = load_image("camera")[60:301:2, 140:381:2] / 255
    strength = np.hypot(*np.gradient(photo))[None, None]
    pooled = {
        f"pooled by {size}": max_pool_forward(strength, size, size)[0, 0] for size in (2, 4, 8)
    }
    show({"edge strength": strength[0, 0], **pooled})

# %% [markdown]
# ## 4. Max pooling, backwards
#
# Nudging a pixel changes a window's output only if that pixel is the window's largest. So each value
# of `dout` goes, whole, to the pixel that won its window, and all other pixels get 0.
#
# - A pixel that wins several overlapping windows gets the sum of their values.
# - In a tie, only the **first** of the largest pixels wins, reading the window row by row. That is the
#   one that `np.argmax` finds. Ties are common, since a ReLU turns every negative value into 0.


# %%
def max_pool_backward(dout: np.ndarray, x: np.ndarray, size: int, stride: int) -> np.ndarray:
    """dout is (N, C, H_out, W_out). Return dx, with the shape of x.

    >>> x = np.array([[[[1.0, 5, 2], [5, 4, 0]]]])
    >>> max_pool_backward(np.array([[[[10.0, 1.0]]]]), x, 2, 1)[0, 0].tolist()
    [[0.0, 11.0, 0.0], [0.0, 0.0, 0.0]]
    """
    raise NotImplementedError


# %%
with demo():
    patch = load_image("camera")[None, None, 110:206:3, 200:296:3] / 255
    winners = max_pool_backward(np.ones((1, 1, 8, 8)), patch, 4, 4)
    show({"input": patch[0, 0], "the gradient reaches one pixel in 16": winners[0, 0]})

# %% [markdown]
# ## 5. A network that does not care where
#
# Now in PyTorch, which does the backward passes for you. Build this network; every layer with weights
# also has a bias, and every convolution has stride 1.
#
# | Step | Layer | Output for a 28x28 image |
# |---|---|---|
# | 1 | convolution, 1 to 8 channels, 5x5, padding 2; ReLU | 8 x 28 x 28 |
# | 2 | max pooling, size 2, stride 2 | 8 x 14 x 14 |
# | 3 | convolution, 8 to 16 channels, 3x3, padding 1; ReLU | 16 x 14 x 14 |
# | 4 | max pooling, size 2, stride 2 | 16 x 7 x 7 |
# | 5 | convolution, 16 to 32 channels, 3x3, padding 1; ReLU | 32 x 7 x 7 |
# | 6 | each channel's largest value, over all positions | 32 |
# | 7 | linear, 32 to `num_classes` | `num_classes` |
#
# Return the scores of step 7 as they are, with no softmax. Thanks to step 6, the network must work on
# images of any size from 4x4 up, and on a batch of one. Name and group the layers as you please: the
# checks put their own weights into your network, and compare its outputs and gradients.


# %%
class SmallCNN(nn.Module):
    """Maps images of shape (N, 1, H, W) to scores of shape (N, num_classes).

    >>> tuple(SmallCNN(3)(torch.zeros(5, 1, 28, 20)).shape)
    (5, 3)
    """

    def __init__(self, num_classes: int) -> None:
        super().__init__()
        raise NotImplementedError

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError


# %% [markdown]
# Even untrained, the network gives exactly the same scores when an item moves by a multiple of four
# pixels, the product of the two pooling strides, and stays clear of the border. Another item differs.

# %%
with demo():
    torch.manual_seed(0)
    network = SmallCNN(3)
    items = load_arrays("fashion")["images"] / 255
    views = np.zeros((3, 1, 96, 96), np.float32)
    views[0, 0, 24:52, 24:52] = views[1, 0, 44:72, 40:68] = items[0]
    views[2, 0, 24:52, 24:52] = items[1]
    scores = network(torch.from_numpy(views)).detach().numpy()
    captions = ("an item", "moved", "another item")
    show({f"{captions[i]}\n{scores[i].round(4)}": views[i, 0] for i in range(3)})

# %% [markdown]
# ## 6. Train in the centre, test in the corners
#
# Train a new `SmallCNN` and return it. `images` is a float32 tensor of shape (N, 1, 28, 28), with one
# item of clothing near the centre of each. `labels` is an int64 tensor of shape (N,), and holds every
# class from 0 up to its largest value. The images come **sorted by class**.
#
# Each step takes a random batch, clears the old gradients, computes the cross-entropy loss, calls
# `backward`, and calls the optimiser's `step`. You may take at most `steps` of them, with any optimiser
# from `torch.optim`. Adam with a learning rate of 0.01 and batches of 32 is enough.
#
# The checks allow 200 to 250 steps, then show your network new items, in the corners. It must get **70%** of
# them right. If it falls short, find out first whether it does well in the centre.


# %%
def train_classifier(images: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    """Return a trained network, on the same device as the images."""
    raise NotImplementedError


# %% [markdown]
# Here is your network beside a fully connected one with nearly eight times as many weights, trained
# on the same images.

# %%
with demo():
    names = {0: "T-shirt", 1: "trousers", 7: "sneaker", 8: "bag"}
    generator = np.random.default_rng(0)
    torch.manual_seed(0)
    training_set = scatter_items(load_arrays("fashion"), list(names), 1000, "centre", generator)
    images, labels = (torch.from_numpy(array) for array in training_set)
    cnn = train_classifier(images, labels, 200).eval()

    mlp = nn.Sequential(nn.Flatten(), nn.Linear(784, 64), nn.ReLU(), nn.Linear(64, 4))
    descent = torch.optim.Adam(mlp.parameters(), 0.003)
    for _step in range(200):
        descent.zero_grad()
        nn.functional.cross_entropy(mlp(images), labels).backward()
        descent.step()

    unseen = load_arrays("fashion_validation")
    for where in ("centre", "corners"):
        tests, truth = scatter_items(unseen, list(names), 400, where, generator)
        by_cnn, by_mlp = (net(torch.from_numpy(tests)).argmax(1).numpy() for net in (cnn, mlp))
        print(f"{where}: CNN {np.mean(by_cnn == truth):.0%}, MLP {np.mean(by_mlp == truth):.0%}")
    words = list(names.values())
    titles = [f"{i + 1}. CNN: {words[by_cnn[i]]}\nMLP: {words[by_mlp[i]]}" for i in range(6)]
    show(dict(zip(titles, tests[:6, 0], strict=True)), columns=6, size=2)

# %% [markdown] written="why_anywhere"
# **Where does the position go?** Both networks do well in the centre, and only one in the corners.
# Say what the convolutions contribute to that, and what step 6 contributes. Would the network still
# succeed if step 6 flattened the 32 x 7 x 7 values instead?
