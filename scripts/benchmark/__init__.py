"""What scripts/bench runs. docs/speed.md has the method."""
