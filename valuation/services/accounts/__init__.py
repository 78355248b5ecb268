"""People, their credentials and their sign-ins."""
