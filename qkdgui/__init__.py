"""The desktop window. Importing this package or `qkdgui.app` does not import Qt."""
