"""BenchExec finds `toolinfo.cpa` when the folder above is on PYTHONPATH."""
