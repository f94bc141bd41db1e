"""How a figure that was drawn without pyplot gets onto a screen: in a notebook's cell, or in a window."""

import io
import sys
import threading
from collections.abc import Collection
from typing import Any, cast

from matplotlib.backends import BackendFilter, backend_registry
from matplotlib.figure import Figure


def _hand_to_pyplot(drawn: Figure) -> None:
    from matplotlib import pyplot

    # In Matplotlib 3.9, pyplot takes only figures that it has made itself.
    pyplot.figure(FigureClass=cast(Any, lambda **_: drawn))


def offer_to_pyplot(drawn: Figure) -> None:
    """For `pyplot.show`. Where that could show nothing, pyplot would only keep the figure alive."""
    pyplot = sys.modules.get("matplotlib.pyplot")
    if pyplot is None or threading.current_thread() is not threading.main_thread():
        return
    if pyplot.get_backend().lower() not in backend_registry.list_builtin(BackendFilter.NON_INTERACTIVE):
        _hand_to_pyplot(drawn)


class ShownFigure(Figure):
    """A Matplotlib figure that can show itself, whether or not pyplot knows it."""

    def show(self, warn: bool = True) -> None:
        """Show it, with any other figures of pyplot, as `pyplot.show` does."""
        from matplotlib import pyplot

        if self.canvas.manager is None:
            _hand_to_pyplot(self)
        pyplot.show()

    def _repr_mimebundle_(self, include: Collection[str] | None = None, **_: object) -> dict[str, bytes]:
        if self.canvas.manager is not None and self.canvas.required_interactive_framework is None:
            from matplotlib import pyplot

            pyplot.close(self)  # or a notebook would show it again at the end of the cell
        if include and "image/png" not in include:
            return {}
        self.savefig(buffer := io.BytesIO(), format="png")
        return {"image/png": buffer.getvalue()}
