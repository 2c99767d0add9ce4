"""The bench over HTTP. Only `tracer serve` loads this package, and with it FastAPI and uvicorn."""
