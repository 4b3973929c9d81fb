"""Files that are recognised but not read, and the lines that convert them."""

import json
import re
from pathlib import Path, PurePosixPath

from laborlens.runtime.errors import InputError, quoted

_WORKSPACE = re.compile(rb"RD[XAB][23]\r?\n")
_ARROW = re.compile(rb"ARROW1\0\0|FEA1\0\0\0\0")
_ARROW_STREAM = re.compile(rb"\xff{4}..\0\0[\x04-\x20]\0\0\0", re.DOTALL)
_ZSTANDARD = b"\x28\xb5\x2f\xfd"


def refuse_unread_format(opening: bytes, name: str) -> None:
    old = _literal(name)
    new = _converted(name, ".parquet")
    if _WORKSPACE.match(opening):
        raise InputError(
            "It is an R workspace (.RData), which can hold many objects. Save the table alone. In R, this lists them:\n"
            f"print(load({old}))\nThen, with your table's name for x:\nsaveRDS(x, {_converted(name, '.rds')})"
        )
    if _ARROW.match(opening):
        raise InputError(
            f"It is a Feather (Arrow) file. Convert it to Parquet. In R:\n"
            f"arrow::write_parquet(arrow::read_feather({old}), {new})\n"
            f"Or in Python:\nimport pandas; pandas.read_feather({old}).to_parquet({new})"
        )
    if _ARROW_STREAM.match(opening):
        raise InputError(
            f"It is an Arrow stream. Convert it to Parquet. In R:\n"
            f"arrow::write_parquet(arrow::read_ipc_stream({old}), {new})\n"
            f"Or in Python:\nimport pyarrow; pyarrow.ipc.open_stream({old}).read_pandas().to_parquet({new})"
        )
    if opening.startswith(_ZSTANDARD):
        raise InputError(
            "It is packed with Zstandard. Unpack it first. If it is an .rds file, save it again in R:\n"
            f"saveRDS(readRDS({old}), {_converted(name, '.rds')})"
        )


def refuse_folder(folder: Path) -> None:
    patterns = ("*.parquet", "*=*/*.parquet", "*=*/*=*/*.parquet")
    if folder.suffix.lower() == ".parquet" or any(any(folder.glob(pattern)) for pattern in patterns):
        raise InputError(
            f"It is a folder of Parquet files. Choose one file, if it holds the whole table. {joining(folder)}"
        )
    raise InputError("It is a folder. Choose a data file in it.")


def joining(folder: Path) -> str:
    old = _literal(folder.name)
    new = _converted(folder.name, ".parquet")
    return (
        f"To join the parts, run this in the folder above “{folder.name}”. In R:\n"
        f"arrow::write_parquet(arrow::open_dataset({old}), {new})\n"
        f"Or in Python:\nimport pandas; pandas.read_parquet({old}).to_parquet({new})"
    )


def repacking(name: str) -> str:
    new = _converted(name, ".parquet")
    return f"Save it again. In Python:\nimport pandas; pandas.read_parquet({_literal(name)}).to_parquet({new})"


def from_rds(name: str) -> str:
    new = _converted(name, ".csv")
    return f"If R opens it, convert it there:\nwrite.csv(readRDS({_literal(name)}), {new}, row.names = FALSE)"


def to_data_frame(name: str) -> str:
    return (
        f"Save the table alone. In R, this shows what the file holds:\nx <- readRDS({_literal(name)}); str(x, 1)\n"
        f"Then, with x$name for x if the table is a part of it:\nsaveRDS(as.data.frame(x), {_converted(name, '.rds')})"
    )


def nested_columns(names: list[str]) -> str:
    return (
        f"The cells of {quoted(names)} are not single numbers or texts, but lists, records or the like. "
        "Save the file again without such columns, or with a column for each of their parts."
    )


def _literal(name: str) -> str:
    """A string as both R and Python write it."""
    return json.dumps(name, ensure_ascii=False)


def _converted(name: str, suffix: str) -> str:
    """Never the file's own name, which the line would overwrite."""
    return _literal(f"{PurePosixPath(name).stem}-converted{suffix}")
