"""The commands of the command line. They import numeric libraries only when they run."""
