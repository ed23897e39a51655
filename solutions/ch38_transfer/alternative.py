"""Model-written from the handout alone."""

import copy
from collections.abc import Sequence

import torch
from torch import nn


def preprocess(
    images: torch.Tensor, size: int, mean: Sequence[float], std: Sequence[float]
) -> torch.Tensor:
    planes = []
    for c in range(3):
        plane = (images if images.ndim == 3 else images[..., c]).float()[:, None] / 255
        plane = nn.functional.interpolate(plane, (size, size), mode="bilinear")
        planes.append((plane - mean[c]) / std[c])
    return torch.cat(planes, 1)


def extract_features(backbone: nn.Module, images: torch.Tensor, batch_size: int) -> torch.Tensor:
    twin = copy.deepcopy(backbone).eval().requires_grad_(False)  # the original is never touched
    rows = []
    for start in range(0, len(images), batch_size):
        rows.extend(twin(images[start : start + batch_size].detach()).flatten(2).mean(2))
    return torch.stack(rows)


def linear_probe(
    features: torch.Tensor, labels: torch.Tensor, steps: int, lr: float
) -> tuple[torch.Tensor, torch.Tensor]:
    f = features.detach().double()
    mean = f.mean(0)
    sigma = (((f - mean) ** 2).mean(0) + 1e-5).sqrt()
    z = torch.cat([(f - mean) / sigma, f.new_ones(len(f), 1)], 1)  # the bias is a last column
    target = nn.functional.one_hot(labels).double()
    w = f.new_zeros(target.shape[1], z.shape[1])
    for _ in range(steps):
        w -= lr * ((z @ w.T).softmax(1) - target).T @ z / len(f)
    weight = w[:, :-1] / sigma
    return weight.float(), (w[:, -1] - weight @ mean).float()


def freeze(backbone: nn.Sequential, count: int, all_statistics: bool = False) -> None:
    for index, stage in enumerate(backbone):
        live = index >= count
        for parameter in stage.parameters():
            parameter.requires_grad = live
        for module in stage.modules():
            module.training = live and not (all_statistics and isinstance(module, nn.BatchNorm2d))


def parameter_groups(
    backbone: nn.Sequential, head: nn.Module, lr: float, decay: float
) -> list[dict]:
    groups = []
    for part in [head, *reversed(backbone)]:  # one group for each parameter
        groups += [{"params": p, "lr": lr} for p in part.parameters() if p.requires_grad]
        lr *= decay
    return groups


def transfer(
    backbone: nn.Sequential,
    images: torch.Tensor,
    labels: torch.Tensor,
    new_images: torch.Tensor,
    size: int,
    frozen: int,
    steps: int,
) -> torch.Tensor:
    half = (0.5, 0.5, 0.5)
    old, new = (preprocess(each, size, half, half) for each in (images, new_images))
    weight, bias = linear_probe(extract_features(backbone, old, 7), labels, 20, 0.05)
    head = nn.Linear(weight.shape[1], len(weight), device=images.device)
    head.load_state_dict({"weight": weight, "bias": bias})
    freeze(backbone, frozen, True)
    optimiser = torch.optim.SGD(parameter_groups(backbone, head, 0.004, 0.5))
    stem = backbone[:frozen](old)  # the frozen stages need to run only once
    for _ in range(steps):
        optimiser.zero_grad()
        scores = head(backbone[frozen:](stem).mean((2, 3)))
        nn.functional.cross_entropy(scores, labels).backward()
        optimiser.step()
    return head(extract_features(backbone, new, 16)).detach()
