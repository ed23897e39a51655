"""The stem and first eleven blocks of EfficientNet-Lite0, pretrained on ImageNet.

This module loads torch, so checks import it inside a probe.
"""

import torch
from torch import nn

from cvcourse.data import load_arrays

_HALVING_BLOCKS = (1, 3, 5)
_BLOCKS = 11


class SameConv(nn.Conv2d):
    """Pads as TensorFlow's "same" does: an odd row or column goes at the bottom or the right."""

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        size, stride = self.kernel_size[0], self.stride[0]
        rows, columns = (size - 1 - (side - 1) % stride for side in x.shape[2:])
        if size > 1:
            x = nn.functional.pad(x, (columns // 2, -(-columns // 2), rows // 2, -(-rows // 2)))
        return super().forward(x)


class Stage(nn.Sequential):
    """The stem, or one of the blocks."""

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        out = super().forward(x)
        return out + x if out.shape == x.shape else out


def load_backbone() -> nn.Sequential:
    """A new copy of the network, as 12 stages, on the CPU and in training mode.

    It maps normalised float32 RGB of shape (N, 3, H, W) to (N, 112, H / 16, W / 16), rounded up.
    """
    arrays = {
        key: torch.from_numpy(array).float() for key, array in load_arrays("backbone").items()
    }

    def layers(conv: str, norm: str, stride: int = 1) -> list[nn.Module]:
        weight = arrays[f"{conv}.weight"]
        channels, depth, size, _ = weight.shape
        groups = channels if depth == 1 else 1
        convolution = SameConv(depth * groups, channels, size, stride, groups=groups, bias=False)
        convolution.weight = nn.Parameter(weight)
        # Some running variances are 0, so the weights work only with the eps that trained them.
        normalisation = nn.BatchNorm2d(channels, eps=1e-3)
        for name in ("weight", "bias", "running_mean", "running_var"):
            getattr(normalisation, name).data = arrays[f"{norm}.{name}"]
        return [convolution, normalisation]

    stages = [Stage(*layers("_conv_stem", "_bn0", 2), nn.ReLU6())]
    for index in range(_BLOCKS):
        block, stride = f"_blocks.{index}.", 2 if index in _HALVING_BLOCKS else 1
        expand = [*layers(f"{block}_expand_conv", f"{block}_bn0"), nn.ReLU6()] if index else []
        depthwise = [*layers(f"{block}_depthwise_conv", f"{block}_bn1", stride), nn.ReLU6()]
        stages.append(Stage(*expand, *depthwise, *layers(f"{block}_project_conv", f"{block}_bn2")))
    return nn.Sequential(*stages)
