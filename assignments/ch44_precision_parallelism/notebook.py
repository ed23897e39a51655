# %% [markdown]
# # Chapter 44: Precision and parallel training
#
# A large network does not fit. So it is trained with numbers of half the length, on several devices,
# in pieces, and with most of its working thrown away and done again. The remarkable thing is that none
# of this need change the result. You will build each trick and hold it to the plain computation, and
# end with a network that learns nothing in 16 bits until your code rescues it.
#
# **Read first:** chapter 44 of the book. **Time:** about three hours. You need no GPU: our "devices"
# are objects in one program.
#
# Throughout, a `batch` is a pair `(inputs, targets)` of tensors, and `loss_of(outputs, targets)`
# returns the **mean** loss over the examples that it is given.

# %%
import copy
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import torch
from torch import nn

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.fashion import small_clothes
from cvcourse.scenes.small_networks import MemoryMeter, tanh_network

# %% [markdown]
# ## 1. What 16 bits can hold
#
# A format has $E$ bits of exponent and $M$ of mantissa: 5 and 10 for **fp16**, 8 and 7 for **bf16**.
# Let $T = 2^{E-1} - 1$. To round a number $x$ to the format:
#
# 1. Its exponent is $e = \lfloor \log_2 |x| \rfloor$, but never less than $1 - T$. Zero stays zero.
# 2. Around $x$, the format's numbers are the multiples of $2^{e - M}$. Take the nearest, and in a tie
#    the even multiple, as `np.round` does.
# 3. If the **result's** size is $2^{T+1}$ or more, it *overflows* to infinity, with the sign of $x$.
#
# The limit in step 1 is what makes small numbers *underflow*. The smallest positive fp16 number is
# $2^{-24}$, about 6e-8. The book says that anything below it becomes 0; in fact only half of it, or
# less, does. The checks also use formats that no library has, so a cast will not do.


# %%
def round_to_format(x: np.ndarray, exponent_bits: int, mantissa_bits: int) -> np.ndarray:
    """x is a finite float64 array. Return the rounded values, as float64 of the same shape.

    With E = 3 and M = 2, T is 3. The spacing is 1/16 below 0.5, and 2 from 8 upwards:

    >>> round_to_format(np.array([0.03, 0.04, -1.3, 9.0, 14.9, 15.0]), 3, 2).tolist()
    [0.0, 0.0625, -1.25, 8.0, 14.0, inf]
    """
    raise NotImplementedError


# %% [markdown]
# A photo made as faint as a small gradient, stored, and brightened again. fp16 has more digits than
# bf16, but runs out of range.

# %%
with demo():
    photo = load_image("camera")[60:300, 140:380] / 255
    panels = {}
    for name, bits in {"fp16": (5, 10), "bf16": (8, 7)}.items():
        for faint in (1e-4, 2e-7, 1e-8):
            panels[f"{name}, times {faint:g}"] = round_to_format(photo * faint, *bits) / faint
    show(panels, columns=3, size=2.8, cmap="gray", vmin=0, vmax=1)

# %% [markdown]
# ## 2. One step in mixed precision
#
# `model` holds the float32 **master weights**, and stays float32. Take one step of plain gradient descent:
#
# 1. Make an fp16 copy of the model (`copy.deepcopy`, then `.half()`), and run the inputs through it in fp16.
# 2. Convert its outputs to float32, and compute the loss. Leave the targets as they are.
# 3. Multiply the loss by `scale`, and go backwards. The copy's gradients are fp16, and `scale` times too large.
# 4. If any entry of any of them is infinite or NaN, change **nothing**, and return `False`.
# 5. Otherwise convert them to float32, divide by `scale`, subtract `lr` times the result from the master
#    weights, in place, and return `True`.
#
# Every parameter gets a gradient. In steps 2 and 5, think about why the conversion comes first.


# %%
def mixed_step(model: nn.Module, loss_of: Callable, batch: tuple, lr: float, scale: float) -> bool:
    """Update the model, and return whether the step was taken.

    The gradient of (w - 0)² at w = 1 is 2, and 2 * 65536 is too much for fp16:

    >>> model, batch = nn.Linear(1, 1, bias=False), (torch.ones(1, 1), torch.zeros(1, 1))
    >>> _ = nn.init.ones_(model.weight)
    >>> [bool(mixed_step(model, nn.functional.mse_loss, batch, 0.125, s)) for s in (65536, 8)]
    [False, True]
    >>> model.weight.item()
    0.75
    """
    raise NotImplementedError


