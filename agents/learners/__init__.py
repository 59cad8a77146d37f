"""Our agents for stateless rounds."""
