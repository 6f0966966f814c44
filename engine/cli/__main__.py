"""`python -m engine.cli` is `qkdplan`."""

from engine.cli import main

if __name__ == "__main__":
    main()
