"""How sure an answer is: intervals from uncertain values, global sensitivity, and chance."""