# %% [markdown]
# Here the loss is multiplied by 1e-7, to stand in for the tiny gradients of a deep network. Too small a
# scale loses the gradient, and too large a one loses the step.

# %%
with demo():
    torch.manual_seed(0)
    start = tanh_network([196, 32, 10])
    images, labels = map(torch.from_numpy, small_clothes(load_arrays("fashion"), np.arange(64)))
    moved = {}
    for power in range(0, 50, 2):
        trial = copy.deepcopy(start)
        mixed_step(
            trial,
            lambda outputs, y: 1e-7 * nn.functional.cross_entropy(outputs, y),
            (images, labels),
            1e7,
            2.0**power,
        )
        moved[power] = (trial[0].weight != start[0].weight).float().mean().item()
    plt.figure(figsize=(7, 3))
    plt.plot(list(moved), list(moved.values()), "o-")
    plt.xlabel("log2 of the scale")
    plt.ylabel("share of first-layer\nweights that moved")
    plt.show()

# %% [markdown] written="why_two_guards"
# **Two guards, two dangers.** A weight is 1.0, and its update is 0.0001, a number that fp16 holds
# easily. What happens if the weight itself is kept in fp16, and why can loss scaling not help? If you
# changed from fp16 to bf16, which of the two guards, master weights or loss scaling, could you drop, and why?

# %% [markdown]
# ## 3. Let the scale find itself
#
# The best scale is just short of overflow, and moves as training goes on. So keep a `streak`, the number
# of finite steps in a row since the scale last changed, and after each step:
#
# - if the step was not `finite`, halve the scale;
# - if it was, it joins the streak, and if the streak has now reached `interval`, double the scale.
#
# Whenever the scale changes, the streak goes back to 0. The scale has no limits, and may fall below 1.
# The book has it grow after every finite step, which would waste every second step once it was near
# overflow; PyTorch waits for 2,000.


# %%
def next_scale(scale: float, streak: int, finite: bool, interval: int) -> tuple[float, int]:
    """Return the new (scale, streak). The streak that comes in is less than `interval`.

    >>> next_scale(8.0, 1, True, 3), next_scale(8.0, 2, True, 3), next_scale(8.0, 2, False, 3)
    ((8.0, 2), (16.0, 0), (4.0, 0))
    """
    raise NotImplementedError


# %%
with demo():
    ceiling = 2.0 ** (14 + 3 * np.sin(np.arange(300) / 45))
    plt.figure(figsize=(9, 3.2))
    for interval in (1, 12):
        scale, streak, history = 2.0**20, 0, []
        for limit in ceiling:
            history.append(scale)
            scale, streak = next_scale(scale, streak, bool(scale < limit), interval)
        lost = np.mean(np.array(history) >= ceiling)
        plt.semilogy(
            history, base=2, label=f"interval {interval}: {lost:.0%} of the steps overflow"
        )
    plt.semilogy(ceiling, "k:", base=2, label="where an imaginary network overflows")
    plt.xlabel("step")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 4. One batch, in many pieces
#
# Back to float32. In **data parallelism**, each device has an identical *replica* of the model and a
# *shard* of the batch. If even a shard is too much at once, the device works through it in
# *micro-batches* and lets their gradients add up, which is **gradient accumulation**. Do both:
#
# - Clear any old gradients.
# - `replicas[i]` sees only `shards[i]`, each example once, in micro-batches of at most `micro_size`. Go
#   backwards through each micro-batch before you start the next, or no memory is saved.
# - At the end, the `.grad` of every parameter of **every** replica must be the gradient of the mean loss
#   over all the examples of all the shards. Give each its own tensor, and do not change the weights.
#
# No shard is empty, but their sizes differ, and `micro_size` need not divide them. The book averages the
# shards' gradients and sums those of the micro-batches. Neither is right here: work out what weight a
# piece's mean loss must have, if every example is to count equally.


# %%
def share_gradients(replicas: list, loss_of: Callable, shards: list, micro_size: int) -> None:
    """replicas is a list of modules, and shards a list of as many batches.

    The loss is the mean output, so the bias's gradient is 1 and the weight's the mean input:

    >>> replicas = [nn.Linear(1, 1), nn.Linear(1, 1)]
    >>> shards = [(x, x) for x in (torch.tensor([[1.0], [2], [3]]), torch.tensor([[10.0]]))]
    >>> share_gradients(replicas, lambda outputs, targets: outputs.mean(), shards, 2)
    >>> [round(replica.weight.grad.item(), 4) for replica in replicas]
    [4.0, 4.0]
    """
    raise NotImplementedError


