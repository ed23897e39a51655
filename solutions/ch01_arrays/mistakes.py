import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

Colour = int | tuple[int, int, int]

minus_sign = edit(
    "invert",
    "a minus sign does not make a negative. A uint8 cannot go below 0, so it wraps around. Ask "
    "how far each value is from white.",
    ("white - image", "-image"),
)

white_always_255 = edit(
    "invert",
    "uint8 images are right, but in a float image white is 1.0. Look at `image.dtype` first.",
    ("else 1.0", "else 255"),
    kind="slip",
)

white_is_brightest_pixel = edit(
    "invert",
    "white is taken to be the image's brightest value, but a dark image has no white in it. The "
    "dtype says what white is.",
    ("white - image", "image.max() - image"),
)

range_guessed_from_values = edit(
    "invert",
    "a very dark uint8 image is mistaken for a float one. Decide by the dtype, not by the values.",
    ("image.dtype == np.uint8", "image.max() > 1"),
    kind="slip",
)

only_float64 = edit(
    "invert",
    "float32 is treated like uint8. To NumPy, `float` means float64 alone, so test for uint8 "
    "instead.",
    ("image.dtype == np.uint8", "image.dtype != float"),
    kind="slip",
)

white_always_1 = edit(
    "invert",
    "float images are right, but in a uint8 image white is 255. Look at `image.dtype` first.",
    ("white - image", "1.0 - image"),
    kind="slip",
)

floats_become_bytes = edit(
    "invert",
    "a float image comes back as uint8, which loses its fractions. Keep the dtype that you were "
    "given.",
    ("white - image", "(white - image).astype(np.uint8)"),
    kind="slip",
)

white_is_256 = edit(
    "invert",
    "the uint8 values are one too high, and black stays black. White is 255.",
    ("white - image", "white - image + (white == 255)"),
    kind="slip",
)


@mistake(
    "bgr_to_rgb",
    "reversing all four channels puts alpha first. Only the first and the third trade places.",
    kind="slip",
)
def reverses_alpha(image: np.ndarray) -> np.ndarray:
    return image[:, :, ::-1]


@mistake(
    "bgr_to_rgb",
    "the alpha channel is lost. Four channels go in, so four must come out.",
    kind="slip",
)
def drops_alpha(image: np.ndarray) -> np.ndarray:
    return image[:, :, [2, 1, 0]]


@mistake(
    "bgr_to_rgb",
    "this turns the picture upside down. The channels are the third axis, so the index needs two "
    "commas before them.",
)
def reverses_rows(image: np.ndarray) -> np.ndarray:
    return image[::-1]


overwrites_blue = edit(
    "bgr_to_rgb",
    "one channel was overwritten before it was read, so both ends are red. A slice is not a "
    "copy: read from the original, and write into a copy.",
    ("= image[:, :, 0]", "= result[:, :, 0]"),
)


@mistake(
    "bgr_to_rgb",
    "an image with three channels has no alpha to move. Ask `image.shape[2]` how many there are.",
    kind="slip",
)
def expects_alpha(image: np.ndarray) -> np.ndarray:
    return image[:, :, [2, 1, 0, 3]]


swaps_in_the_original = edit(
    "bgr_to_rgb",
    "the channels are exchanged in the caller's own image. Work on `image.copy()`.",
    ("result = image.copy()", "result, image = image, image.copy()"),
    kind="slip",
)


crop_x_first = edit(
    "crop",
    "x and y are swapped. The first index is the row, which goes with y and the height.",
    ("y : y + height, x : x + width", "x : x + width, y : y + height"),
)

sides_swapped = edit(
    "crop",
    "the width and the height are swapped. The height is a number of rows.",
    ("y + height, x : x + width", "y + width, x : x + height"),
)

size_as_stop = edit(
    "crop",
    "a slice's second number is where it stops, not how long it is.",
    ("y : y + height, x : x + width", "y:height, x:width"),
)

crop_one_short = edit(
    "crop",
    "the last row and column are missing. A slice already stops before its second number, so "
    "take nothing off.",
    ("y + height, x : x + width", "y + height - 1, x : x + width - 1"),
)

chained_brackets = edit(
    "crop",
    "`image[a][b]` slices the rows twice. Put both slices in one pair of brackets, with a comma "
    "between them.",
    ("height, x :", "height][x :"),
)

