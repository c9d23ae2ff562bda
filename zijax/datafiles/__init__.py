"""Users' files, read into columns of numbers."""
