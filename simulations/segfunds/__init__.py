"""Segregated fund guarantees, valued stochastically (CIA 210059, 2320 and 2360)."""
