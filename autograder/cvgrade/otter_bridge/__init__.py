"""All of the staff package's contact with Otter."""
