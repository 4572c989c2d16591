"""The documents that a person can read, made of the pages on which they can read a note."""
