"""Progress for people and for Prometheus."""
