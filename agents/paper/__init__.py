"""The paper's two agents: Algorithm 2 for full feedback, and Algorithm 3 for bandit feedback.

The paper is Yokoyama, Ito, Matsuoka, Kimura and Yokoo, "Online L♮-Convex Minimization". Its
Algorithm 1, the maximal chain, is `lnat_gym.convex.chain.Chain`. The manual's page on theory says
where we depart from the paper.

Its symbols are d for the dimension, N for the box's width, T for the horizon, L for the cost's
Lipschitz constant, and M for a bound on the cost's size.
"""
