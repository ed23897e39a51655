"""The errors that reach a person as a message, with no traceback."""


class CvgradeError(Exception):
    """Something that staff can fix. The message names the file and the fix."""


class GraderError(CvgradeError):
    """The grader failed. No student is to blame."""
