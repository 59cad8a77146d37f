"""Results as tables, pictures, spreadsheets and one self-contained page."""
