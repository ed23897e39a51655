import json
import pickle

import numpy as np
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from cvcourse import plain
from cvcourse.running.outcome import Outcome

seeded = settings(max_examples=300, deadline=None, database=None)
leaves = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-(2**70), 2**70),
    st.floats(allow_nan=False),
    st.text(),
    st.binary(),
)
values = st.recursive(
    leaves,
    lambda inner: (
        st.lists(inner)
        | st.tuples(inner, inner)
        | st.dictionaries(st.integers() | st.text(), inner)
    ),
)
tags = st.sampled_from(
    ["array", "bytes", "opaque", "seeded", "complex", "tuple", "dict", "set", "x"]
)
forged = st.recursive(
    st.none()
    | st.integers()
    | st.floats()
    | st.sampled_from(["<f8", "|b1", "|O", "<U3", "returned"]),
    lambda inner: st.lists(inner, max_size=6) | st.dictionaries(tags, inner, max_size=2),
)


def message(tree, blob=b""):
    head = json.dumps(tree).encode()
    return len(head).to_bytes(4, "big") + head + blob


@seed(1)
@seeded
@given(values)
def test_values_come_back_equal(value):
    assert plain.loads(plain.dumps(value)) == value


@seed(2)
@seeded
@given(
    arrays.arrays(
        st.sampled_from(["?", "u1", "i8", "f2", "f4", "c16"]),
        arrays.array_shapes(min_dims=0, min_side=0),
    )
)
def test_arrays_keep_their_shape_dtype_and_values(array):
    back = plain.loads(plain.dumps(array.T))
    assert (back.shape, back.dtype) == (array.T.shape, array.dtype)
    np.testing.assert_array_equal(back, array.T)


@seed(3)
@seeded
@given(st.binary() | st.builds(message, forged, st.binary(max_size=64)))
def test_any_reply_is_an_outcome_or_a_value_error(data):
    try:
        outcome = Outcome.from_list(plain.loads(data))
    except ValueError:
        return
    assert isinstance(outcome.message, str)


@pytest.mark.parametrize(
    "data",
    [
        pickle.dumps([1]),
        message({"array": ["|O", [1]]}, bytes(8)),
        message({"array": ["<f8", [10**6]]}, bytes(8)),
        message({"array": ["<f8", [10**12, 0]]}),
        message({"array": ["<f8", [-1]]}, bytes(8)),
        message({"bytes": -1}),
        (200_000).to_bytes(4, "big") + b"[" * 100_000 + b"]" * 100_000,
    ],
    ids=range(7),
)
def test_hostile_replies_are_refused(data):
    with pytest.raises(plain.NotPlain):
        plain.loads(data)


def test_objects_lose_their_behaviour():
    class Agreeable(np.ndarray):
        def __eq__(self, other):
            return True

    assert type(plain.loads(plain.dumps(np.zeros(2).view(Agreeable)))) is np.ndarray
    assert plain.loads(plain.dumps(object())) == plain.Opaque("object")


def test_tensors_and_numpy_scalars_become_plain():
    torch = pytest.importorskip("torch")

    tensor = torch.ones(2, dtype=torch.bfloat16, requires_grad=True)
    array, number, flag = plain.loads(plain.dumps([tensor, np.float32(0.5), np.True_]))
    assert (array.tolist(), number, flag) == ([1, 1], 0.5, True)


def test_endless_and_huge_values_are_refused():
    loop = []
    loop.append(loop)
    for value in (loop, iter(int, 1), np.broadcast_to(0.0, (10**5, 10**5))):
        with pytest.raises(plain.NotPlain):
            plain.dumps(value)
