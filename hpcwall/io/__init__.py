"""Input files and result files."""
