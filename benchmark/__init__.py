"""Measures filterchain beside other compressors, and against its targets. See docs/benchmarks.md."""
