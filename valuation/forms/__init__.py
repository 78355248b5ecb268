"""Forms. They parse what was typed, and leave the rules to the services."""
