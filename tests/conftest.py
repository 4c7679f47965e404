import gc
import os
import sys

from hypothesis import settings

# The suite runs one process per core; BLAS threads on top of that only get in each other's way.
os.environ.setdefault("OMP_NUM_THREADS", "1")

# With the default of 700 new objects, the garbage collector takes a twentieth of the time.
gc.set_threshold(20_000)
# jsonschema would spend seconds on building this optional parser, for a format that nothing uses.
sys.modules.setdefault("rfc3987_syntax", None)

settings.register_profile("quick", max_examples=40, derandomize=True, deadline=None, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    """The modules and the collected tests stay to the end, so the collector need not visit them."""
    gc.freeze()
