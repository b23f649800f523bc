"""This module reads and writes Thrift's compact protocol, in which a Parquet file's footer is written.

It knows no schema. A structure is a dict from each field's number to its type and value, so that
whatever is not understood is written back as it was read.
"""

from __future__ import annotations

from io import BytesIO
from typing import Any

Struct = dict[int, tuple[int, Any]]

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, STRUCT = *range(1, 11), 12
_FIXED_SIZES = {TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8}  # a truth takes a byte only within a list
_LONGEST_STEP = 15  # between field numbers, and the length of a list, that fit in half a byte


def read_struct(source: BytesIO) -> Struct:
    """Read one structure. Raise ValueError or IndexError if the bytes are not one."""
    fields: Struct = {}
    number = 0
    while head := source.read(1)[0]:
        step, kind = divmod(head, 16)
        number = number + step if step else _read(source, I16)
        fields[number] = kind, None if kind in (TRUE, FALSE) else _read(source, kind)
    return fields


def _read(source: BytesIO, kind: int) -> Any:
    if kind in (I16, I32, I64):
        folded = _read_unsigned(source)
        return (folded >> 1) ^ -(folded & 1)
    if kind == STRUCT:
        return read_struct(source)
    if kind in (LIST, SET):
        length, element = divmod(source.read(1)[0], 16)
        length = _read_unsigned(source) if length == _LONGEST_STEP else length
        return element, [_read(source, element) for _ in range(length)]
    if kind != BINARY and kind not in _FIXED_SIZES:
        raise ValueError(f"a footer holds no value of type {kind}")
    return source.read(_FIXED_SIZES.get(kind) or _read_unsigned(source))


def _read_unsigned(source: BytesIO) -> int:
    number = shift = 0
    while (byte := source.read(1)[0]) > 127:
        number |= (byte & 127) << shift
        shift += 7
    return number | byte << shift


def write_struct(out: bytearray, fields: Struct) -> None:
    previous = 0
    for number, (kind, value) in sorted(fields.items()):
        if number - previous <= _LONGEST_STEP:
            out.append((number - previous) << 4 | kind)
        else:
            out.append(kind)
            _write(out, I16, number)
        if kind not in (TRUE, FALSE):
            _write(out, kind, value)
        previous = number
    out.append(0)


def _write(out: bytearray, kind: int, value: Any) -> None:
    if kind in (I16, I32, I64):
        _write_unsigned(out, value << 1 ^ value >> 63)
    elif kind == STRUCT:
        write_struct(out, value)
    elif kind in (LIST, SET):
        element, items = value
        out.append(min(len(items), _LONGEST_STEP) << 4 | element)
        if len(items) >= _LONGEST_STEP:
            _write_unsigned(out, len(items))
        for item in items:
            _write(out, element, item)
    else:
        if kind == BINARY:
            _write_unsigned(out, len(value))
        out += value


def _write_unsigned(out: bytearray, number: int) -> None:
    while number > 127:
        out.append(number & 127 | 128)
        number >>= 7
    out.append(number)
