"""The default method: windows of effect whose edges have a posterior."""
