"""PSP 103, through OSDI."""
