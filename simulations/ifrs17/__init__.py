"""IFRS 17 discounting of property and casualty claims (CIA document 222159)."""
