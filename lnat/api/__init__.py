"""What the `lnat` command does, as functions. Their results print, display and write."""
