"""A folder for each compact model. They import without numpy."""
