"""From a chapter to its handout, its solution and its autograder."""
