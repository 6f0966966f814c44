"""Opens the window from a checkout: `python main.py [PROJECT]`."""

from qkdgui.app import main

if __name__ == "__main__":
    main()
