"""Reading a course from its folders."""
