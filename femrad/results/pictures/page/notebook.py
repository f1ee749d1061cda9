"""Showing a page in a notebook."""

import html
import sys

_HEIGHT = 560
"""Pixels."""
_INSTEAD = "The model needs a trusted notebook that shows HTML. For a window, call plot(html=False)."


def is_in_notebook() -> bool:
    """Tell whether this is an IPython kernel. Spyder's is left out, since its console runs no scripts."""
    # A kernel has imported IPython already, and nothing else should pay for that.
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return getattr(shell, "kernel", None) is not None and "spyder_kernels" not in sys.modules


def display_page(page: str) -> None:
    """The frame keeps the page's scripts and styles apart from the notebook's, and from other pages'."""
    frame = (
        f'<iframe title="The model" sandbox="allow-scripts" srcdoc="{html.escape(page)}" '
        f'style="width: 100%; height: {_HEIGHT}px; border: 1px solid #ccc; box-sizing: border-box"></iframe>'
    )
    from IPython.display import display

    display({"text/html": frame, "text/plain": _INSTEAD}, raw=True)
