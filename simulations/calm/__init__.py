"""The Canadian asset liability method: project a segment and solve for its assets."""
