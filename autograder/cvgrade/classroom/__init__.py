"""Grading a class: run the submissions, apply what staff typed, and write the reports."""
