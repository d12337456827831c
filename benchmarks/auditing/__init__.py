"""The parts of benchmarks/audit.py. Nothing here imports skyhaul."""
