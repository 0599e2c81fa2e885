"""Prints the C source of assets.h's table: embed.py FILE..."""

import sys
from pathlib import Path

TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}

print('#include "http/assets.h"\n\nconst asset ASSETS[] = {')
for file in map(Path, sys.argv[1:]):
    path = "/" if file.name == "index.html" else f"/{file.name}"
    contents = file.read_bytes()
    numbers = ",".join(map(str, contents))
    print(
        f'{{"{path}", "{TYPES[file.suffix]}; charset=utf-8", (const unsigned char[]){{{numbers}}}, {len(contents)}}},'
    )
print("{0}};")
