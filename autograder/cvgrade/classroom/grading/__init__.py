"""Run the judge on a class, here or on a cluster, and keep its results."""
