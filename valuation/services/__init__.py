"""Every change of state: one function checks the role, makes the change and records it."""
