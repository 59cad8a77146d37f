"""What every package here shares: argument checks, kernels, random streams. Not public."""
