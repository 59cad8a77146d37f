"""The paper's two agents: Algorithm 2 for full feedback, and Algorithm 3 for bandit feedback."""
