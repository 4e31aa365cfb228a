"""The algorithms, a file each; `minimize` chooses among them."""
