"""Income tax and alternative taxes in the liability (210059, 2320.42 to .48)."""
