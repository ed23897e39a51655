import numpy as np
import torch
from torch import nn


def saliency(model: nn.Module, images: torch.Tensor, classes: torch.Tensor) -> torch.Tensor:
    pixels = images.detach().requires_grad_()
    chosen = model(pixels).gather(1, classes[:, None])
    (gradient,) = torch.autograd.grad(chosen.sum(), pixels)
    return gradient.abs().amax(1)


def grad_cam(
    model: nn.Module, layer: nn.Module, images: torch.Tensor, classes: torch.Tensor
) -> torch.Tensor:
    caught = []
    handle = layer.register_forward_hook(lambda _, inputs, output: caught.append(output))
    # With frozen parameters, only the input can make autograd record the pass.
    scores = model(images.detach().requires_grad_())
    handle.remove()
    if scores.shape[1] == 1:
        scores = torch.cat([-scores, scores], dim=1)
    (maps,) = caught
    (gradient,) = torch.autograd.grad(scores.gather(1, classes[:, None]).sum(), maps)
    weights = gradient.mean((2, 3), keepdim=True)
    coarse = (weights * maps.detach()).sum(1, keepdim=True).relu()
    return nn.functional.interpolate(coarse, images.shape[2:], mode="bilinear")[:, 0]


def tsne_affinities(features: np.ndarray, perplexity: float) -> np.ndarray:
    vectors, count = features.astype(float), len(features)
    conditional = np.zeros((count, count))
    for i in range(count):
        others = np.arange(count) != i
        distances = np.square(vectors[others] - vectors[i]).sum(axis=1)
        distances -= distances.min()
        low, high = 1e-13, 1e13
        for _ in range(40):
            beta = np.sqrt(low * high)
            weights = np.exp(-beta * distances)
            picks = weights / weights.sum()
            entropy = np.log(weights.sum()) + beta * (picks @ distances)
            low, high = (beta, high) if entropy > np.log(perplexity) else (low, beta)
        conditional[i, others] = picks
    return (conditional + conditional.T) / (2 * count)


def tsne_gradient(affinities: np.ndarray, points: np.ndarray) -> tuple[float, np.ndarray]:
    offsets = points[:, None] - points
    kernel = 1 / (1 + np.square(offsets).sum(axis=2))
    np.fill_diagonal(kernel, 0)
    q = kernel / kernel.sum()
    used = affinities > 0
    cost = np.sum(affinities[used] * np.log(affinities[used] / q[used]))
    return float(cost), 4 * np.einsum("ij,ijd->id", (affinities - q) * kernel, offsets)


def find_shortcut(
    model: nn.Module, layer: nn.Module, images: torch.Tensor, target: int, tile: int
) -> tuple[torch.Tensor, float, float]:
    cams = grad_cam(model, layer, images, torch.full((len(images),), target, device=images.device))
    totals = cams.flatten(1).sum(1)[:, None, None]
    votes = (cams / totals).nan_to_num().mean(0)
    heat = nn.functional.avg_pool2d(votes[None], tile)[0] * tile**2
    row, column = divmod(int(heat.argmax()), heat.shape[1])
    covered = images.clone()
    covered[..., row * tile : (row + 1) * tile, column * tile : (column + 1) * tile] = 0
    before, after = (model(each).softmax(1)[:, target].mean().item() for each in (images, covered))
    return heat, before, after