crop_loses_an_axis = edit(
    "crop",
    "a box one pixel high or wide loses that axis. Two slices keep every axis.",
    ("x + width]", "x + width].squeeze()"),
    kind="slip",
)

crop_three_indices_on_grey = edit(
    "crop",
    "a grey image has only two axes, so it cannot take three indices. Leave the last `:` out.",
    ("x + width]", "x + width, :]"),
    kind="slip",
)


@mistake(
    "band",
    "the values are right, but a plain index drops its axis. A slice or a list keeps it.",
    kind="non-attempt",
)
def drops_axis(image: np.ndarray, index: int, axis: int) -> np.ndarray:
    return reference.band(image, index, axis).squeeze(axis)


@mistake(
    "band",
    "for an index of -1, the slice runs from -1 to 0, which is empty. Which index from the front "
    "is the same band?",
    kind="slip",
)
def minus_one_is_empty(image: np.ndarray, index: int, axis: int) -> np.ndarray:
    return image.swapaxes(0, axis)[index : index + 1].swapaxes(0, axis)


@mistake("band", "rows and columns are swapped. Axis 0 is the first index, and picks a row.")
def swaps_axes(image: np.ndarray, index: int, axis: int) -> np.ndarray:
    return reference.band(image, index, [1, 0, 2][axis])


three_indices_on_grey = edit(
    "band",
    "a grey image has only two axes, so it cannot take three indices. A `:` at the end of an "
    "index can be left out.",
    ("image[[index]]", "image[[index], :, :]"),
    ("image[:, [index]]", "image[:, [index], :]"),
    kind="slip",
)


@mistake(
    "band",
    "-1 works, but -2 gives another band. Every negative index counts from the end.",
    kind="slip",
)
def any_negative_is_last(image: np.ndarray, index: int, axis: int) -> np.ndarray:
    return reference.band(image, max(index, -1), axis)


not_clipped = edit(
    "draw_rectangle",
    "a negative number in a slice counts from the far edge. Keep both ends of each slice from "
    "going below 0.",
    ("max(x, 0), max(x + width, 0)", "x, x + width"),
    ("max(y, 0), max(y + height, 0)", "y, y + height"),
)

stop_not_clipped = edit(
    "draw_rectangle",
    "when the box is wholly above or to the left, the slice's stop is negative too, and counts "
    "from the far edge.",
    ("max(x + width, 0)", "x + width"),
    ("max(y + height, 0)", "y + height"),
    kind="slip",
)

slides_into_view = edit(
    "draw_rectangle",
    "the box is pushed onto the image instead of being cut. Work out where it ends before you "
    "change x and y.",
    ("max(x + width, 0)", "max(x, 0) + width"),
    ("max(y + height, 0)", "max(y, 0) + height"),
    kind="slip",
)

paints_the_original = edit(
    "draw_rectangle",
    "this paints on the caller's image. `=` only gives an array a second name; `.copy()` makes a "
    "new one.",
    ("image.copy()", "image"),
    kind="slip",
)

start_held_on_the_image = edit(
    "draw_rectangle",
    "a box wholly below or to the right paints the last row or column. Its start was pulled back "
    "onto the image; a slice that starts beyond the end is simply empty.",
    ("max(x, 0),", "min(max(x, 0), image.shape[1] - 1),"),
    ("max(y, 0),", "min(max(y, 0), image.shape[0] - 1),"),
    kind="slip",
)

returns_early_without_a_copy = edit(
    "draw_rectangle",
    "when there is nothing to paint, the original is handed back, and whoever draws on the result "
    "will spoil it. Make the copy before any `return`.",
    (
        "result = image.copy()",
        "if left == right or top == bottom:\n        return image\n    result = image.copy()",
    ),
    kind="slip",
)

one_too_large = edit(
    "draw_rectangle",
    "the box is one pixel too wide and too high. A slice stops before its second number, so add "
    "nothing to it.",
    ("x + width, 0", "x + width + 1, 0"),
    ("y + height, 0", "y + height + 1, 0"),
)

rectangle_x_first = edit(
    "draw_rectangle",
    "x and y are swapped. Rows come first in an index, and y counts rows.",
    ("top:bottom, left:right", "left:right, top:bottom"),
)


