"""Model-written from the handout alone."""

import numpy as np
import torch
from torch import nn


def saliency(model: nn.Module, images: torch.Tensor, classes: torch.Tensor) -> torch.Tensor:
    maps = []
    for image, chosen in zip(images, classes, strict=True):
        leaf = image.detach().clone().requires_grad_()
        model(leaf[None])[0, chosen].backward()
        maps.append(torch.maximum(leaf.grad, -leaf.grad).max(0).values)
    return torch.stack(maps)


def grad_cam(
    model: nn.Module, layer: nn.Module, images: torch.Tensor, classes: torch.Tensor
) -> torch.Tensor:
    caught = []

    def swap(module: nn.Module, inputs: tuple, output: torch.Tensor) -> torch.Tensor:
        # The rest of the model runs on a fresh leaf.
        caught.append(output.detach().clone().requires_grad_())
        return caught[-1].clone()

    with layer.register_forward_hook(swap):
        scores = model(images)
    if scores.shape[1] == 1:
        scores = torch.cat([-scores, scores], 1)
    maps = caught[0]
    scores.backward(nn.functional.one_hot(classes, scores.shape[1]).to(scores), inputs=[maps])
    assert maps.grad is not None
    cam = torch.einsum("nc,nchw->nhw", maps.grad.mean((2, 3)), maps.detach()).clamp(min=0)
    return nn.functional.interpolate(cam[None], images.shape[2:], mode="bilinear")[0]


def tsne_affinities(features: np.ndarray, perplexity: float) -> np.ndarray:
    points, n = features.astype(float), len(features)
    conditional = np.zeros((n, n))
    for i in range(n):
        d = ((np.delete(points, i, 0) - points[i]) ** 2).sum(1)
        d -= d.min()
        low, high = 1e-12, 1e12
        for _ in range(200):
            beta = (low * high) ** 0.5
            p = np.exp(-beta * d)
            total = p.sum()
            p /= total
            error = np.log(total) + beta * (p @ d) - np.log(perplexity)
            if abs(error) < 1e-5:
                break
            low, high = (beta, high) if error > 0 else (low, beta)
        conditional[i] = np.insert(p, i, 0)
    return (conditional + conditional.T) / (2 * n)


def tsne_gradient(affinities: np.ndarray, points: np.ndarray) -> tuple[float, np.ndarray]:
    squares = (points**2).sum(1)
    k = 1 / (1 + squares[:, None] + squares - 2 * points @ points.T)
    np.fill_diagonal(k, 0)
    q = k / k.sum()
    used = affinities > 0
    cost = affinities[used] @ (np.log(affinities[used]) - np.log(q[used]))
    springs = (affinities - q) * k
    return float(cost), 4 * (np.diag(springs.sum(1)) - springs) @ points


def find_shortcut(
    model: nn.Module, layer: nn.Module, images: torch.Tensor, target: int, tile: int
) -> tuple[torch.Tensor, float, float]:
    average = images.new_zeros(images.shape[2:])
    for image in images:
        cam = grad_cam(model, layer, image[None], torch.tensor([target], device=images.device))[0]
        if cam.sum() > 0:
            average += cam / cam.sum() / len(images)
    heat = average.unfold(0, tile, tile).unfold(1, tile, tile).sum((2, 3))
    row, column = (heat == heat.max()).nonzero()[0].tolist()
    covered = images.clone()
    covered[..., row * tile : (row + 1) * tile, column * tile : (column + 1) * tile] = 0
    with torch.no_grad():
        before, after = (model(x).softmax(1)[:, target].mean().item() for x in (images, covered))
    return heat, before, after
