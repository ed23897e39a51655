# %% [markdown]
# # Chapter 1: Images as arrays
#
# To a computer, a photo is a table of numbers, and editing the photo means editing the table. You
# will cut, paint and recolour pictures with nothing but indexing, and finish by turning a cup of
# coffee into a pop-art poster. You need a little Python. NumPy and notebooks are explained as we go.
#
# **Read first:** chapter 1 of the book. **Time:** about two and a half hours.
#
# **New to notebooks?** This page is a column of *cells*. Some hold text, like this one, and some hold
# code. Click in a code cell and press **Shift+Enter** to run it; whatever it prints or draws appears
# underneath. Work from the top down, running every code cell that you pass. All the cells share one
# Python, called the *kernel*, which knows only what you have run: after you edit a cell, run it again.

# %%
import cv2
import numpy as np

from cvcourse import demo, load_image, show

# %% [markdown]
# ## NumPy in five minutes
#
# An *array* is a block of numbers that are all of one type. Its `shape` gives the length of each
# *axis*, and its `dtype` names the type. Most images are `uint8`, which holds the whole numbers from
# 0 (black) to 255 (white). A pixel is `image[row, column]`, counted from 0 at the top left.
#
# Run the next cell, then change a number and run it again. Nothing in it is marked.

# %%
tiny = np.array([[0, 40, 80, 120], [60, 100, 140, 180], [135, 175, 215, 255]], dtype=np.uint8)
print("shape:", tiny.shape, " dtype:", tiny.dtype, " number of axes:", tiny.ndim)
print("row 1, column 3:", tiny[1, 3])
print("arithmetic acts on every pixel at once:")
print(tiny // 2)
show({"tiny": tiny, "tiny // 2": tiny // 2})

# %% [markdown]
# A *slice*, `start:stop`, picks a run of positions. It includes `start` and stops just **before**
# `stop`. Give one index or slice for each axis, with commas between them:
#
# | You write | You get | Shape |
# |---|---|---|
# | `tiny[0:2, 1:4]` | rows 0 and 1 of columns 1, 2 and 3 | `(2, 3)` |
# | `tiny[:, 2:]` | every row, from column 2 to the end | `(3, 2)` |
# | `tiny[-1, :]` | the last row: negative numbers count from the end | `(4,)` |
# | `tiny[:, [3, 0]]` | the columns in the list, in that order | `(3, 2)` |
#
# Any of these can stand on the left of `=` too: `tiny[:, 2:] = 0` blacks out the right half.
#
# A colour image has a third axis for its *channels*: red, green and blue, in that order. From here
# on, HxW means a grey image of H rows and W columns, and HxWx3 a colour one.

# %%
cat = load_image("chelsea")
print("shape:", cat.shape, " the red, green and blue of one pixel on the nose:", cat[240, 265])
show(
    {"cat": cat, "cat[:, :, 0] is its red": cat[:, :, 0], "cat[:, :, 2] is its blue": cat[:, :, 2]}
)

# %% [markdown]
# ## 1. A negative, and your first check
#
# In a negative, each value is as far below white as it used to be above black. What white is depends
# on the dtype, and the book covers only the first of these two:
#
# | `image.dtype` | Black | White | Return |
# |---|---|---|---|
# | `np.uint8` | 0 | 255 | `uint8` |
# | `np.float32` or `np.float64` | 0.0 | 1.0 | floats |
#
# You can ask `if image.dtype == np.uint8:`. The image may be grey or colour.
#
# The next cell is a *stub*, a function for you to finish. In its description, the line after `>>>` is
# an example call, and the line below that is what the call should give.
#
# **Get it wrong first**, to see what happens. Replace `raise NotImplementedError` with
# `return -image`, keeping the indentation. Run that cell, then the `grader.check` cell below it.


# %%
def invert(image: np.ndarray) -> np.ndarray:
    """Return the negative of an HxW or HxWx3 image.

    >>> invert(np.array([[0, 55, 255]], np.uint8)).tolist()
    [[255, 200, 0]]
    >>> invert(np.array([[0.0, 0.25]])).tolist()
    [[1.0, 0.75]]
    """
    raise NotImplementedError


# %% [markdown]
# ### Reading a failing check
#
# A check calls your function on several inputs, its *cases*. Only what you hand in is marked, so
# run it as often as you like. From top to bottom, its report tells you:
#
# 1. **How many cases pass.**
# 2. **One case that fails**, and what your function was given. `image (3, 4) uint8` is an array's
#    name, shape and dtype.
# 3. **What is wrong.** "The worst is at [0, 2]" would mean row 0, column 2. If your code crashed, you
#    see the error here instead: read its last line first.
# 4. **A likely cause**, if your result looks like a slip that we know. It is a good guess, no more.
# 5. **Pictures**, where there is something to draw, with your wrong pixels in red.
# 6. **The other cases that fail.** Their names are clues: if only "colour" fails, think about channels.
#    While nothing else passes, cases that need no work, such as an empty box, are listed apart.
# 7. **A line that starts "To debug"**, which fetches the failing case for you to examine.
#
# ### Debugging with `grader.case`
#
# That last line is put to work below. `inputs` is a dictionary of the case's arguments, and
# `invert(**inputs)` passes them all to your function. Compare the three arrays: how far off is
# `-image`, and what became of the black pixel?
#
# (`with demo():` only keeps a cell from crashing while a function that it needs is unwritten.)

# %%
with demo():
    inputs, expected = grader.case("invert", "tiny")  # type: ignore[name-defined]  # noqa: F821
    print("the image:", inputs["image"], sep="\n")
    print("expected:", expected, sep="\n")
    print("yours:", invert(**inputs), sep="\n")

# %% [markdown]
# Now go back and write `invert` properly. Run its cell and then the check, until every case passes.
#
# The same routine serves for the whole course. When you are stuck, add a cell (the **+** button in the
# toolbar), paste the "To debug" line into it, and print things, shapes above all. A `print` inside
# your function works too: a failing check shows what it printed.

# %%
with demo():
    camera, cat = load_image("camera")[60:320, 100:490], load_image("chelsea")
    show(
        {
            "grey": camera,
            "from uint8": invert(camera),
            "colour": cat,
            "from floats": invert(cat / 255),
        }
    )

# %% [markdown]
# ## 2. From BGR to RGB
#
# This course keeps colours in RGB order, and `load_image` gives you that. OpenCV, the library that we
# will often borrow from, reads files in the order blue, green, red. Some images also have a fourth
# channel, *alpha*, which says how opaque each pixel is. It comes last in both orders:
#
# | Shape | You are given | Return |
# |---|---|---|
# | HxWx3 | B, G, R | R, G, B |
# | HxWx4 | B, G, R, A | R, G, B, A |
#
# The book's method is for three channels only. `image.shape[2]` tells you how many there are.
#
# One rule holds in every question: **leave the arguments as you found them**. If you want to write
# into an image, first make one of your own with `image.copy()`.


# %%
def bgr_to_rgb(image: np.ndarray) -> np.ndarray:
    """Return a uint8 image of the same shape, with red and blue exchanged.

    >>> bgr_to_rgb(np.array([[[10, 20, 30, 255], [1, 2, 3, 0]]], np.uint8)).tolist()
    [[[30, 20, 10, 255], [3, 2, 1, 0]]]
    """
    raise NotImplementedError


# %% [markdown]
# Remember the picture on the left. Whenever wood or skin comes out blue, this is the bug.

# %%
with demo():
    from_opencv = cv2.cvtColor(load_image("coffee"), cv2.COLOR_RGB2BGR)
    show({"BGR, shown as if it were RGB": from_opencv, "put right": bgr_to_rgb(from_opencv)})

# %% [markdown]
# ## 3. Crop
#
# People describe a place in a picture as $(x, y)$: first across, then **down**. Arrays want the row
# first, so the pixel at $(x, y)$ is `image[y, x]`. You will make this swap all through the course.
#
# Cut out the box whose top left pixel is at $(x, y)$, and which is `width` columns wide and `height`
# rows high. It lies wholly inside the image, and both of its sides are at least 1. The result has as
# many axes as the image, even if the box is a single pixel. A slice will do; you need not copy it.


# %%
def crop(image: np.ndarray, x: int, y: int, width: int, height: int) -> np.ndarray:
    """Return a height x width piece of an HxW or HxWx3 image, with all of its channels.

    >>> crop(np.array([[1, 2, 3, 4], [5, 6, 7, 8], [9, 10, 11, 12]]), 2, 1, 2, 1).tolist()
    [[7, 8]]
    """
    raise NotImplementedError


# %% [markdown]
# Crop closely enough, and the pixels themselves appear.

# %%
with demo():
    cat = load_image("chelsea")
    eyes, pupil = crop(cat, 120, 70, 240, 110), crop(cat, 155, 95, 30, 20)
    show({"cat": cat, "240 wide, 110 high": eyes, "30 wide, 20 high": pupil})

# %% [markdown]
# ## 4. Bands that keep their axes
#
# A plain index removes its axis: `cat` has the shape `(300, 451, 3)`, but `cat[120]` has `(451, 3)`.
# That is often handy, and sometimes a trap. Return one band of an image with **every axis still
# there**, the chosen one having length 1:
#
# | `axis` | The band is | From an HxW image | From an HxWx3 image |
# |---|---|---|---|
# | 0 | row number `index` | 1xW | 1xWx3 |
# | 1 | column number `index` | Hx1 | Hx1x3 |
# | 2 | channel number `index` | never asked for | HxWx1 |
#
# The band always exists. As usual in Python, `index` may be negative: -1 is the last one, and -2 the
# one before. Try those two on `tiny` before you run the check.


# %%
def band(image: np.ndarray, index: int, axis: int) -> np.ndarray:
    """Return one row, column or channel of an image, without losing an axis.

    >>> band(np.array([[1, 2, 3], [4, 5, 6]]), -1, 1).tolist()
    [[3], [6]]
    """
    raise NotImplementedError


# %% [markdown]
# Here is the row through the cat's eyes, taken in both ways. Each is stretched to fill its frame.

# %%
with demo():
    cat = load_image("chelsea")
    rows = {"band(cat, 120, 0)": band(cat, 120, 0), "cat[120]": cat[120]}
    show(rows, size=2.6, aspect="auto", interpolation="nearest")

# %% [markdown]
# Some questions are answered in words. Double-click the cell that says "Type your answer here", write
# over that text, and press Shift+Enter. Leave the question's own cell as it is.

# %% [markdown] written="why_grey_strip"
# **Same numbers, different picture.** These two pictures hold exactly the same numbers. Why is
# `cat[120]` grey, with its stripes running the other way? What are its three columns, and why is the
# left one the brightest? Two or three sentences are enough.

# %% [markdown]
# ## 5. Draw a rectangle
#
# Return a copy of the image with a box filled in. The box is given as for `crop`, so it covers the
# columns from `x` to `x + width - 1` and the rows from `y` to `y + height - 1`. `colour` is one number
# for a grey image and a tuple `(red, green, blue)` for a colour one. NumPy will repeat either of them
# over a whole slice for you, so you need no loop.
#
# This time the box may hang over any edge, or miss the image altogether: `x` and `y` can be negative,
# and `width` and `height` can be 0. Paint only the part that lies on the image, which is called
# *clipping*. A slice that runs past the far end stops there quietly, but think about what a negative
# number does in one. Python's `min` and `max` will help.


# %%
def draw_rectangle(
    image: np.ndarray, x: int, y: int, width: int, height: int, colour: int | tuple[int, int, int]
) -> np.ndarray:
    """Return a copy of an HxW or HxWx3 uint8 image, with the box filled with colour.

    This box covers the columns -1, 0 and 1, of which two exist:

    >>> draw_rectangle(np.zeros((3, 4), np.uint8), -1, 1, 3, 2, 9)
    array([[0, 0, 0, 0],
           [9, 9, 0, 0],
           [9, 9, 0, 0]], dtype=uint8)
    """
    raise NotImplementedError


# %% [markdown]
# Dark glasses, in four rectangles. The bar is longer than the photo, and is clipped at both ends.

# %%
with demo():
    cat = load_image("chelsea")
    disguised = draw_rectangle(cat, -50, 105, 600, 14, (220, 30, 60))
    disguised = draw_rectangle(disguised, 120, 80, 105, 80, (20, 20, 40))
    disguised = draw_rectangle(disguised, 270, 90, 100, 80, (20, 20, 40))
    disguised = draw_rectangle(disguised, 132, 90, 22, 10, (255, 255, 255))
    show({"the original, unharmed": cat, "in disguise": disguised})

# %% [markdown] written="why_copy"
# **Who painted the cat?** Try each of these in a cell of your own, and then look at `cat`:
#
# ```python
# cat = load_image("chelsea")        # first try
# eye = cat[80:160, 120:225]
# eye[:, :] = 0
# ```
# ```python
# cat = load_image("chelsea")        # second try
# eye = cat[80:160, 120:225]
# eye = eye * 0
# ```
#
# Both leave `eye` black. Which changes `cat`, and why does the other not? Give one reason why NumPy's
# designers might have wanted slices to behave like this.

# %% [markdown]
# ## 6. A grid of colours
#
# Now make an image from nothing. `np.zeros(shape, np.uint8)` gives you a black one; without the dtype
# you would get floats.
#
# `colours` is a list of one or more `(red, green, blue)` tuples. Give each a cell that is `width`
# pixels wide and `height` pixels high, with no gaps. Lay the cells out like words on a page: from left
# to right, `columns` to a row, and then on to the next row. Use as few rows as will hold them all. The
# grid is always `columns` cells wide, and any cells left over in its last row stay black.
#
# With three columns, colour number 7, counting from 0, is in row `7 // 3` and column `7 % 3`.


# %%
def colour_grid(
    colours: list[tuple[int, int, int]], columns: int, width: int, height: int
) -> np.ndarray:
    """Return a uint8 RGB image of shape (rows * height, columns * width, 3).

    Here is the red channel of three cells, each 2 wide and 1 high, in two columns:

    >>> colour_grid([(10, 0, 0), (20, 0, 0), (30, 0, 0)], 2, 2, 1)[:, :, 0]
    array([[10, 10, 20, 20],
           [30, 30,  0,  0]], dtype=uint8)
    """
    raise NotImplementedError


# %% [markdown]
# Light does not mix like paint. In each grid red grows to the right and green grows downwards, and
# with no blue, the two together make yellow.

# %%
with demo():
    steps = range(0, 256, 51)
    grids = {}
    for blue in (0, 128, 255):
        mixtures = [(red, green, blue) for green in steps for red in steps]
        grids[f"blue = {blue}"] = colour_grid(mixtures, 6, 30, 20)
    show(grids)

# %% [markdown]
# ## 7. A poster
#
# Shuffle a photo's channels, invert some of them, and its colours go wild. A *recipe* of three letters
# says where a print's red, green and blue come from, in that order. `R`, `G` and `B` are the photo's own
# red, green and blue, and `r`, `g` and `b` are their negatives. So `"RGB"` is the photo itself, and
# `"GGb"` takes both its red and its green from the photo's green, and its blue from the negative of
# the photo's blue.
#
# Build the poster from your own functions:
#
# 1. `photo` is HxWx3 `uint8` and comes from OpenCV, so it is in **BGR** order. Put it right.
# 2. Make the backing sheet: a grid of `colours`, `columns` wide, whose cells are large enough for the
#    photo with `margin` pixels to spare on each of its four sides. `margin` may be 0.
# 3. There are as many recipes as colours. Make a print from each recipe, and paste it in the middle of
#    its cell: the first on the first colour, and so on.
#
# Some useful pieces: `letter.islower()`, `letter.upper()`, `"RGB".index("G")`, which is 1, and
# `np.concatenate([a, b, c], axis=2)`, which joins three HxWx1 bands into one HxWx3 image.


# %%
def poster(
    photo: np.ndarray,
    recipes: list[str],
    colours: list[tuple[int, int, int]],
    columns: int,
    margin: int,
) -> np.ndarray:
    """Return a uint8 RGB image with one recoloured print of the photo for each recipe.

    This photo is one pixel, with blue 10, green 20 and red 30. Here is the poster's middle row:

    >>> pixel = np.array([[[10, 20, 30]]], np.uint8)
    >>> poster(pixel, ["RRb"], [(1, 2, 3)], 1, 1)[1].tolist()
    [[1, 2, 3], [30, 30, 245], [1, 2, 3]]
    """
    raise NotImplementedError


# %% [markdown]
# There are 216 recipes, so try some of your own. For a photo of your own, put the file beside this
# notebook and use `photo = cv2.imread("me.jpg")`.

# %%
with demo():
    photo = crop(cv2.cvtColor(load_image("coffee"), cv2.COLOR_RGB2BGR), 70, 5, 420, 390)
    recipes = ["RGB", "GRr", "RbR", "rGR", "gRB", "RRg"]
    colours = [
        (0, 170, 190),
        (255, 60, 140),
        (255, 220, 0),
        (255, 130, 0),
        (110, 40, 190),
        (220, 30, 50),
    ]
    show({"Six espressos": poster(photo, recipes, colours, 3, 24)}, size=10)

# %% [markdown]
# ## Before you hand it in
#
# The kernel remembers everything that you ever ran, even from cells that you have since changed or
# deleted. The grader sees only the saved file, so make sure that the file works by itself:
#
# 1. Choose **Kernel > Restart Kernel and Run All Cells**. On Colab it is in the **Runtime** menu.
# 2. Scroll down the page. Every check should pass, and both written questions should have answers.
# 3. Save with Ctrl+S, or Cmd+S on a Mac, and follow the steps below. The last cell lists each question
#    as `pass` or `FAIL`.
#
# If something still fails, hand the notebook in anyway. Each question is marked separately, and a
# function that is partly right earns part of its points.
