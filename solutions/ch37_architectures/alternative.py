"""Model-written from the handout alone."""

from collections.abc import Callable, Sequence

import torch
from torch import nn


def measure_stack(in_channels: int, layers: list[dict]) -> tuple[int, int]:
    width = 1
    for layer in reversed(layers):  # from one output back to the input
        if layer["kind"] != "norm":
            width = (width - 1) * layer["stride"] + layer["size"]
    count, channels = 0, in_channels
    for layer in layers:
        if layer["kind"] == "conv":
            count += layer["channels"] * (channels * layer["size"] ** 2 + int(layer["bias"]))
            channels = layer["channels"]
        elif layer["kind"] == "norm":
            count += 2 * channels
    return width, count


def gradient_norms(layers: Sequence[Callable], x: torch.Tensor, residual: bool) -> list[float]:
    # Backpropagate by hand, one vector-Jacobian product at a time.
    states = [x]
    with torch.no_grad():
        for layer in layers:
            h = states[-1]
            states.append(h + layer(h) if residual else layer(h))
    gradient = states[-1]
    lengths = [float(gradient.double().norm())]
    for index in reversed(range(len(layers))):
        _, back = torch.autograd.functional.vjp(layers[index], states[index], gradient)
        gradient = gradient + back if residual else back
        lengths.append(float(gradient.double().norm()))
    return lengths[::-1]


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
    planes = []
    new_mean, new_var = running_mean.clone(), running_var.clone()
    for c in range(x.shape[1]):
        values = x[:, c]
        if training:
            n = values.numel()
            mean = values.sum() / n
            squares = ((values - mean) ** 2).sum()
            var = squares / n
            new_mean[c] += momentum * (mean.detach() - running_mean[c])
            new_var[c] += momentum * (squares.detach() / (n - 1) - running_var[c])
        else:
            mean, var = running_mean[c], running_var[c]
        scale = gamma[c] * torch.rsqrt(var + eps)
        planes.append(values * scale + (beta[c] - mean * scale))
    return torch.stack(planes, 1), new_mean, new_var


class ResidualBlock(nn.Module):
    def __init__(self, in_channels: int, out_channels: int, stride: int = 1) -> None:
        super().__init__()
        self.project = stride != 1 or in_channels != out_channels
        self.norms = nn.ModuleList(nn.BatchNorm2d(out_channels) for _ in range(2 + self.project))
        self.convs = nn.ModuleDict()
        if self.project:
            self.convs["skip"] = nn.Conv2d(in_channels, out_channels, 1, stride, bias=False)
        self.convs["b"] = nn.Conv2d(out_channels, out_channels, 3, padding="same", bias=False)
        self.convs["a"] = nn.Conv2d(in_channels, out_channels, 3, stride, 1, bias=False)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        skip = self.norms[2](self.convs["skip"](x)) if self.project else x
        y = self.norms[1](self.convs["a"](x)).relu()
        return (skip + self.norms[0](self.convs["b"](y))).relu()


class InceptionBlock(nn.Module):
    def __init__(
        self, in_channels: int, out1: int, mid3: int, out3: int, mid5: int, out5: int, out_pool: int
    ) -> None:
        super().__init__()
        self.five = nn.Conv2d(mid5, out5, 5, padding="same")
        self.three = nn.Conv2d(mid3, out3, 3, padding="same")
        self.ones = nn.ModuleList(
            nn.Conv2d(in_channels, c, 1) for c in (out_pool, mid5, mid3, out1)
        )

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        pooled = self.ones[0](nn.functional.max_pool2d(x, 3, 1, 1))
        five = self.five(self.ones[1](x).relu())
        three = self.three(self.ones[2](x).relu())
        return torch.cat((self.ones[3](x), three, five, pooled), 1).relu()


class SqueezeExcite(nn.Module):
    def __init__(self, channels: int, reduction: int) -> None:
        super().__init__()
        hidden = channels // reduction or 1
        self.up = nn.Linear(hidden, channels)
        self.down = nn.Linear(channels, hidden)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        gates = self.up(self.down(x.flatten(2).mean(2)).relu()).sigmoid()
        return torch.einsum("nchw,nc->nchw", x, gates)


def train_resnet(images: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    head = nn.Linear(32, len(labels.unique()))
    model = nn.Sequential(
        nn.Conv2d(1, 8, 5, 2, 2, bias=False),
        nn.BatchNorm2d(8),
        nn.ReLU(inplace=True),
        ResidualBlock(8, 16, 2),
        ResidualBlock(16, 16),
        ResidualBlock(16, 32, 2),
        nn.AvgPool2d(4),
        nn.Flatten(),
        head,
    ).to(images.device)
    optimiser = torch.optim.Adam(model.parameters(), 0.003)
    schedule = torch.optim.lr_scheduler.LinearLR(optimiser, 1.0, 0.0, steps)
    data = torch.utils.data.TensorDataset(images, labels)
    loader = torch.utils.data.DataLoader(data, 32, shuffle=True)
    done = 0
    while done < steps:
        for batch, truth in loader:
            optimiser.zero_grad()
            nn.functional.cross_entropy(model(batch), truth).backward()
            optimiser.step()
            schedule.step()
            done += 1
            if done == steps:
                break
    return model.eval()
