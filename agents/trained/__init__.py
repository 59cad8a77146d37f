"""Playing a trained model through what it was trained with."""
