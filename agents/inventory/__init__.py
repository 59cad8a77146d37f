"""Our agent for stock that carries over, and what every such agent shares."""
