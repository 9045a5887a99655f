"""The result of a run, its versions, and the files that hold it."""
