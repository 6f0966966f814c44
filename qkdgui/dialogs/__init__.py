"""Settings, help and error details."""
