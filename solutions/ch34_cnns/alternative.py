"""Model-written from the handout alone."""

import numpy as np
import torch
from torch import nn


def selector(length: int, kernel: int, stride: int, padding: int) -> np.ndarray:
    # [i, u, p] is 1 where tap u of window i reads unpadded pixel p.
    starts = np.arange(-padding, length + padding - kernel + 1, stride)
    read = starts[:, None] + np.arange(kernel)
    return (read[..., None] == np.arange(length)).astype(np.float32)


def conv2d_forward(
    x: np.ndarray, w: np.ndarray, b: np.ndarray, stride: int = 1, padding: int = 0
) -> np.ndarray:
    rows, columns = (selector(x.shape[k], w.shape[k], stride, padding) for k in (2, 3))
    windows = np.einsum("iup,ncpq->nciuq", rows, x)
    windows = np.einsum("jvq,nciuq->nciujv", columns, windows)
    return (np.einsum("nciujv,fcuv->nfij", windows, w) + b[:, None, None]).astype(np.float32)


def conv2d_backward(
    dout: np.ndarray, x: np.ndarray, w: np.ndarray, stride: int = 1, padding: int = 0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    dx, dw, db = (np.zeros(shape, np.float32) for shape in (x.shape, w.shape, len(w)))
    for (n, f, i, j), g in np.ndenumerate(dout):
        db[f] += g
        for c, u, v in np.ndindex(w.shape[1:]):
            p, q = i * stride + u - padding, j * stride + v - padding
            if 0 <= p < x.shape[2] and 0 <= q < x.shape[3]:
                dw[f, c, u, v] += g * x[n, c, p, q]
                dx[n, c, p, q] += g * w[f, c, u, v]
    return dx, dw, db


def max_pool_forward(x: np.ndarray, size: int, stride: int) -> np.ndarray:
    for _ in range(2):
        starts = range(0, x.shape[3] - size + 1, stride)
        x = np.stack([np.sort(x[..., s : s + size])[..., -1] for s in starts], axis=2)
    return x


def max_pool_backward(dout: np.ndarray, x: np.ndarray, size: int, stride: int) -> np.ndarray:
    dx = np.zeros(x.shape, np.float32)
    for (n, c, i, j), g in np.ndenumerate(dout):
        window = [(n, c, i * stride + u, j * stride + v) for u, v in np.ndindex(size, size)]
        dx[max(window, key=x.__getitem__)] += g
    return dx


class SmallCNN(nn.Module):
    def __init__(self, num_classes: int) -> None:
        super().__init__()
        self.head = nn.Linear(32, num_classes)
        self.layers = nn.ModuleDict(
            {
                "deep": nn.Conv2d(16, 32, 3, padding="same"),
                "middle": nn.Conv2d(8, 16, 3, padding="same"),
                "first": nn.Conv2d(1, 8, 5, padding="same"),
            }
        )

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        # ReLU commutes with a maximum.
        for name in ("first", "middle"):
            x = nn.functional.max_pool2d(self.layers[name](x), 2).relu()
        return self.head(self.layers["deep"](x).flatten(2).max(2).values.relu())


def train_classifier(images: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    model = SmallCNN(len(labels.unique())).to(images.device)
    optimiser = torch.optim.AdamW(model.parameters(), lr=0.01)
    data = torch.utils.data.TensorDataset(images, labels)
    sampler = torch.utils.data.RandomSampler(data, num_samples=32 * steps)
    for batch, truth in torch.utils.data.DataLoader(data, 32, sampler=sampler):
        model.zero_grad()
        nn.functional.nll_loss(model(batch).log_softmax(1), truth).backward()
        optimiser.step()
    return model.eval()
