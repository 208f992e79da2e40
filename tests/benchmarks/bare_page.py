"""The yardstick for redrawing: two figures, whose two sources are replaced when a generator is typed."""

import panel as pn
from bokeh.models import ColumnDataSource
from bokeh.plotting import figure

import evenfill as ef

N = int(pn.state.session_args["n"][0])
sources = {name: ColumnDataSource({f"{name}_x": [], f"{name}_y": [], "xs": [], "ys": []}) for name in ("cube", "other")}


def plot(name):
    chart = figure(width=390, height=390, tools="", toolbar_location=None, name=name)
    chart.patches("xs", "ys", source=sources[name], fill_alpha=0.2, name=f"{name}_cells")
    chart.scatter(f"{name}_x", f"{name}_y", source=sources[name], name=f"{name}_runs")
    return chart


def redraw(generator):
    design = ef.generate("glp", N, 2, domain="ball", generator=generator)
    for (name, source), points, domain in zip(sources.items(), (design.cube_points, design.points), ("cube", "ball")):
        polygons = ef.voronoi(points, domain=domain).polygons
        xs, ys = ([polygon[:, axis].tolist() for polygon in polygons] for axis in (0, 1))
        source.data = {f"{name}_x": points[:, 0].copy(), f"{name}_y": points[:, 1].copy(), "xs": xs, "ys": ys}


def on_typing(event):
    with pn.io.unlocked():
        redraw(event.new)


field = pn.widgets.TextInput(label="Generator", value="1, 2")
field.param.watch(on_typing, "value")
redraw(field.value)
pn.Column(field, pn.Row(plot("cube"), plot("other"))).servable()
