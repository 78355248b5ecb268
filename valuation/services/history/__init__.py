"""The audit trail as people read it. Events are stored as codes, and are worded when shown."""
