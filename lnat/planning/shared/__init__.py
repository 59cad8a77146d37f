"""What the kinds of plan share. It knows none of them."""
