"""One module for each kind of run, named after it and defining `dashboard`."""
