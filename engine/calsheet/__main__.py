"""``python -m calsheet``."""

from calsheet.cli.app import main

if __name__ == "__main__":
    main()
