#!/usr/bin/env python
"""The same as the installed `calmweb` command."""

from calmweb.cli import main

if __name__ == "__main__":
    main()
