"""Tables by age, and the files that they come in."""
