import sys

from mapf_local_ros.cli import main

sys.exit(main())
