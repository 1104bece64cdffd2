// What all the charts share, and the plots of the sections. Plotly draws them.
"use strict";

const INK = "#1d2733", GREY = "#7b8591", PALE = "#e3e7eb";
const DASHES = { solid: "solid", dashed: "6px,3px", dotted: "2px,2px", dashdot: "7px,2px,2px,2px" };
const CONFIG = { displayModeBar: false, doubleClick: false, showTips: false };

/** An element. Children that are strings become text, never markup. */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Plotly reads some tags and entities in its labels, so a user's text is escaped for it. */
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function formatNumber(value, decimals = Math.abs(value) >= 100 ? 0 : 1) {
  if (Number.isNaN(value)) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return (Number(value.toFixed(decimals)) + 0).toLocaleString("en", digits).replace("-", "−");
}

function layoutOf(canvas, xaxis, yaxis, rest) {
  const axis = { fixedrange: true, zeroline: false, gridcolor: PALE, linecolor: GREY };
  return {
    width: canvas.clientWidth,
    height: canvas.clientHeight,
    margin: { l: 48, r: 14, t: 6, b: 22 },
    font: { family: getComputedStyle(canvas).fontFamily, size: 12, color: INK },
    paper_bgcolor: "#fff0",
    plot_bgcolor: "#fff0",
    showlegend: false,
    dragmode: false,
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, zeroline: true, zerolinecolor: GREY, rangemode: "tozero", ...yaxis },
    ...rest,
  };
}

const lineOf = (pen, width) => ({ color: pen.colour, dash: DASHES[pen.dash], width });

const patternOf = (pen) => ({
  shape: pen.hatch.slice(0, 1), bgcolor: pen.colour, fgcolor: "#fff", fgopacity: 1, size: 6,
});

/** A legend's entry, which hides or shows its layer and then redraws. */
function legendEntry(layer, isLine, redraw) {
  const kind = isLine ? `line ${layer.pen.dash}` : layer.pen.hatch ? "hatched" : "";
  const swatch = element("i", { className: kind });
  swatch.style.setProperty("--colour", layer.pen.colour);
  const entry = element("button", { ariaPressed: String(!layer.hidden) }, swatch, layer.label);
  entry.onclick = () => {
    layer.hidden = !layer.hidden;
    entry.ariaPressed = String(!layer.hidden);
    redraw();
  };
  return entry;
}

/** Fills a figure from the `Plot` that it carries, and returns the function that draws it. */
function preparePlot(figure) {
  const plot = JSON.parse(figure.dataset.plot), canvas = figure.querySelector(".canvas");
  const named = typeof plot.places[0] === "string";
  const x = named ? plot.places.map(plain) : plot.places;
  const trace = (layer) => ({ x, y: layer.values, name: plain(layer.label), visible: !layer.hidden });
  const bar = (layer) => ({
    ...trace(layer), type: "bar", marker: { color: layer.pen.colour, pattern: patternOf(layer.pen) },
  });
  const line = (layer) => ({
    ...trace(layer),
    mode: layer.pen.marker ? "lines+markers" : "lines",
    line: lineOf(layer.pen, 2),
    cliponaxis: false,
    marker: { size: 8, line: { color: "#fff", width: 1 } },
    error_y: {
      visible: plot.intervals.length > 0,
      array: plot.intervals.map(([, high], at) => high - layer.values[at]),
      arrayminus: plot.intervals.map(([low], at) => layer.values[at] - low),
      thickness: 1,
    },
  });
  const best = plot.best === null ? [] : [{
    x: plot.best, y: plot.lines[0].values[plot.best], text: "<b>Best</b>", ax: 26, ay: -26,
    arrowhead: 0, arrowwidth: 1, bgcolor: "#fff", bordercolor: INK, borderpad: 3,
  }];
  const title = plain(plot.x.unit ? `${plot.x.quantity} (${plot.x.unit})` : plot.x.quantity);
  const largest = Math.max(...[...plot.bars, ...plot.lines].flatMap((each) => each.values.map(Math.abs)));

  function draw() {
    const xaxis = {
      type: named ? "category" : "linear", showgrid: false, automargin: true, tickformat: ",",
      nticks: Math.min(13, canvas.clientWidth / (x[0].length > 3 ? 60 : 36)) | 0,
      title: { text: title, standoff: 6, font: { size: 12 } },
    };
    const yaxis = { hoverformat: largest >= 100 ? ",.0f" : ",.1f", rangemode: best.length ? "normal" : "tozero" };
    const rest = {
      barmode: "relative", hovermode: "x unified", annotations: best,
      hoverlabel: { bgcolor: "#fff", namelength: -1 },
    };
    const traces = [...plot.bars.map(bar), ...plot.lines.map(line)];
    Plotly.newPlot(canvas, traces, layoutOf(canvas, xaxis, yaxis, rest), CONFIG);
  }
  const legend = figure.querySelector(".legend");
  if (plot.bars.length || plot.lines.length > 1) legend.append(
    ...plot.bars.map((layer) => legendEntry(layer, false, draw)),
    ...plot.lines.map((layer) => legendEntry(layer, true, draw)),
  );
  return draw;
}
