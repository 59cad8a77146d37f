"""Public contests, played from their own files and scored by their own rules."""
