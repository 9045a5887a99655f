"""From files of any format to curves."""
