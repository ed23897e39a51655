"""Plain words for the errors of Python, NumPy, OpenCV and torch that students keep meeting."""

import re

_WHOLE = "Use `//` or `int(...)`: `/`, `np.floor`, `np.ceil` and `np.round` all give floats."
# A short name, an expression for the error, and what it means. The first that fits is used.
_EXPLANATIONS = (
    ("uint8 overflow", r"OverflowError: Python integer .* out of bounds for u?int",
     "a Python number was mixed with a small integer type that cannot hold it. In NumPy 2, uint8 stays uint8: convert the array to float or int first."),
    ("casting in place", r"Cannot cast ufunc .* output from|result type Float can't be cast",
     "an operation such as `+=` or `/=` is writing fractions or wider values into an integer array. Convert the array to float first."),
    ("float as an index", r"only integers, slices|slice indices must be|arrays used as indices must be|indices must be integers or slices, not (numpy\.)?float|tensors used as indices must be",
     f"an index is not an integer. {_WHOLE}"),
    ("float as a size", r"'(numpy\.)?float\d*' object cannot be interpreted as an integer|`pad_width` must be of integral|a single integer, got .\d+\.\d",
     f"a size or a count is a float. {_WHOLE}"),
    ("array as a condition", r"truth value of an array with more|Boolean value of Tensor with more",
     "`if`, `and`, `or` or Python's `min` or `max` was given a whole array. Use `&`, `|`, `np.where`, `np.minimum` or `np.maximum`, or ask `.any()` or `.all()`."),
    ("array as a number", r"only (0-dimensional|length-1|size-1) arrays can be converted|Conversion of an array with ndim > 0",
     "`int`, `float` or a function of `math` was given an array, and one of shape (1,) counts too. Take the element out with `.item()`, or use NumPy's function."),
    ("array in one element", r"setting an array element with a sequence",
     "an array was stored where one number goes, or a list of unequal shapes was made into an array. Check the shapes on that line; a colour pixel is three numbers."),
    ("unpacking a shape", r"= *\w+\.shape\s*\nValueError: (too many|not enough) values to unpack",
     "this array has another number of axes than that line unpacks. `.shape[:2]` gives the height and width of grey and colour images alike."),
    ("solving a stack", r"solve: Input operand 1 has a mismatch",
     "`np.linalg.solve` takes its right side for matrices unless it has one axis. For a stack of vectors, pass `b[..., None]` and take `[..., 0]` of the result. Otherwise, check that the sizes agree."),
    ("singular matrix", r"LinAlgError: Singular matrix|input matrix is singular",
     "this case gives a matrix that has no inverse. Test for that first, or use `np.linalg.lstsq`, as the question says."),
    ("NaN in a matrix", r"SVD did not converge|must not contain infs or NaNs|cannot convert float (NaN|infinity) to integer",
     "a NaN or an infinity was made earlier and has reached this line. Look for a division by 0, or the mean of nothing."),
    ("nothing to reduce", r"zero-size array to reduction|of an empty sequence|(arg|argument) is (an )?empty|need at least one array to|expected a non-empty list|expects a non-empty TensorList",
     "this case leaves that array or list empty. Deal with the empty case before that line."),
    ("mismatched product", r"matmul: Input operand|shapes .* not aligned|mat1 and mat2 shapes cannot be multiplied",
     "in a matrix product, the last side of the first factor must equal the first side of the second. Print both shapes; one may need transposing or flattening."),
    ("mismatched shapes", r"operands could not be broadcast|could not broadcast input array|The size of tensor a .* must match",
     "two arrays on that line have shapes that do not fit. Shapes are matched from the last axis, so a missing `keepdims=True` or `[..., None]` does this, as does a slice that runs off the edge."),
    ("index out of range", r"IndexError: index -?\d+ is out of bounds",
     "an index ran past the end. Arrays are [row, column], which is [y, x], and the last index is the size less 1."),
    ("boolean arithmetic", r"numpy boolean (subtract|negative)|Subtraction, the `-` operator, with",
     "booleans cannot be subtracted or negated. Use `~` and `&`, or convert them to numbers."),
    ("missing brackets", r"ufunc 'bitwise_(and|or)' not supported",
     "`&` or `|` met floats. They bind tighter than comparisons, so write `(a > b) & (c < d)`."),
    ("shape not a tuple", r"Cannot interpret '\d+' as a data type",
     "a shape goes in brackets of its own, as in `np.zeros((h, w))`."),
    ("read-only view", r"(assignment destination|output array) is read-only",
     "that array is a read-only view, such as a sliding window or a broadcast. Write into a copy."),
    ("size for pyrUp", r"cv2?.*error.*std::abs\(dsize\.width.*pyr",
     "OpenCV's `dstsize` is (width, height), and each side must be within a pixel of twice, or half, the input's."),
    ("dtype for OpenCV", r"OpenCV.*(Unsupported (depth|combination|format)|data type = \S+ is not supported|depth == CV_|type\(\) == CV_)",
     "this OpenCV function does not take an array of that dtype. Most take uint8 or float32, and none takes bool."),
    ("mixed float types", r"expected scalar type (Float|Double) but found (Float|Double)|must have the same dtype|to have the same dtype|Input type \(.*\) and (bias|weight) type",
     "float32 and float64 tensors have met. NumPy makes float64, while torch's layers are float32: convert with `.to(x.dtype)`."),
    ("labels not long", r"expected scalar type Long but found|Expected dtype int64 for index|one_hot is only applicable to index tensor",
     "class labels and indices must be int64. Convert them with `.long()`."),
    ("NumPy on a gradient", r"Can't call numpy\(\) on Tensor that requires grad",
     "NumPy was given a tensor that is tracking gradients. Stay in torch if a gradient must flow, and otherwise call `.detach()`."),
    ("no gradient", r"does not require grad and does not have a grad_fn",
     "this value is not joined to any parameter. `torch.no_grad()`, `.detach()`, `.item()`, `torch.tensor(...)` and NumPy each cut the graph."),
    ("changed in place", r"modified by an inplace operation|leaf Variable that requires grad is being used in an in-place",
     "a tensor that autograd needs was changed in place. Write `x = x + y` for `x += y`, and update parameters under `torch.no_grad()`."),
    ("second backward", r"Trying to backward through the graph a second time",
     "`backward` ran twice through the same computation. Compute the loss anew in each step, and detach what you keep between steps."),
    ("view of a permuted tensor", r"view size is not compatible with input tensor's size and stride",
     "`.view` cannot follow a transpose or a permute. Use `.reshape`."),
    ("module not initialised", r"before Module.__init__\(\) call",
     "call `super().__init__()` first in `__init__`."),
    ("no parameters", r"optimizer got an empty parameter list",
     "the module has no registered parameters. Keep layers in `nn.ModuleList` or `nn.Sequential`, not in a list, and wrap tensors in `nn.Parameter`."),
    ("wrong channels", r"expected input\[.*\] to have \d+ channels",
     "a convolution got another number of channels than it was made for. Tensors are (batch, channels, height, width)."),
    ("old random API", r"'numpy.random._generator.Generator' object has no attribute",
     "`rng` is a Generator, whose methods differ from `np.random`'s: `integers`, `random`, `normal`, `choice` and `permutation`."),
    ("deep recursion", r"RecursionError",
     "the function calls itself without end, or once for each pixel, which is more than Python allows. Keep a list of what is still to visit."),
    ("None used as a value", r"'NoneType' (object|and)|and 'NoneType'",
     "a value on that line is None. A helper may lack its `return`, or a variable that starts as None was never set in this case."),
)  # fmt: skip


def explain_error(message: str) -> tuple[str, str] | None:
    """A short name and a hint, from a traceback whose last line is the error."""
    ending = "\n".join(message.split("\n")[-2:])
    error = ending.rpartition("\n")[2]
    for name, sign, meaning in _EXPLANATIONS:
        if re.search(sign, ending if r"\n" in sign else error):
            return name, meaning
    return None
