"""Read an LMS's gradebook, match people to it, and write the file that it imports."""
