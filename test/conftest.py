from hypothesis import settings

import support.isolation  # noqa: F401 (before any node starts)

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")
