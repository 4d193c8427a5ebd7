"""Results as figures, tables, HTML and LaTeX. Nothing here computes."""
