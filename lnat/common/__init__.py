"""What every part of the workbench shares. It imports no other part."""
