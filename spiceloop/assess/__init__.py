"""What `check`, `circuit` and `compare` do with finished libraries."""
