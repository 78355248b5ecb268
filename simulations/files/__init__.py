"""Users' files in, typed arrays out."""
