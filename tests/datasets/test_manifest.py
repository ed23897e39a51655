"""The shipped data agrees with its manifest, and with what the manifest says about it."""

import hashlib
import zipfile
from pathlib import Path

import cv2
import numpy as np
import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
FILES = ROOT / "datasets" / "files"
LICENCES = ROOT / "datasets" / "licences"
HELD_OUT = ROOT / "solutions" / "held_out"
MANIFEST = yaml.safe_load((ROOT / "datasets" / "manifest.yaml").read_text(encoding="utf-8"))
DATASETS = MANIFEST["datasets"]
ARCHIVES = sorted([*FILES.glob("*.npz"), *HELD_OUT.glob("*.npz")])

IMAGE_SHAPES = {
    "camera": (512, 512),
    "chelsea": (300, 451, 3),
    "coffee": (400, 600, 3),
    "astronaut": (512, 512, 3),
    "rocket": (427, 640, 3),
    "horse": (328, 400),
    "coins": (303, 384),
    "text": (172, 448),
    "brick": (512, 512),
    "gravel": (512, 512),
    "grass": (512, 512),
    "motorcycle": (500, 741, 3),
    "rubberwhale": (388, 584, 3),
    "graffiti": (640, 800, 3),
    "chessboard": (480, 640),
    "leuven": (563, 751, 3),
}


def read_image(name: str, flags: int = cv2.IMREAD_GRAYSCALE) -> np.ndarray:
    return cv2.imdecode(np.fromfile(FILES / name, np.uint8), flags)


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    with np.load(path, allow_pickle=False) as archive:
        return dict(archive)


def read_parts(name: str) -> list[dict[str, np.ndarray]]:
    """The training, validation and held-out arrays."""
    paths = [FILES / f"{name}.npz", FILES / f"{name}_validation.npz", HELD_OUT / f"{name}.npz"]
    return [read_arrays(path) for path in paths]


def test_format_is_1() -> None:
    assert MANIFEST["format"] == 1


@pytest.mark.parametrize("name", DATASETS)
def test_entry_is_complete(name: str) -> None:
    entry = DATASETS[name]
    prose = {"description", "source", "licence", "credit", "changes"}
    assert set(entry) == prose | {"licence_files", "files", "held_out"}
    assert all(len(entry[key].splitlines()) == 1 for key in prose)
    assert entry["licence_files"]
    assert entry["files"]


