"""Many recordings through the engine: in parallel, in order, past bad files, and resumable."""
