import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from torch import nn


def windows(x: np.ndarray, shape: tuple[int, ...], stride: int) -> np.ndarray:
    """Every window of an (N, C, H, W) array, as a view of shape (N, C, H_out, W_out, *shape)."""
    return sliding_window_view(x, shape, axis=(2, 3))[:, :, ::stride, ::stride]


def pad_sides(x: np.ndarray, padding: int) -> np.ndarray:
    return np.pad(x, [(0, 0)] * 2 + [(padding, padding)] * 2)


def conv2d_forward(
    x: np.ndarray, w: np.ndarray, b: np.ndarray, stride: int = 1, padding: int = 0
) -> np.ndarray:
    patches = windows(pad_sides(x, padding), w.shape[2:], stride)
    return np.einsum("ncijuv,fcuv->nfij", patches, w) + b[:, None, None]


def conv2d_backward(
    dout: np.ndarray, x: np.ndarray, w: np.ndarray, stride: int = 1, padding: int = 0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    padded = pad_sides(x, padding)
    dw = np.einsum("nfij,ncijuv->fcuv", dout, windows(padded, w.shape[2:], stride))
    dpadded = np.zeros_like(padded)
    rows, columns = dout.shape[2:]
    for u, v in np.ndindex(w.shape[2:]):
        # The pixels that weight (u, v) touched, one for each output.
        touched = dpadded[:, :, u::stride, v::stride][:, :, :rows, :columns]
        touched += np.einsum("nfij,fc->ncij", dout, w[:, :, u, v])
    dx = dpadded[:, :, padding : padding + x.shape[2], padding : padding + x.shape[3]]
    return dx, dw, dout.sum(axis=(0, 2, 3))


def max_pool_forward(x: np.ndarray, size: int, stride: int) -> np.ndarray:
    return windows(x, (size, size), stride).max(axis=(4, 5))


def max_pool_backward(dout: np.ndarray, x: np.ndarray, size: int, stride: int) -> np.ndarray:
    winners = windows(x, (size, size), stride).reshape(*dout.shape, -1).argmax(axis=-1)
    n, c, i, j = np.indices(dout.shape)
    dx = np.zeros_like(x)
    # Unlike +=, add.at adds every time that an index repeats.
    np.add.at(dx, (n, c, i * stride + winners // size, j * stride + winners % size), dout)
    return dx


class SmallCNN(nn.Module):
    def __init__(self, num_classes: int) -> None:
        super().__init__()
        self.first = nn.Conv2d(1, 8, 5, padding=2)
        self.second = nn.Conv2d(8, 16, 3, padding=1)
        self.third = nn.Conv2d(16, 32, 3, padding=1)
        self.pool = nn.MaxPool2d(2)
        self.scores = nn.Linear(32, num_classes)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        x = self.pool(self.first(x).relu())
        x = self.pool(self.second(x).relu())
        strongest = self.third(x).relu().amax(dim=(2, 3))
        return self.scores(strongest)


def train_classifier(images: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    model = SmallCNN(int(labels.max()) + 1).to(images.device)
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01)
    for _ in range(steps):
        batch = torch.randint(len(images), (32,), device=images.device)
        optimizer.zero_grad()
        nn.functional.cross_entropy(model(images[batch]), labels[batch]).backward()
        optimizer.step()
    return model
