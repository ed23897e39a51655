"""Grading a class. `run` follows a download through these packages, in this order.

identity   whose each submission is
ledger     the model: people, their attempts, and the grades already written
decisions  the sheets that staff type
grading    running the judge, and keeping its results
lms        gradebooks and import files
views      the sheets, pages and summary, all drawn from the model
"""

from cvgrade.classroom import moved

moved.install()
