"""Frequency responses, as `oscmap impedance` and `oscmap scan` print them."""

import csv
import os
from pathlib import Path

import numpy as np
import xarray as xr

from .errors import InputError


def open_response(path: str | os.PathLike[str]) -> xr.Dataset:
    """A CSV file with the columns f, re and im, as a complex `response` over `frequency`.

    `log_derivative`, d ln Z/dω in seconds, is the file's own if it has one, else by differences.
    """
    try:
        with Path(path).open(encoding="utf-8-sig", newline="") as stream:
            rows = [(line, row) for line, row in enumerate(csv.reader(stream), 1)
                    if row and not row[0].startswith("#")]
    except (OSError, UnicodeError, csv.Error) as error:
        raise InputError(f"{path}: cannot be read as CSV ({error})") from error
    header = [name.strip() for name in rows[0][1]] if rows else []
    if not {"f", "re", "im"} <= set(header):
        raise InputError(f"{path}:1: expected the columns f,re,im, as oscmap impedance prints them")
    if len(rows) < 3:
        raise InputError(f"{path}: a chart needs two frequencies at least")
    table = np.empty((len(rows) - 1, len(header)))
    for index, (line, row) in enumerate(rows[1:]):
        if len(row) != len(header):
            raise InputError(f"{path}:{line}: {len(row)} values under {len(header)} columns")
        try:
            table[index] = [float(cell or "nan") for cell in row]
        except ValueError as error:
            raise InputError(f"{path}:{line}: {error}") from error
    columns = dict(zip(header, table[np.argsort(table[:, header.index("f")])].T))
    with np.errstate(invalid="ignore", divide="ignore"):
        response = columns["re"] + 1j * columns["im"]
        if {"dlog_re", "dlog_im"} <= set(header):
            derivative = columns["dlog_re"] + 1j * columns["dlog_im"]
        else:
            derivative = np.gradient(response, 2 * np.pi * columns["f"]) / response
    return xr.Dataset({"response": ("frequency", response),
                       "log_derivative": ("frequency", derivative, {"units": "s"})},
                      {"frequency": ("frequency", columns["f"], {"units": "Hz"})})
