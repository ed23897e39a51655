from collections.abc import Sequence

import torch
from torch import nn


def preprocess(
    images: torch.Tensor, size: int, mean: Sequence[float], std: Sequence[float]
) -> torch.Tensor:
    # A grey image becomes three channels when the three means are broadcast against it.
    planes = images[:, None] if images.ndim == 3 else images.permute(0, 3, 1, 2)
    resized = nn.functional.interpolate(planes.float() / 255, size, mode="bilinear")
    centre, scale = resized.new_tensor([mean, std])[:, :, None, None]
    return (resized - centre) / scale


def extract_features(backbone: nn.Module, images: torch.Tensor, batch_size: int) -> torch.Tensor:
    modes = {module: module.training for module in backbone.modules()}
    backbone.eval()
    with torch.no_grad():
        pooled = [backbone(batch).flatten(2).mean(2) for batch in images.split(batch_size)]
    for module, training in modes.items():
        module.training = training
    return torch.cat(pooled)


def linear_probe(
    features: torch.Tensor, labels: torch.Tensor, steps: int, lr: float
) -> tuple[torch.Tensor, torch.Tensor]:
    mu, sigma = features.mean(0), torch.sqrt(features.var(0, correction=0) + 1e-5)
    z = (features - mu) / sigma
    weight = z.new_zeros(int(labels.max()) + 1, z.shape[1], requires_grad=True)
    bias = z.new_zeros(len(weight), requires_grad=True)
    descent = torch.optim.SGD([weight, bias], lr)
    for _ in range(steps):
        descent.zero_grad()
        nn.functional.cross_entropy(z @ weight.T + bias, labels).backward()
        descent.step()
    raw_weight = weight.detach() / sigma
    return raw_weight, bias.detach() - raw_weight @ mu


def freeze(backbone: nn.Sequential, count: int, all_statistics: bool = False) -> None:
    for index, stage in enumerate(backbone):
        learns = index >= count
        stage.requires_grad_(learns)
        stage.train(learns)
    for layer in backbone.modules():
        if all_statistics and isinstance(layer, nn.BatchNorm2d):
            layer.eval()


def parameter_groups(
    backbone: nn.Sequential, head: nn.Module, lr: float, decay: float
) -> list[dict]:
    groups = []
    for distance, part in enumerate([head, *reversed(backbone)]):
        learning = [each for each in part.parameters() if each.requires_grad]
        groups.append({"params": learning, "lr": lr * decay**distance})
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
    half = [0.5] * 3
    inputs, new_inputs = (preprocess(each, size, half, half) for each in (images, new_images))
    start = linear_probe(extract_features(backbone, inputs, len(inputs)), labels, 20, 0.05)
    classes, channels = start[0].shape
    head = nn.Linear(channels, classes, device=images.device)
    head.load_state_dict({"weight": start[0], "bias": start[1]})
    freeze(backbone, frozen, all_statistics=True)
    optimizer = torch.optim.SGD(parameter_groups(backbone, head, 0.004, 0.5))
    for _ in range(steps):
        optimizer.zero_grad()
        scores = head(backbone(inputs).flatten(2).mean(2))
        nn.functional.cross_entropy(scores, labels).backward()
        optimizer.step()
    return head(extract_features(backbone, new_inputs, len(inputs))).detach()
