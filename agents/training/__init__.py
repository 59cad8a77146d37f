"""Training with Stable-Baselines3, and playing a trained model through what it was trained with."""
