"""Compound files ([MS-CFB]), the container of xls and of every encrypted Excel workbook."""

from collections.abc import Sequence
from struct import unpack, unpack_from

SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")

_LAST_SECTOR = 0xFFFFFFFA
_ENTRY = 128
_SMALL_SECTOR, _SMALL_STREAM = 64, 4096


class CompoundFile:
    """``streams`` has those at the top of the file, by name. Use it within ``refusing_damage``."""

    def __init__(self, content: bytes) -> None:
        self._size = {9: 512, 12: 4096}[content[30]]
        self._sectors = memoryview(content)[self._size :]
        count, directory, _, _, self._small_table, _, more = unpack_from("<7I", content, 44)
        if count * self._size > len(content):
            raise ValueError(count)
        listed = list(unpack_from("<109I", content, 76))
        while len(listed) < count:
            *sectors, more = _integers(self._sector(more))
            listed += sectors
        self._table = _integers(b"".join(map(self._sector, listed[:count])))
        self._directory = self._chain(directory)
        self.streams: dict[str, tuple[int, int]] = {}
        # The root's children form a tree; an embedded document's streams lie deeper.
        waiting, seen = [unpack_from("<I", self._directory, 76)[0]], set()
        while waiting:
            if (index := waiting.pop()) <= _LAST_SECTOR and index not in seen:
                seen.add(index)
                name, _, left, right, start, size = unpack_from(
                    "<64sH2xII40xII", self._directory, _ENTRY * index
                )
                self.streams[name.decode("utf-16-le", "replace").partition("\0")[0].lower()] = start, size
                waiting += [left, right]

    def read(self, name: str) -> bytes:
        start, size = self.streams[name]
        if size >= _SMALL_STREAM:
            stream = self._chain(start)
        else:
            store = self._chain(unpack_from("<I", self._directory, 116)[0])
            table = _integers(self._chain(self._small_table))
            stream = b"".join(
                store[at * _SMALL_SECTOR :][:_SMALL_SECTOR] for at in _follow(table, start)[:64]
            )
        if len(stream) < size:
            raise EOFError(name)
        return stream[:size]

    def _sector(self, index: int) -> memoryview:
        if index * self._size >= len(self._sectors):
            raise EOFError(index)
        return self._sectors[index * self._size : (index + 1) * self._size]

    def _chain(self, start: int) -> bytes:
        return b"".join(map(self._sector, _follow(self._table, start)))


def _integers(data: bytes | memoryview) -> tuple[int, ...]:
    return unpack(f"<{len(data) // 4}I", data)


def _follow(table: Sequence[int], sector: int) -> list[int]:
    chain: dict[int, None] = {}
    while sector <= _LAST_SECTOR:
        if sector in chain:
            raise ValueError("the chain of sectors is a loop")
        chain[sector] = None
        sector = table[sector]
    return list(chain)
