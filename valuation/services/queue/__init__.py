"""Jobs: putting them on the queue, holding them, and sharing them among workers."""
