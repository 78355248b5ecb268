"""The close of a quarter: its recipes and files, its runs, its total, and its lock."""
