"""Stand-ins for a board's flash."""

import io
import os
from pathlib import Path
from typing import IO, Any


class MemoryFiles:
    def __init__(self) -> None:
        self.contents: dict[str, bytes] = {}

    def open(self, name: str, mode: str) -> IO[bytes]:
        if mode == "rb":
            if name not in self.contents:
                raise FileNotFoundError(name)
            return io.BytesIO(self.contents[name])
        contents = self.contents

        class SavedOnClose(io.BytesIO):
            def __exit__(self, *_: object) -> None:
                contents[name] = (contents.get(name, b"") if mode == "ab" else b"") + self.getvalue()

        return SavedOnClose()

    def rename(self, old: str, new: str) -> None:
        self.contents[new] = self.contents.pop(old)

    def remove(self, name: str) -> None:
        del self.contents[name]

    def listdir(self) -> list[str]:
        return list(self.contents)


class FolderFiles:
    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self._folder = folder

    def open(self, name: str, mode: str) -> IO[Any]:
        return (self._folder / name).open(mode)

    def rename(self, old: str, new: str) -> None:
        (self._folder / old).replace(self._folder / new)

    def remove(self, name: str) -> None:
        (self._folder / name).unlink()

    def listdir(self) -> list[str]:
        return os.listdir(self._folder)