# %% [markdown]
# The gradient of the "sneaker" weights of a linear classifier, from one pass over 65 images, and from
# shards of 40, 20 and 5.

# %%
with demo():
    torch.manual_seed(0)
    whole = tanh_network([196, 10])
    replicas = [copy.deepcopy(whole) for _ in range(3)]
    images, labels = map(torch.from_numpy, small_clothes(load_arrays("fashion"), np.arange(65)))
    nn.functional.cross_entropy(whole(images), labels).backward()
    shards = list(zip(images.split([40, 20, 5]), labels.split([40, 20, 5]), strict=True))
    share_gradients(replicas, nn.functional.cross_entropy, shards, 16)
    models = {"one pass": whole, **{f"replica {i}": replicas[i] for i in range(3)}}
    slopes = {title: model[0].weight.grad[7].reshape(14, 14) for title, model in models.items()}
    print(f"Largest difference: {(slopes['one pass'] - slopes['replica 2']).abs().max():.1e}")
    show(slopes, size=2.4)

# %% [markdown] written="why_not_batch_norm"
# **When the pieces do not add up.** Add a batch-norm layer, in training mode, and your gradient no longer
# equals that of one pass over the whole batch, however you weight the pieces. What property of the loss
# did your weighting rely on, and how does batch norm break it? Suggest one remedy.

# %% [markdown]
# ## 5. One model, on many devices
#
# In a **pipeline**, each device holds a few consecutive layers. Only plain numbers can travel between
# devices, so autograd cannot see across the gap. To keep every device busy, several micro-batches are
# on their way at once, each with a `tag`. Write one device:
#
# - `forward(tag, x)` runs the layers and returns their output, **detached** from autograd. `x` is a float
#   tensor that arrives detached too.
# - `backward(tag, gradient)` is given the loss's gradient with respect to that micro-batch's output. It
#   **adds** that micro-batch's share to the `.grad` of the layers' parameters, and returns the gradient with
#   respect to its `x`. Then it lets go of all that it kept for this tag, which may be used again.
#
# The backward calls may come in any order, and between other forward calls. Use `layers` itself, not a
# copy, and run it only once for each micro-batch. `y.backward(g)` resumes backpropagation from a tensor
# `y` whose gradient `g` you know.


