"""Quality checks and circuits that put a finished library to the test."""
