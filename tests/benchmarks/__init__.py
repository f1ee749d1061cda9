"""Timings of whole runs. From the `tests` directory: python -m benchmarks"""
