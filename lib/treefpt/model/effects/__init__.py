"""Effects: the ways in which a real experiment departs from the plain model. The paper has none."""
