"""Figures with sliders: live in JupyterLab, precomputed in the built book."""

from __future__ import annotations

import base64
import html
import io
import itertools
import json
import os
from collections.abc import Callable, Iterable
from importlib import resources
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg

from .._checks import check_choice
from ..plots.canvas import Figure

STATIC_VARIABLE = "COMPANION_STATIC_FIGURES"
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_MAX_FRAMES = 200
_PLAY_MILLISECONDS = 400

Sliders = dict[str, list[Any]]


def explore(
    draw: Callable[..., Figure],
    sliders: dict[str, Iterable[Any]],
    *,
    alt: str,
    start: dict[str, Any] | None = None,
    play: str | None = None,
) -> None:
    """Show ``draw(*values)`` with a slider for each argument.

    In a live session every move calls `draw`. When the environment variable
    ``COMPANION_STATIC_FIGURES`` is set, as it is while the book builds, all combinations are drawn
    in advance (at most 200), and the sliders need neither a kernel nor a network.

    Parameters
    ----------
    draw
        Returns a figure made by `plots.panels`.
    sliders
        Each slider's label and values, in the order of `draw`'s arguments.
    alt
        A description for readers who cannot see the picture.
    start
        Initial values by label; the first value otherwise.
    play
        The label of a slider that gets play, pause and reset buttons.
    """
    from IPython.display import display

    options = {label: list(values) for label, values in sliders.items()}
    if not options or any(len(values) < 2 for values in options.values()):
        raise ValueError("sliders must hold at least one slider, each with at least two values")
    first = dict.fromkeys(options, 0)
    for label, value in (start or {}).items():
        if value not in options[check_choice("each label of start", label, options)]:
            raise ValueError(f"start must take {label} from its slider's values; got {value!r}")
        first[label] = options[label].index(value)
    if play is not None:
        check_choice("play", play, options)
    if os.environ.get(STATIC_VARIABLE):
        bundle: dict[str, Any] = {"text/html": _static(draw, options, first, alt, play)}
    else:
        # Written out, because only ipywidgets 8 can be asked for it.
        widget = _live(draw, options, first, alt, play)
        bundle = {
            _WIDGET_VIEW: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
        }
    bundle["text/plain"] = "[interactive figure: run this cell to explore it]"
    display(bundle, raw=True)


def _text(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _frame(figure: Figure) -> str:
    # Straight from the canvas: savefig would draw each of a page's many frames twice.
    picture = io.BytesIO()
    figure.set_dpi(110)
    canvas = FigureCanvasAgg(figure)
    canvas.print_webp(picture, pil_kwargs={"quality": 75})  # type: ignore[no-untyped-call]
    return "data:image/webp;base64," + base64.b64encode(picture.getvalue()).decode()


def _image(source: str, alt: str) -> str:
    return f'<img src="{source}" alt="{html.escape(alt)}" style="max-width:100%">'


def _live(
    draw: Callable[..., Figure], options: Sliders, first: dict[str, int], alt: str, play: str | None
) -> Any:
    try:
        import ipywidgets
    except ImportError:
        raise ImportError("interactive figures need ipywidgets: pip install ipywidgets") from None

    sliders = {
        label: ipywidgets.SelectionSlider(
            options=[(_text(value), value) for value in values],
            index=first[label],
            description=label,
            continuous_update=False,
            style={"description_width": "9em"},
            layout={"width": "32em", "max_width": "95%"},
        )
        for label, values in options.items()
    }
    picture = ipywidgets.HTML()

    def redraw(_: Any = None) -> None:
        picture.value = _image(_frame(draw(*(s.value for s in sliders.values()))), alt)

    redraw()
    controls = list(sliders.values())
    for slider in controls:
        slider.observe(redraw, "index")
    if play is not None:
        player = ipywidgets.Play(
            value=first[play],
            max=len(options[play]) - 1,
            interval=_PLAY_MILLISECONDS,
            show_repeat=False,
        )
        ipywidgets.jslink((player, "value"), (sliders[play], "index"))
        controls.append(player)
    return ipywidgets.VBox([*controls, picture])


def _static(
    draw: Callable[..., Figure], options: Sliders, first: dict[str, int], alt: str, play: str | None
) -> str:
    combinations = list(itertools.islice(itertools.product(*options.values()), _MAX_FRAMES + 1))
    if len(combinations) > _MAX_FRAMES:
        raise ValueError(f"sliders must have at most {_MAX_FRAMES} combinations in a built page")
    frames = [_frame(draw(*values)) for values in combinations]
    shown = combinations.index(tuple(options[label][k] for label, k in first.items()))
    # With autocomplete on, Back would restore the sliders, and not the frame that they chose.
    controls = [
        f"<label><span>{html.escape(label)}</span>"
        f'<input type="range" min="0" max="{len(values) - 1}" value="{first[label]}" '
        'autocomplete="off" '
        f'data-values="{html.escape(json.dumps([_text(value) for value in values]))}"'
        f"{' data-plays' if label == play else ''}><output></output></label>"
        for label, values in options.items()
    ]
    if play is not None:
        controls.append(
            '<p><button type="button">Play</button><button type="button">Reset</button></p>'
        )
    script = resources.files(__package__).joinpath("sliders.js").read_text(encoding="utf-8")
    arguments = f"document.currentScript.parentNode, {json.dumps(frames)}, {_PLAY_MILLISECONDS}"
    return (
        f'<div class="explorer">{"".join(controls)}{_image(frames[shown], alt)}'
        f"<script>({script})({arguments})</script></div>"
    )
