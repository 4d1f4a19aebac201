"""Finding a table in a file, and the meaning of its columns."""
