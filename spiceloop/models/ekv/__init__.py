"""The reference EKV 2.6, through OSDI."""
