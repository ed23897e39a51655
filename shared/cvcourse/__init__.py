"""What a student's notebook uses: data, pictures and the checks."""

from cvcourse.data import load_arrays, load_image
from cvcourse.display import demo, show

__all__ = ["demo", "load_arrays", "load_image", "show"]
