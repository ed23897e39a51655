import cv2
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.feature import match_descriptors
from skimage.transform import ProjectiveTransform, warp
from support import reference_of

from cvcourse import load_image
from cvcourse.scenes.graffiti import wall_views

reference = reference_of("ch25")
H = np.array([[1.1, 0.2, -7.31], [-0.1, 0.9, 4.17], [3e-3, -2e-3, 1]])
TRANSFORM = ProjectiveTransform(H)


def test_correspondences_match_scikit_image():
    (points1, first), (points2, second) = map(reference.sift_features, wall_views(4)[:2])
    pairs = match_descriptors(first, second, cross_check=True, max_ratio=0.8)
    ours = reference.correspondences(points1, first, points2, second)
    assert len(pairs) > 50
    assert_array_equal(ours, (points1[pairs[:, 0]], points2[pairs[:, 1]]))


def test_reprojection_errors_match_scikit_image():
    src, dst = np.random.default_rng(0).uniform(0, 60, (2, 9, 2))
    expected = TRANSFORM.residuals(src, dst), TRANSFORM.inverse.residuals(dst, src)
    assert_allclose(reference.reprojection_errors(H, src, dst), expected)


def test_the_canvas_is_opencvs_box_around_every_pixel():
    pixels = TRANSFORM(np.argwhere(np.ones((50, 30))))
    around = np.vstack([np.floor(pixels), np.ceil(pixels), [(0, 0), (19, 44)]]).astype(np.int32)
    assert reference.canvas_bounds([(45, 20), (30, 50)], [np.eye(3), H]) == cv2.boundingRect(around)


def test_the_warp_matches_scikit_image():
    photo = load_image("chelsea")[100:130, 150:200] / 4
    theirs = warp(photo, TRANSFORM.inverse, output_shape=(40, 55), order=1, cval=np.nan, clip=False)
    warped, mask = reference.warp_perspective(photo, H, (40, 55))
    assert_array_equal(mask, np.isfinite(theirs[..., 0]))
    assert_allclose(warped, np.nan_to_num(theirs), atol=0.5)


def test_feathering_matches_opencv_with_scipys_distances():
    y, x = np.indices((30, 40))
    masks = [x + y < 45, np.hypot(x - 25, y - 12) < 14]
    images = list(np.random.default_rng(0).random((2, 30, 40, 3), np.float32))
    weights = [ndimage.distance_transform_edt(np.pad(m, 1))[1:-1, 1:-1].astype("f4") for m in masks]
    assert_allclose(
        reference.feather_blend(images, masks), cv2.blendLinear(*images, *weights), atol=1e-4
    )


def test_two_pieces_of_a_photo_are_stitched_into_the_whole():
    photo = load_image("coffee")[50:250, 100:450]
    panorama, _ = reference.stitch(photo[:, :240], photo[:, 110:])
    assert np.abs(np.subtract(panorama.shape, photo.shape)).max() <= 2
    assert cv2.matchTemplate(panorama, photo[3:-3, 3:-3], cv2.TM_CCOEFF_NORMED).max() > 0.999


def test_real_views_are_joined_by_their_true_homography():
    front, slanted, truth = wall_views(2)
    _, found = reference.stitch(front[:250], slanted[:270])
    points = np.random.default_rng(0).uniform((100, 60), (260, 230), (1, 50, 2))
    assert_allclose(*(cv2.perspectiveTransform(points, m) for m in (found, truth)), atol=1.5)
