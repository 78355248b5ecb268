"""IFRS 17 discount curves, and the reference curves that they are compared with."""
