"""Orders whose items are cut from several materials. Each material is a problem of its own."""
