"""Where the passages of stored annotations stand in a page. `remapping` works that out."""
