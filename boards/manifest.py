"""Freezes rtupanel into a build of MicroPython, for any port. See docs/frozen-image.md."""

import atexit
import shutil
import sys
import tempfile
from pathlib import Path

# All that the board would have had without us. MicroPython includes no manifest twice.
for stock in ("$(BOARD_DIR)", "$(PORT_DIR)/boards", "$(PORT_DIR)/variants/standard"):
    try:
        include(stock + "/manifest.py")
    except Exception as error:
        if not isinstance(error.__context__, FileNotFoundError):
            raise

sys.path[:0] = [str(Path(folder).resolve()) for folder in ("../tools", "../firmware")]
from rtupanel_tools.image import image_source  # noqa: E402

folder = tempfile.mkdtemp()
atexit.register(shutil.rmtree, folder)
Path(folder, "rtupanel_image.py").write_text(image_source(), encoding="utf-8")
module("rtupanel_image.py", base_path=folder, opt=2)  # without assertions, but with line numbers
