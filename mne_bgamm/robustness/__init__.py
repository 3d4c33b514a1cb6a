"""The same analysis under other choices."""
