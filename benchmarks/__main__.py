"""python -m benchmarks [NAME ...]"""

import sys
from importlib import import_module

NAMES = (
    "metrology",
    "rendering",
    "letterhead",
    "batch",
    "entering",
    "procedures",
    "large_jobs",
    "workbooks",
    "scale",
    "ordering",
    "importing",
    "waiting",
    "resting",
    "backing_up",
)

for name in sys.argv[1:] or NAMES:
    import_module(f"benchmarks.{name}").main()
