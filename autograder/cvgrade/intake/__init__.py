"""From whatever was uploaded to the cells that answer the chapter."""
