"""A site's references and rating scales, scores against them, and comparisons of results."""
