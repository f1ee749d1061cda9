"""The child process that writes a page."""

from pathlib import Path

from femrad.results.pictures.page.document import page_of
from femrad.results.pictures.scene.cutaway import Cutaway
from femrad.results.pictures.view_options import job_of_child


def main() -> None:
    saved, view, job = job_of_child()
    cutaway = Cutaway(saved, view, steady_colours=False)
    cutaway.check_plane()
    Path(job["into"]).write_text(page_of(cutaway, job["banner"]), encoding="utf-8", errors="replace")


if __name__ == "__main__":
    main()
