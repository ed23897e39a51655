from itertools import pairwise

import pytest
import torch
from support import COURSE, reference_of
from torch import nn
from torch.nn import functional
from torch.testing import assert_close

from cvcourse.cases import Draw, load_checks
from cvcourse.running.calls import materialise

reference = reference_of("ch37")
checks = load_checks(COURSE.chapter("ch37").checks_source, "checks.py")


def count(model):
    return sum(parameter.numel() for parameter in model.parameters())


def test_the_field_is_as_wide_as_the_gradient_reaches():
    layers = [
        {"kind": "conv", "channels": 4, "size": 5, "stride": 2, "bias": False},
        {"kind": "norm"},
        {"kind": "pool", "size": 3, "stride": 3},
        {"kind": "conv", "channels": 6, "size": 2, "stride": 4, "bias": True},
    ]
    model = nn.Sequential(
        nn.Conv2d(3, 4, 5, 2, bias=False), nn.BatchNorm2d(4), nn.AvgPool2d(3), nn.Conv2d(4, 6, 2, 4)
    )
    x = torch.ones(1, 3, 40, 40, requires_grad=True)
    model.eval()(x)[0, 0, 0, 0].backward()
    width = int(x.grad.abs().sum((0, 1, 2)).nonzero().max()) + 1
    assert reference.measure_stack(3, layers) == (width, count(model))


@pytest.mark.parametrize(("residual", "factor"), [(False, 0.2), (True, 1.2)])
def test_a_linear_layer_scales_the_gradient_by_its_slope(residual, factor):
    x = torch.tensor([[3.0], [4.0]], dtype=torch.float64)
    norms = reference.gradient_norms([lambda h: 0.2 * h] * 4, x, residual)
    assert norms == pytest.approx([5 * factor ** (8 - depth) for depth in range(5)])


@pytest.mark.parametrize("training", [True, False])
def test_batch_norm_matches_torch(training):
    torch.manual_seed(0)
    x, dout = torch.randn(2, 2, 3, 2, 2).double()
    gamma, beta, mean, var = torch.rand(4, 3).double()
    leaves = [each.clone().requires_grad_() for each in (x, gamma, beta)]
    ours = reference.batch_norm(*leaves, mean.clone(), var.clone(), training)
    theirs = functional.batch_norm(leaves[0], mean, var, *leaves[1:], training)
    assert_close(ours, (theirs, mean, var))
    assert_close(*(torch.autograd.grad(out, leaves, dout) for out in (ours[0], theirs)))


def test_the_blocks_add_up_to_resnet18():
    widths = [64, 64, 64, 128, 128, 256, 256, 512, 512]
    with torch.device("meta"):
        blocks = [reference.ResidualBlock(a, b, b // a) for a, b in pairwise(widths)]
    stem, fc = 64 * 3 * 7 * 7 + 2 * 64, 513 * 1000
    assert stem + sum(map(count, blocks)) + fc == 11_689_512


def test_the_checks_accept_a_block_that_computes_its_shortcut_first():
    class ShortcutFirst(reference.ResidualBlock):
        def forward(self, x):
            shortcut = self.shortcut(x)
            out = self.second(self.first(x).relu_())
            out += shortcut
            return out.relu_()

    for case in checks.ResidualBlock.cases(Draw("test")):
        inputs = materialise(case.inputs, True)
        assert_close(
            *(case.probe(kind, **inputs) for kind in (ShortcutFirst, reference.ResidualBlock))
        )


def test_each_inception_branch_reaches_as_far_as_its_kernel():
    block = reference.InceptionBlock(1, 1, 1, 1, 1, 1, 1)
    for parameter in block.parameters():
        nn.init.constant_(parameter, float(parameter.ndim > 1))
    spot = torch.zeros(1, 1, 7, 7)
    spot[..., 3, 3] = 1
    assert block(spot).sum((0, 2, 3)).tolist() == [1, 9, 25, 9]


def test_squeeze_and_excitation_matches_its_convolutional_form():
    torch.manual_seed(0)
    block, x = reference.SqueezeExcite(12, 3), torch.randn(2, 12, 4, 5)
    w1, b1, w2, b2 = block.parameters()
    hidden = functional.conv2d(functional.adaptive_avg_pool2d(x, 1), w1[..., None, None], b1).relu()
    assert_close(block(x), x * functional.conv2d(hidden, w2[..., None, None], b2).sigmoid())


def test_the_resnet_learns():
    torch.manual_seed(0)
    case = checks.train_resnet.cases(Draw("test"))[-1]
    predicted, *_ = case.probe(reference.train_resnet, **materialise(case.inputs, True))
    assert (predicted.numpy() == case.truth["labels"]).mean() > 0.8
