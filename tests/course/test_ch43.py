import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, spatial
from support import reference_of
from torch.nn import functional

from cvcourse import load_arrays
from cvcourse.scenes.nuclei import micrograph, touching_pairs

reference = reference_of("ch43")


def test_offsets_lead_to_scipys_centres_of_mass():
    instances = micrograph(load_arrays("nuclei_validation"))[1]
    centres = np.array(
        ndimage.center_of_mass(instances > 0, instances, range(1, instances.max() + 1))
    )
    dx, dy = reference.offset_targets(instances)
    y, x = np.nonzero(instances)
    assert_allclose(np.c_[y + dy[y, x], x + dx[y, x]], centres[instances[y, x] - 1], atol=1e-9)
    assert not np.hypot(dx, dy)[instances == 0].any()


def test_the_loss_matches_l1_loss():
    torch.manual_seed(0)
    predicted, targets = torch.randn(2, 3, 2, 5, 6, dtype=torch.float64)
    mask = torch.rand(3, 5, 6) < 0.4
    ours = reference.offset_loss(predicted.requires_grad_(), targets, mask)
    theirs = 2 * functional.l1_loss(predicted.movedim(1, 3)[mask], targets.movedim(1, 3)[mask])
    assert_allclose(ours.item(), theirs.item())
    assert_allclose(*(torch.autograd.grad(loss, predicted)[0] for loss in (ours, theirs)))


def test_votes_match_a_histogram_and_labels_a_kd_tree():
    rng = np.random.default_rng(0)
    foreground, offsets = rng.random((14, 19)) < 0.7, rng.normal(0, 3, (2, 14, 19))
    y, x = np.nonzero(foreground)
    places = np.c_[x, y] + offsets[:, y, x].T
    votes, centres = reference.vote_for_centres(foreground, offsets, 2, 2)
    edges = np.arange(20) - 0.5, np.arange(15) - 0.5
    assert_array_equal(votes, np.histogram2d(*places.T, edges)[0].T)
    assert spatial.distance.pdist(centres, "chebyshev").min() > 2
    labels = reference.assign_pixels(foreground, offsets, centres)
    assert_array_equal(labels[y, x], spatial.KDTree(centres).query(places)[1] + 1)


def test_noisy_votes_count_as_well_as_the_books_44_of_45():
    rng = np.random.default_rng(0)
    counts = []
    for instances in touching_pairs(load_arrays("nuclei"), 45, rng)[1]:
        offsets = reference.offset_targets(instances) + rng.normal(0, 0.7, (2, 32, 32))
        counts.append(len(reference.vote_for_centres(instances > 0, offsets, 5, 4)[1]))
    assert counts.count(2) >= 44


@pytest.mark.parametrize(("size", "stride", "samples"), [(3, 1, 1), (4, 2, 2), (2, 4, 3)])
def test_roi_align_matches_grid_sample(size, stride, samples):
    features = np.random.default_rng(0).normal(size=(2, 7, 9))
    boxes = stride * np.array([[1.3, 0.8, 6.1, 5.5], [-2, 3.2, 11, 8.4]])
    extents, middles = (boxes[:, 2:] - boxes[:, :2]), (boxes[:, 2:] + boxes[:, :2])
    whole = stride * np.array([9, 7])
    theta = np.dstack([np.eye(2) * (extents / whole)[:, None], middles / whole - 1])
    grid = functional.affine_grid(
        torch.tensor(theta), [2, 2, size * samples, size * samples], False
    )
    dense = functional.grid_sample(
        torch.tensor(features).expand(2, -1, -1, -1), grid, "bilinear", "border", False
    )
    ours = reference.roi_align(features, boxes, size, stride, samples)
    assert_allclose(ours, functional.avg_pool2d(dense, samples), atol=1e-12)


def test_the_mask_head_gives_each_crop_the_mask_of_its_class():
    torch.manual_seed(0)
    head, crops, classes = reference.MaskHead(2, 3), torch.randn(4, 2, 5, 5), [2, 0, 1, 2]
    hidden = head.second(head.first(crops).relu()).relu()
    blocks = torch.einsum("kcij,cfuv->kfiujv", hidden, head.enlarge.weight).reshape(4, 8, 10, 10)
    every = head.scores((blocks + head.enlarge.bias[:, None, None]).relu())
    wanted = torch.stack([masks[k] for masks, k in zip(every, classes, strict=True)])
    assert_allclose(head(crops, torch.tensor(classes)).detach(), wanted.detach(), atol=1e-6)


def test_composed_pairs_touch():
    pairs = touching_pairs(load_arrays("nuclei_validation"), 100, np.random.default_rng(0))[1]
    assert all(set(np.unique(pair)) == {0, 1, 2} for pair in pairs)
    assert np.mean([ndimage.label(pair, np.ones((3, 3)))[1] == 1 for pair in pairs]) > 0.95


def test_no_image_depends_on_the_labels():
    data = load_arrays("nuclei_validation")
    blank = {**data, "instances": np.zeros_like(data["instances"])}
    assert_array_equal(micrograph(data)[0], micrograph(blank)[0])
    assert_array_equal(
        *(touching_pairs(each, 20, np.random.default_rng(0))[0] for each in (data, blank))
    )
