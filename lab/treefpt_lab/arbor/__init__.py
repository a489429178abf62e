"""The mean depth and size of an irregular tree, by comparison with many generated ones."""