@mistake(
    "draw_rectangle",
    "the last row and column are never painted. A slice stops before its second number, so it "
    "may go up to the image's full size.",
    kind="slip",
)
def clips_one_short(
    image: np.ndarray, x: int, y: int, w: int, h: int, colour: Colour
) -> np.ndarray:
    result = image.copy()
    result[:-1, :-1] = reference.draw_rectangle(image[:-1, :-1], x, y, w, h, colour)
    return result


@mistake(
    "draw_rectangle",
    "a box with no width or height paints a line. It covers no pixels.",
    kind="slip",
)
def paints_empty_boxes(
    image: np.ndarray, x: int, y: int, w: int, h: int, colour: Colour
) -> np.ndarray:
    return reference.draw_rectangle(image, x, y, max(w, 1), max(h, 1), colour)


first_row_never_painted = edit(
    "draw_rectangle",
    "the first row and column are never painted. Index 0 is on the image.",
    ("max(x, 0),", "max(x, 1),"),
    ("max(y, 0),", "max(y, 1),"),
    kind="slip",
)


float_grid = edit(
    "colour_grid",
    "`np.zeros` makes floats unless you give it a dtype.",
    (", np.uint8)", ")"),
    kind="slip",
)

rows_rounded_down = edit(
    "colour_grid",
    "a last row that is not full has gone missing. Round the number of rows up, for instance "
    "with `math.ceil` after `import math`.",
    ("math.ceil(len(colours) / columns)", "len(colours) // columns"),
    kind="slip",
)

spare_row = edit(
    "colour_grid",
    "there is a spare black row when the colours fill their rows exactly. Add a row only if some "
    "are left over.",
    ("math.ceil(len(colours) / columns)", "len(colours) // columns + 1"),
    kind="slip",
)

fills_downwards = edit(
    "colour_grid",
    "the colours run down the columns. They should run along each row first.",
    ("row, column = divmod(number, columns)", "column, row = divmod(number, rows)"),
)


@mistake("colour_grid", "the cells' width and height are swapped. A shape gives the height first.")
def swaps_sides(colours: list, columns: int, width: int, height: int) -> np.ndarray:
    return reference.colour_grid(colours, columns, height, width)


grid_shrinks = edit(
    "colour_grid",
    "with few colours the grid gets narrower. It is always `columns` cells wide.",
    ("columns * width, 3", "min(columns, len(colours)) * width, 3"),
    kind="slip",
)


still_bgr = edit(
    "poster",
    "R and B pick each other's channels. The photo arrives as BGR: convert it once, and use what "
    "the conversion returns.",
    ("rgb = bgr_to_rgb(photo)", "rgb = photo"),
    kind="slip",
)

ignores_small_letters = edit(
    "poster",
    "no channel is inverted. Ask whether the letter is small before you make it a capital.",
    ("invert(channel) if letter.islower() else channel", "channel"),
)

negative_by_minus_sign = edit(
    "poster",
    "the small letters are wrong, because a minus sign does not make a negative. You wrote a "
    "function for that in question 1.",
    ("invert(channel) if", "-channel if"),
    kind="slip",
)

one_margin = edit(
    "poster",
    "the cells are too small. There is a margin on both sides of the photo, and both above and "
    "below it.",
    ("width + 2 * margin, height + 2 * margin", "width + margin, height + margin"),
    kind="slip",
)

pasted_in_the_corner = edit(
    "poster",
    "each print is in the corner of its cell. Move it down and to the right by the margin.",
    ("cell_height + margin", "cell_height"),
    ("cell_width + margin", "cell_width"),
    kind="slip",
)

steps_by_the_photo = edit(
    "poster",
    "the later prints drift out of their cells. From one to the next is a whole cell, margins "
    "included.",
    ("columns * cell_height", "columns * height"),
    ("columns * cell_width", "columns * width"),
    kind="slip",
)

pastes_nothing = edit(
    "poster",
    "this is the backing sheet alone. Paste each print by assigning it to a slice of the sheet.",
    ("sheet[top : top + height, left : left + width] = ", ""),
    kind="non-attempt",
)


equivalent(
    "poster",
    "the reference's band takes any axis beyond 1 to mean the channels",
    "channel = band(rgb, 'RGB'.index(letter.upper()), 3)",
)
