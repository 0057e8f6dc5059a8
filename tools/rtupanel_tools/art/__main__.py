from pathlib import Path

from rtupanel_tools.art import fonts

Path("firmware/rtupanel/ui/fonts.py").write_text(fonts.source())

from rtupanel_tools.art import pictures  # noqa: E402 (it must load the new fonts)

pictures.draw_all(Path("examples"), Path("docs/pictures"))
