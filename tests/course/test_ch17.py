import io
import itertools
import struct
import zlib

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import fft, stats
from skimage import measure, metrics
from support import reference_of

from cvcourse import load_image

reference = reference_of("ch17")


@pytest.mark.parametrize("max_run", [1, 7, 255])
def test_runs_expand_to_the_image_and_only_full_ones_are_cut(max_run):
    horse = load_image("horse")
    values, lengths = reference.run_lengths(horse, max_run).T
    assert_array_equal(np.repeat(values, lengths), horse.ravel())
    assert (lengths.min(), lengths.max()) == (1, max_run)
    assert np.all(lengths[:-1][values[:-1] == values[1:]] == max_run)


def test_the_books_rectangle_takes_369_bytes_at_three_a_run():
    image = cv2.rectangle(np.zeros((80, 80), np.uint8), (10, 10), (70, 70), 200, -1)
    size = 3 * len(reference.run_lengths(image, 65535))
    assert (size, round(image.size / size, 1)) == (369, 17.3)


def test_entropy_matches_scikit_image():
    photo = load_image("astronaut")
    assert_allclose(reference.entropy(photo), measure.shannon_entropy(photo))


@pytest.mark.parametrize("seed", range(10))
def test_no_lengths_that_krafts_inequality_allows_beat_huffman(seed):
    counts = np.random.default_rng(seed).integers(1, 30, 6)
    code = reference.huffman_code(dict(enumerate(counts.tolist())))
    assert not any(a.startswith(b) for a, b in itertools.permutations(code.values(), 2))
    lengths = np.array(list(itertools.product(range(1, 6), repeat=6)))
    best = (lengths[(0.5**lengths).sum(axis=1) <= 1] @ counts).min()
    assert sum(counts[symbol] * len(word) for symbol, word in code.items()) == best
    assert 0 <= best / counts.sum() - stats.entropy(counts, base=2) < 1


def test_a_png_decoder_undoes_the_prediction():
    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    photo = load_image("astronaut")[:200, :300]
    errors = reference.prediction_errors(photo).astype(np.uint8)
    rows = b"".join(b"\x04" + row.tobytes() for row in errors)  # filter 4 is Paeth's
    header = b"IHDR" + struct.pack(">IIBBBBB", 300, 200, 8, 2, 0, 0, 0)
    chunks = map(chunk, [header, b"IDAT" + zlib.compress(rows), b"IEND"])
    assert_array_equal(Image.open(io.BytesIO(b"\x89PNG\r\n\x1a\n" + b"".join(chunks))), photo)


def test_prediction_helps_the_photo_and_harms_the_shuffled_one():
    photo = load_image("camera")
    shuffled = np.random.default_rng(0).permutation(photo.ravel()).reshape(photo.shape)
    images = [photo, *map(reference.prediction_errors, (photo, shuffled))]
    assert_allclose([reference.entropy(each) for each in images], [7.23, 4.49, 8.56], atol=0.01)


def test_psnr_matches_scikit_image():
    photo = load_image("astronaut")
    blurred = cv2.blur(photo, (5, 5))
    assert_allclose(reference.psnr(photo, blurred), metrics.peak_signal_noise_ratio(photo, blurred))


@pytest.mark.parametrize(("inverse", "oracle"), [(False, fft.dctn), (True, fft.idctn)])
def test_block_dct_matches_scipy(inverse, oracle):
    photo = load_image("camera")[100:124, 200:240]
    expected = oracle(photo.reshape(3, 8, 5, 8).astype(float), axes=(1, 3), norm="ortho")
    assert_allclose(reference.block_dct(photo, inverse), expected.reshape(24, 40), atol=1e-9)


def test_compress_matches_a_real_jpeg_with_the_same_table():
    photo = load_image("astronaut", grey=True)
    down, across = np.indices((8, 8))
    table = 17 + 4 * down + 8 * across
    file = io.BytesIO()
    Image.fromarray(photo).save(file, "JPEG", qtables=[table.ravel().tolist()], optimize=True)
    theirs = np.asarray(Image.open(file))
    _, decoded, _, quality = reference.compress(photo, table)
    # libjpeg's integer DCT rounds a few levels the other way.
    assert np.mean(np.abs(decoded.astype(int) - theirs) <= 1) > 0.97
    assert quality == pytest.approx(cv2.PSNR(photo, theirs), abs=0.01)


def test_the_rate_is_just_above_the_entropy_of_the_runs():
    photo = load_image("astronaut", grey=True)
    levels, _, rate, _ = reference.compress(photo, np.full((8, 8), 20))
    sequence = np.concatenate([levels[u::8, v::8].ravel() for u, v in np.ndindex(8, 8)])
    runs = []
    for value, group in itertools.groupby(sequence.tolist()):
        length = len(list(group))
        runs += [(value, min(255, length - start)) for start in range(0, length, 255)]
    floor = len(runs) * sum(map(measure.shannon_entropy, np.transpose(runs))) / photo.size
    assert floor <= rate < 1.05 * floor