@pytest.mark.parametrize(("part", "folder"), [("files", FILES), ("held_out", HELD_OUT)])
def test_every_file_is_listed_once_with_its_checksum(part: str, folder: Path) -> None:
    listed = [item for entry in DATASETS.values() for item in entry[part].items()]
    found = [
        (path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in folder.iterdir()
    ]
    assert sorted(found) == sorted(listed)


def test_stems_are_unique_and_formats_are_known() -> None:
    paths = list(FILES.iterdir())
    assert len({path.stem for path in paths}) == len(paths)
    assert {path.suffix for path in paths} <= {".png", ".jpg", ".npz"}


def test_licence_files_exist_and_are_all_used() -> None:
    listed = {name for entry in DATASETS.values() for name in entry["licence_files"]}
    assert listed == {path.name for path in LICENCES.iterdir()}
    assert all((LICENCES / name).read_text(encoding="utf-8").strip() for name in listed)


@pytest.mark.parametrize("name", DATASETS)
def test_images_are_8_bit_grey_or_rgb(name: str) -> None:
    for file in DATASETS[name]["files"]:
        if not file.endswith(".npz"):
            image = read_image(file, cv2.IMREAD_UNCHANGED)
            assert (image.dtype, image.shape) == (np.uint8, IMAGE_SHAPES[name]), file


@pytest.mark.parametrize("path", ARCHIVES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_archives_are_numeric_compressed_and_undated(path: Path) -> None:
    assert all(array.dtype.kind in "uif" for array in read_arrays(path).values())
    with zipfile.ZipFile(path) as archive:
        headers = {(info.compress_type, info.date_time) for info in archive.infolist()}
    assert headers == {(zipfile.ZIP_DEFLATED, (1980, 1, 1, 0, 0, 0))}


def test_no_fashion_item_is_in_two_parts() -> None:
    images = [image.tobytes() for part in read_parts("fashion") for image in part["images"]]
    assert len(set(images)) == len(images)


def test_no_patch_of_nuclei_is_in_two_parts() -> None:
    # Sensor noise makes every 8x8 patch unique, so a shared one means that regions overlap.
    def patches(image: np.ndarray) -> set[bytes]:
        windows = np.lib.stride_tricks.sliding_window_view(image, (8, 8))
        return {patch.tobytes() for patch in windows.reshape(-1, 64)}

    training, validation, held_out = (patches(part["image"]) for part in read_parts("nuclei"))
    assert held_out.isdisjoint(training | validation)
    assert validation.isdisjoint(training)


def test_fashion_is_the_whole_test_set() -> None:
    parts = read_parts("fashion")
    for part, size in zip(parts, (6000, 2000, 2000), strict=True):
        assert (part["images"].dtype, part["images"].shape) == (np.uint8, (size, 28, 28))
        assert (part["labels"].dtype, part["labels"].shape) == (np.int64, (size,))
    labels = np.concatenate([part["labels"] for part in parts])
    assert np.bincount(labels).tolist() == [1000] * 10


def test_nuclei_are_numbered_from_one_and_lie_on_bright_pixels() -> None:
    for part, width, count in zip(read_parts("nuclei"), (512, 256, 256), (67, 33, 35), strict=True):
        image, instances = part["image"], part["instances"]
        assert (image.dtype, instances.dtype) == (np.uint8, np.int32)
        assert image.shape == instances.shape == (256, width)
        assert np.unique(instances).tolist() == list(range(count + 1))
        assert image[instances > 0].mean() > 2 * image[instances == 0].mean()


def test_horse_is_the_dark_part() -> None:
    assert np.count_nonzero(read_image("horse.png") < 128) == 43_412


def test_motorcycle_disparity_belongs_to_the_left_view() -> None:
    disparity = read_arrays(FILES / "motorcycle_truth.npz")["disparity"]
    assert disparity.dtype == np.float32
    assert not np.isnan(disparity).any()
    assert np.isposinf(disparity).mean() == pytest.approx(0.073, abs=0.001)
    y, x = np.nonzero(disparity <= np.arange(disparity.shape[1]))
    left, right = (read_image(f"motorcycle_{side}.png").astype(int) for side in ("left", "right"))
    difference = left[y, x] - right[y, x - np.rint(disparity[y, x]).astype(int)]
    assert np.median(np.abs(difference)) <= 4


def test_motorcycle_calibration() -> None:
    truth = read_arrays(FILES / "motorcycle_truth.npz")
    del truth["disparity"]
    assert {key: value.tolist() for key, value in truth.items()} == {
        "focal_length": 994.978,
        "baseline": 193.001,
        "principal_point": [311.193, 254.877],
        "disparity_offset": 31.086,
    }


def test_graffiti_homography_maps_view_1_to_view_3() -> None:
    first, third = read_image("graffiti1.png"), read_image("graffiti3.png")
    H = read_arrays(FILES / "graffiti_truth.npz")["H"]
    warped = cv2.warpPerspective(first, H, third.shape[::-1])
    covered = warped > 0
    assert np.corrcoef(warped[covered], third[covered])[0, 1] > 0.8


def test_chessboard_calibration_fits_all_13_views() -> None:
    truth = read_arrays(FILES / "chessboard_truth.npz")
    K, distortion = truth["K"], truth["distortion"]
    assert distortion.shape == (5,)
    board = np.array([(x, y, 0) for y in range(6) for x in range(9)]) * 0.025
    for number in range(1, 14):
        found, corners = cv2.findChessboardCorners(read_image(f"chessboard{number:02}.jpg"), (9, 6))
        assert found, number
        _, rotation, translation = cv2.solvePnP(board, corners, K, distortion)
        projected, _ = cv2.projectPoints(board, rotation, translation, K, distortion)
        errors = np.linalg.norm(projected.reshape(-1, 2) - corners.reshape(-1, 2), axis=1)
        assert np.median(errors) < 0.5, number


def test_leuven_intrinsics() -> None:
    expected = np.array([[651.45, 0, 376.28], [0, 653.73, 280.11], [0, 0, 1]])
    np.testing.assert_allclose(read_arrays(FILES / "leuven_truth.npz")["K"], expected, atol=0.01)


def test_backbone_is_the_stem_and_blocks_0_to_10() -> None:
    weights = read_arrays(FILES / "backbone.npz")
    assert all(array.dtype == np.float16 and np.isfinite(array).all() for array in weights.values())
    assert {name.split(".")[0] for name in weights} == {"_conv_stem", "_bn0", "_blocks"}
    blocks = {int(name.split(".")[1]) for name in weights if name.startswith("_blocks.")}
    assert blocks == set(range(11))
    assert weights["_conv_stem.weight"].shape == (32, 3, 3, 3)
    assert weights["_blocks.10._project_conv.weight"].shape == (112, 672, 1, 1)
