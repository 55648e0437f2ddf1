"""Tells sosim which Python this is, and where its shared library may be."""

import sys

# A file in the working folder must not stand in for a module.
sys.path[:] = [folder for folder in sys.path if folder]

import os
import sysconfig

setting = sysconfig.get_config_var
version = ".".join(map(str, sys.version_info[:2]))
stem = "libpython" + (setting("LDVERSION") or version)
folders = [setting("LIBDIR") or "", os.path.join(sys.base_prefix, "lib")]
names = [stem + ending for ending in (".so.1.0", ".so", ".dylib")]
places = [os.path.join(folder, name) for folder in folders for name in names]
for line in [sys.executable, version, *filter(os.path.isabs, places)]:
    print("sosim", line)
