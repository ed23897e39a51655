from collections.abc import Callable, Sequence

import torch
from torch import nn


def measure_stack(in_channels: int, layers: list[dict]) -> tuple[int, int]:
    field, spacing, channels, parameters = 1, 1, in_channels, 0
    for layer in layers:
        if layer["kind"] == "norm":
            parameters += 2 * channels
            continue
        field += (layer["size"] - 1) * spacing
        spacing *= layer["stride"]
        if layer["kind"] == "conv":
            parameters += layer["channels"] * (channels * layer["size"] ** 2 + layer["bias"])
            channels = layer["channels"]
    return field, parameters


def gradient_norms(layers: Sequence[Callable], x: torch.Tensor, residual: bool) -> list[float]:
    states = [x.detach().requires_grad_()]
    for layer in layers:
        change = layer(states[-1])
        states.append(states[-1] + change if residual else change)
    loss = states[-1].square().sum() / 2
    return [gradient.norm().item() for gradient in torch.autograd.grad(loss, states)]


def batch_norm(
    x: torch.Tensor,
    gamma: torch.Tensor,
    beta: torch.Tensor,
    running_mean: torch.Tensor,
    running_var: torch.Tensor,
    training: bool,
    momentum: float = 0.1,
    eps: float = 1e-5,
) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
    channels_last = x.movedim(1, -1)
    mean, var = running_mean, running_var
    if training:
        values = channels_last.flatten(0, 2)
        mean, var = values.mean(0), values.var(0, correction=0)
        running_mean = running_mean.lerp(mean, momentum).detach()
        running_var = running_var.lerp(values.var(0), momentum).detach()
    out = gamma * (channels_last - mean) / torch.sqrt(var + eps) + beta
    return out.movedim(-1, 1), running_mean, running_var


def normalised_conv(before: int, after: int, size: int, stride: int) -> nn.Module:
    convolution = nn.Conv2d(before, after, size, stride, size // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(after))


class ResidualBlock(nn.Module):
    def __init__(self, in_channels: int, out_channels: int, stride: int = 1) -> None:
        super().__init__()
        self.first = normalised_conv(in_channels, out_channels, 3, stride)
        self.second = normalised_conv(out_channels, out_channels, 3, 1)
        self.shortcut: nn.Module = nn.Identity()
        if stride != 1 or in_channels != out_channels:
            self.shortcut = normalised_conv(in_channels, out_channels, 1, stride)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        main = self.second(self.first(x).relu())
        return (main + self.shortcut(x)).relu()


class InceptionBlock(nn.Module):
    def __init__(
        self, in_channels: int, out1: int, mid3: int, out3: int, mid5: int, out5: int, out_pool: int
    ) -> None:
        super().__init__()
        self.one = nn.Conv2d(in_channels, out1, 1)
        self.before_three = nn.Conv2d(in_channels, mid3, 1)
        self.three = nn.Conv2d(mid3, out3, 3, padding=1)
        self.before_five = nn.Conv2d(in_channels, mid5, 1)
        self.five = nn.Conv2d(mid5, out5, 5, padding=2)
        self.pool = nn.MaxPool2d(3, stride=1, padding=1)
        self.after_pool = nn.Conv2d(in_channels, out_pool, 1)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        three = self.three(self.before_three(x).relu())
        five = self.five(self.before_five(x).relu())
        pooled = self.after_pool(self.pool(x))
        return torch.cat([self.one(x), three, five, pooled], dim=1).relu()


class SqueezeExcite(nn.Module):
    def __init__(self, channels: int, reduction: int) -> None:
        super().__init__()
        hidden = max(1, channels // reduction)
        self.narrow = nn.Linear(channels, hidden)
        self.widen = nn.Linear(hidden, channels)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        squeezed = x.flatten(2).mean(2)
        gates = self.widen(self.narrow(squeezed).relu()).sigmoid()
        return x * gates[:, :, None, None]


def train_resnet(images: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    model = nn.Sequential(
        normalised_conv(1, 8, 5, 2),
        nn.ReLU(),
        ResidualBlock(8, 16, 2),
        ResidualBlock(16, 16),
        ResidualBlock(16, 32, 2),
        nn.AdaptiveAvgPool2d(1),
        nn.Flatten(),
        nn.Linear(32, int(labels.max()) + 1),
    ).to(images.device)
    optimizer = torch.optim.Adam(model.parameters())
    for step in range(steps):
        optimizer.param_groups[0]["lr"] = 0.003 * (1 - step / steps)
        batch = torch.randint(len(images), (32,), device=images.device)
        optimizer.zero_grad()
        nn.functional.cross_entropy(model(images[batch]), labels[batch]).backward()
        optimizer.step()
    return model
