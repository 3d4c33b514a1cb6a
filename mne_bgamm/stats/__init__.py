"""t statistics, clusters, bands, the ROPE and gaps: what several analyses share."""