# %%
class PipelineStage:
    """One device's part of a model.

    >>> stage = PipelineStage(nn.ReLU())
    >>> stage.forward(0, torch.tensor([2.0, -1])), stage.forward(1, torch.tensor([-3.0, 4]))
    (tensor([2., 0.]), tensor([0., 4.]))
    >>> stage.backward(0, torch.tensor([5.0, 7]))
    tensor([5., 0.])
    """

    def __init__(self, layers: nn.Module) -> None:
        raise NotImplementedError

    def forward(self, tag: int, x: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError

    def backward(self, tag: int, gradient: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError


# %% [markdown]
# Three of your stages and four micro-batches, with each call drawn at the earliest moment that it could
# run. The white gaps are the pipeline's *bubble*, in which a device has nothing to do.

# %%
with demo():
    torch.manual_seed(0)
    network = tanh_network([196, 32, 32, 10])
    stages = [PipelineStage(network[i : i + 2]) for i in (0, 2, 4)]
    images = torch.from_numpy(small_clothes(load_arrays("fashion"), np.arange(32))[0])
    messages, timetable = list(images.split(8)), np.full((3, 12), np.nan)
    for tag, device in np.ndindex(4, 3):
        messages[tag] = stages[device].forward(tag, messages[tag])
        timetable[device, tag + device] = tag
    for tag, hop in np.ndindex(4, 3):  # the outputs are the gradient of half their squared sum
        messages[tag] = stages[2 - hop].backward(tag, messages[tag])
        timetable[2 - hop, 6 + tag + hop] = tag
    (direct,) = torch.autograd.grad(network(images).square().sum() / 2, network[0].weight)
    print(
        f"Largest difference from one device: {(direct - network[0].weight.grad).abs().max():.1e}"
    )
    show({"a row for each device; forwards, then backwards": timetable}, size=7, cmap="viridis")

# %% [markdown]
# ## 6. Forget, and work it out again
#
# Autograd keeps the layers' outputs for the backward pass, so memory grows with depth. **Checkpointing**
# cuts the list of layers into segments of `every` (the last may be shorter), and keeps only the input
# of each:
#
# 1. Go forwards under `torch.no_grad()`, saving each segment's input.
# 2. Take the segments from last to first. Run one again from its saved input, now with autograd, and
#    go backwards through it, handing on the gradient as your pipeline did.
#
# The parameters, which have no gradients yet, must end with the same `.grad` as after an ordinary
# backward pass on the loss. Return the gradient with respect to the batch's inputs, which are float.
# Those are the caller's: `detach` a saved tensor before you make it require a gradient.
# The checks watch the layers: none may run more than twice, and with S segments, no more than
# 2 (S + `every`) of their outputs may be in memory at once.


# %%
def checkpointed_backward(
    layers: list, loss_of: Callable, batch: tuple, every: int
) -> torch.Tensor:
    """layers is a list of modules, to be applied in order. Return the inputs' gradient.

    >>> batch = torch.tensor([3.0, -1.0]), torch.tensor([1.0, 1.0])
    >>> checkpointed_backward([nn.ReLU(), nn.ReLU(), nn.ReLU()], nn.functional.mse_loss, batch, 2)
    tensor([2., 0.])
    """
    raise NotImplementedError


# %% [markdown]
# Short segments need many checkpoints, and long ones much working memory. The best lie between.

# %%
with demo():
    plt.figure(figsize=(8, 3.4))
    for every in (1, 8, 64):
        blocks = [nn.Sequential(nn.Linear(8, 8), nn.Tanh()) for _ in range(64)]
        meter = MemoryMeter(blocks)
        checkpointed_backward(
            blocks, nn.functional.mse_loss, (torch.ones(4, 8), torch.zeros(4, 8)), every
        )
        plt.plot(meter.history, label=f"every {every}: at most {max(meter.history)}")
    plt.xlabel("layers run so far, in a network of 64")
    plt.ylabel("outputs in memory")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 7. Train in 16 bits
#
# Put your `mixed_step` and `next_scale` together. Start from `scale` and a streak of 0, and take the
# `batches` in order. Call `next_scale` after every attempt at a step, and if the attempt overflowed,
# **try the same batch again** with the new scale. PyTorch would skip that batch; by losing none, we can
# hold the result to a float32 run on the same batches.
#
# Train `model` in place, and return, for each batch, the scale with which its step succeeded.


# %%
def train_mixed(
    model: nn.Module, loss_of: Callable, batches: list, lr: float, scale: float, interval: int
) -> list[float]:
    """Return one scale for each batch.

    The gradient stays at 2, since lr is 0, so 32768 is the first scale that overflows:

    >>> model, batch = nn.Linear(1, 1, bias=False), (torch.ones(1, 1), torch.zeros(1, 1))
    >>> _ = nn.init.ones_(model.weight)
    >>> train_mixed(model, nn.functional.mse_loss, [batch] * 5, 0.0, 8192.0, 2)
    [8192.0, 8192.0, 16384.0, 16384.0, 16384.0]
    """
    raise NotImplementedError


# %% [markdown]
# Three runs from the same weights, on the same batches of clothes, with the loss again multiplied by 1e-7.

# %%
with demo():
    torch.manual_seed(0)
    plain = tanh_network([196, 32, 10])
    unscaled, mixed = copy.deepcopy(plain), copy.deepcopy(plain)
    images, labels = map(torch.from_numpy, small_clothes(load_arrays("fashion"), np.arange(6000)))
    batches = list(zip(images.split(30), labels.split(30), strict=True))

    def faint_loss(outputs: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
        return 1e-7 * nn.functional.cross_entropy(outputs, targets)

    scales = train_mixed(mixed, faint_loss, batches, 2e6, 2.0**24, 5)
    descent = torch.optim.SGD(plain.parameters(), 2e6)
    for x, y in batches:
        mixed_step(unscaled, faint_loss, (x, y), 2e6, 1.0)
        descent.zero_grad()
        faint_loss(plain(x), y).backward()
        descent.step()

    tests, truth = small_clothes(load_arrays("fashion_validation"), np.arange(2000))
    panels = {}
    for name, net in {"float32": plain, "fp16, no scaling": unscaled, "your run": mixed}.items():
        right = np.mean(net(torch.from_numpy(tests)).argmax(1).numpy() == truth)
        templates = (net[2].weight @ net[0].weight).detach().reshape(2, 5, 14, 14)
        panels[f"{name}: {right:.1%} right"] = templates.transpose(1, 2).reshape(28, 70)
    print("What each of the ten classes looks for (the product of the two weight matrices):")
    show(panels, size=4.2)
    plt.figure(figsize=(9, 2.6))
    plt.semilogy(scales, base=2)
    plt.xlabel("batch")
    plt.ylabel("your scale")
    plt.show()
