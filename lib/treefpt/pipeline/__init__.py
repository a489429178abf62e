"""What the workflow's rules and scripts share. Internal: not part of the public interface."""
