"""The 3-D DEVSIM simulation behind the bundled curves; see README.md in this folder."""
