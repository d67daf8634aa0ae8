"""Point the ROS 2 wheels' CMake files, which name their builder's folders, at this Python's headers."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np

HEADERS = {
    r'/opt/python/[^;"]*/numpy/_?core/include': np.get_include(),
    r'/opt/python/[^;"]*/include/python3\.\d+': sysconfig.get_path("include"),
}

for file in Path(sys.prefix, "share").rglob("*.cmake"):
    text = original = file.read_text()
    for pattern, folder in HEADERS.items():
        text = re.sub(pattern, folder, text)
    if text != original:
        file.write_text(text)
