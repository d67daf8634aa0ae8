"""The `cosafe` command."""
