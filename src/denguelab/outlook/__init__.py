"""The outlook: where an epidemic stands, what comes next, and what acting would do."""
