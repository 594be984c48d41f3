"""The jobs, the spoilings and the independent judge of `benches/spoiling.py`."""
