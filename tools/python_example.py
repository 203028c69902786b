"""Run the example of docs/python.md, and put what it prints and draws on that page.

python tools/python_example.py
"""

import re
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

PAGE = Path(__file__).resolve().parents[1] / "docs/python.md"


def main() -> None:
    text = PAGE.read_text(encoding="utf-8")
    names: dict[str, Any] = {}
    with TemporaryDirectory() as folder, chdir(folder):
        for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
            exec(code, names)
        for picture in Path().glob("*.png"):
            shutil.copy(picture, PAGE.parent)
    printed = re.compile(r"(?<=```text\n).*?(?=```)", re.DOTALL)
    PAGE.write_text(printed.sub(lambda _: f"{names['analysis']}\n", text), encoding="utf-8")


if __name__ == "__main__":
    main()
