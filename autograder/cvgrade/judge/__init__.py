"""The one grading path. The judge holds the secrets and never runs student code."""
