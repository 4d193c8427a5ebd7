"""Following a model's state through the counts, while transmission and reporting drift."""
