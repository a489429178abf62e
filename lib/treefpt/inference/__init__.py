"""From arrival times to a tree."""
