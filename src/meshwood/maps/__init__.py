"""Half-edges, homology and isomorphism."""
