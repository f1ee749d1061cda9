"""Time what the pictures and the report add to the cryostat. Exits 1 if that is over 5 s.

With --gallery, draw the manual's pictures from the shipped cases instead.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

from PIL import Image

from benchmarks.timing import measure
from femrad.cli import examples

IMAGES = Path(__file__).parents[2] / "docs/images"
FEMRAD = [sys.executable, "-m", "femrad"]
CHOSEN = {
    "cryostat": {"cryostat": "temperature", "shields": "shields", "flows": "flows"},
    "cooldown": {"cooldown": "history"},
    "greenhouse": {"greenhouse": "flows"},
    "furnace": {"furnace": "revolved"},
}
"""For each image of the manual, the picture that it is. Any other case gives its temperature.png."""


def draw_gallery(scratch):
    for name in examples.titles():
        examples.copy(name, case := scratch / name)
        measure([*FEMRAD, "run", "."], case)
        for image, picture in CHOSEN.get(name, {name: "temperature"}).items():
            if picture == "revolved":
                measure([*FEMRAD, "view", ".", "--revolve", "--screenshot", "results/revolved.png"], case)
            with Image.open(case / f"results/{picture}.png") as drawn:
                drawn.convert("RGB").quantize(dither=Image.Dither.NONE).save(
                    IMAGES / f"{image}.png", optimize=True
                )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gallery", action="store_true")
    with tempfile.TemporaryDirectory() as scratch:
        if parser.parse_args().gallery:
            return draw_gallery(Path(scratch))
        examples.copy("cryostat", case := Path(scratch))
        measure([*FEMRAD, "run", "."], case)  # fills the caches
        runs = [
            [measure([*FEMRAD, "run", ".", *more], case).wall for more in (["--no-pictures"], [])]
            for _ in range(5)
        ]
    bare, whole = map(median, zip(*runs, strict=True))
    print(f"Without pictures {bare:.1f} s, and with them {whole:.1f} s: {whole - bare:.1f} s more.")
    sys.exit("That is over 5 s." if whole - bare > 5 else None)


if __name__ == "__main__":
    main()
