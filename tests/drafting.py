"""Writing a lab's folder, and reading and answering its draft."""

from itertools import product, takewhile

import numpy as np
import pandas as pd
from support import noise, write_csv

from emgkit import datasets

FS = 1000
TIME = np.arange(2 * FS) / FS
ON = TIME % 1 > 0.5


def emg(seed):
    return noise(len(TIME), seed) * (0.05 + ON)


def record(folder, names):
    for seed, name in enumerate(names):
        write_csv(folder / f"{name}.csv", time=TIME[:300], EMG=noise(300, seed))


def every(template, *levels):
    return [template.format(*cell) for cell in product(*map(str.split, levels))]


def questions(text):
    asked = [line for line in text.splitlines() if "TODO" in line]
    assert all("?" in line.partition("  # ")[2] for line in asked)
    return asked


def leading_comment(text):
    return "\n".join(takewhile(lambda line: line.startswith("#"), text.splitlines()))


def loaded(folder, text, **answers):
    for old, new in answers.items():
        text = text.replace(old, new)
    (folder / "dataset.yaml").write_text(text, "utf-8")
    return datasets.load(folder)


def cells(dataset, *keys):
    return sorted(" ".join(item.fields[key] for key in keys) for item in dataset.recorded)


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as book:
        for title, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=title, index=False)
