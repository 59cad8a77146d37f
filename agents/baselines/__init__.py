"""What the learners are measured against: simple rules, and other libraries' methods."""
