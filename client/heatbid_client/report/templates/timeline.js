// The timeline: panels on one axis of time, and the bids of a picked period. timeline.py packs
// its data. The axis counts periods, so a clock change leaves no gap and no overlap.
"use strict";

const HOUR = 60, DAY = 24 * HOUR;
const SCALE = 100, MISSING = -(2 ** 31);
const MOST_POINTS = 800, FEWEST_PERIODS = 4, TICK_PIXELS = 64, CLICK_PIXELS = 6;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");

/** The integers of `_packed`, cut into columns of `length`, or else into `count` columns. */
async function unpack(text, { length, count = 1 }) {
  const binary = atob(text), deflated = new Uint8Array(binary.length);
  for (let at = 0; at < binary.length; at++) deflated[at] = binary.charCodeAt(at);
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const size = bytes.length / 4, numbers = new Int32Array(size);
  for (let at = 0; at < size; at++) {
    numbers[at] = bytes[at] | (bytes[size + at] << 8) | (bytes[2 * size + at] << 16) | (bytes[3 * size + at] << 24);
  }
  length ??= size / count;
  const cut = (_, column) => numbers.subarray(column * length, (column + 1) * length);
  return Array.from({ length: length ? size / length : count }, cut);
}

function sum(column, start, stop) {
  let total = 0;
  for (let at = start; at < stop; at++) total += column[at] === MISSING ? 0 : column[at];
  return total / SCALE;
}

/** NaN where every value is missing. */
function mean(column, start, stop) {
  let known = 0;
  for (let at = start; at < stop; at++) known += column[at] !== MISSING;
  return sum(column, start, stop) / known;
}

/** The lowest and the highest of zero and the column's values. */
function extremes(column) {
  let low = 0, high = 0;
  for (let at = 0; at < column.length; at++) {
    if (column[at] < low && column[at] !== MISSING) low = column[at];
    if (column[at] > high) high = column[at];
  }
  return [low / SCALE, high / SCALE];
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Each period's start on the market's clock, in minutes since 1970. */
class Clock {
  constructor(minutes, { periodMinutes, startMinute }) {
    Object.assign(this, { minutes, periodMinutes, startMinute, length: minutes.length });
  }

  date(period) {
    const last = Math.min(period, this.length - 1);
    return new Date((this.minutes[last] + (period - last) * this.periodMinutes) * 60_000);
  }

  isoDay(period) { return this.date(period).toISOString().slice(0, 10); }

  time(period) { return this.date(period).toISOString().slice(11, 16); }

  shortDay(period) { return `${this.date(period).getUTCDate()} ${MONTHS[this.date(period).getUTCMonth()]}`; }

  day(period) {
    const date = this.date(period);
    return `${WEEKDAYS[date.getUTCDay()]} ${this.shortDay(period)} ${date.getUTCFullYear()}`;
  }

  zone(period) {
    const hours = (this.minutes[period] - this.startMinute - period * this.periodMinutes) / HOUR;
    return `UTC${hours < 0 ? "−" : "+"}${Math.abs(hours)}`;
  }

  span(start, stop) {
    const whole = this.time(start) === "00:00" && this.time(stop) === "00:00";
    const [first, last] = [this.day(start), this.day(stop - 1)];
    const [from, to] = [first, last].map((day) => day.slice("Mon ".length));
    if (first !== last) return `${from.replace(to.slice(-" 2025".length), "")} to ${to}`;
    return whole ? first : `${first}, ${this.time(start)} to ${this.time(stop)}`;
  }

  /** The first period of the day that holds `period`, and that of the next day. */
  dayAround(period) {
    const dayOf = (at) => Math.floor(this.minutes[at] / DAY);
    let [start, stop] = [period, period];
    while (dayOf(start - 1) === dayOf(period)) start--;
    while (dayOf(stop) === dayOf(period)) stop++;
    return [start, stop];
  }

  /** The edges of bins that are few enough to draw, and the name of their length. */
  bins(start, stop) {
    const sizes = [[this.periodMinutes, ""], [HOUR, "hourly"], [6 * HOUR, "six-hour"], [DAY, "daily"]];
    const fits = ([size]) => ((stop - start) * this.periodMinutes) / size <= MOST_POINTS;
    const [size, name] = sizes.find(fits) ?? sizes.at(-1), edges = [start];
    for (let at = start + 1; at < stop; at++) if (this.minutes[at] % size === 0) edges.push(at);
    return { edges: [...edges, stop], name };
  }

  ticks(start, stop, most) {
    const spacing = ((stop - start) * this.periodMinutes) / most;
    const step = [15, 30, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY, 2 * DAY, 4 * DAY, 7 * DAY, 14 * DAY]
      .find((minutes) => minutes >= spacing);
    const months = [1, 2, 3, 6].find((count) => count * 31 * DAY >= spacing) ?? 12;
    const tickvals = [], ticktext = [], monday = 4 * DAY;
    for (let at = start; at < stop; at++) {
      const midnight = this.minutes[at] % DAY === 0, date = midnight && this.date(at);
      if (step ? (this.minutes[at] - monday) % step === 0 : midnight && date.getUTCDate() === 1 && date.getUTCMonth() % months === 0) {
        tickvals.push(at);
        if (step) ticktext.push(midnight ? this.shortDay(at) : this.time(at));
        else ticktext.push(date.getUTCMonth() ? MONTHS[date.getUTCMonth()] : `Jan ${date.getUTCFullYear()}`);
      }
    }
    return { tickvals, ticktext };
  }
}

/** One chart of the timeline. Its legend shows values. */
class Panel {
  constructor(panel, timeline) {
    Object.assign(this, panel, { timeline, canvas: element("div", { className: "canvas" }) });
    const legend = element("div", { className: "legend" });
    this.values = new Map([...this.areas, ...this.lines].map((layer) => [layer, element("b")]));
    for (const [layer, value] of this.values) {
      legend.appendChild(legendEntry(layer, this.lines.includes(layer), () => this.draw())).append(value);
      // Room for the widest value, so that nothing moves under the pointer.
      const ends = extremes(timeline.columns[layer.column]);
      const texts = ends.flatMap((end) => [end, clamp(end, -99, 99)]).map((end) => formatNumber(end));
      value.style.width = `${Math.max(...texts.map((text) => text.length))}ch`;
    }
    const caption = element("figcaption", {}, `${this.title} `, element("small", {}, this.unit));
    const marks = ["picked", "pointed"].map((className) => element("div", { className }));
    this.frame = element("div", { className: "frame" }, this.canvas, ...marks);
    this.figure = element("figure", {}, caption, legend, this.frame);
  }

  draw() {
    const { columns, edges, view, ticks } = this.timeline;
    const x = edges.flatMap((edge) => [edge, edge]).slice(1, -1), twice = (value) => [value, value];
    const means = (layer) => edges.slice(1).map((stop, bin) => mean(columns[layer.column], edges[bin], stop));
    const shown = (layer) => !layer.hidden, traces = [];
    // What is positive piles up from zero, and what is negative down.
    for (const side of [Math.max, Math.min]) {
      let base = edges.slice(1).fill(0);
      for (const layer of this.areas.filter(shown)) {
        const top = means(layer).map((value, bin) => base[bin] + side(value, 0));
        if (top.every((value, bin) => value === base[bin])) continue;
        traces.push({
          x: [...x, ...x.toReversed()], y: [...top.flatMap(twice), ...base.flatMap(twice).reverse()],
          mode: "none", fill: "toself", fillcolor: layer.pen.colour, fillpattern: patternOf(layer.pen),
        });
        base = top;
      }
    }
    // Prices often coincide, so the first line goes on top. Dashes would hide short steps.
    for (const layer of this.lines.filter(shown).reverse()) {
      const pen = edges.length > 100 ? { ...layer.pen, dash: "solid" } : layer.pen;
      const line = { x, y: means(layer).flatMap(twice), mode: "lines", line: lineOf(pen, 1.3) };
      if (this.areas.length) traces.push({ ...line, line: { color: "#fff", width: 3 } });
      traces.push(line);
    }
    const xaxis = { type: "linear", range: [...view], fixedrange: false, tickangle: 0, ...ticks };
    // A finger scrolls the page, and zooms with the buttons.
    const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
    const layout = layoutOf(this.canvas, xaxis, { nticks: 5, autorange: true }, { dragmode, hovermode: false });
    const isNew = !this.canvas.on;
    Plotly.react(this.canvas, traces, layout, { ...CONFIG, showAxisDragHandles: false });
    if (isNew) {
      this.canvas.on("plotly_relayout", (change) => {
        if ("xaxis.range[0]" in change) this.timeline.show(change["xaxis.range[0]"], change["xaxis.range[1]"]);
      });
    }
  }

  read(start, stop) {
    for (const [layer, value] of this.values) {
      value.textContent = formatNumber(mean(this.timeline.columns[layer.column], start, stop));
    }
  }
}

/** The picked period: what it earned, and its bids with where they cleared. */
async function showPeriod(root, data, period) {
  const { clock, columns, markets, currency } = data;
  data.curves ??= unpack(data.bids, { count: 4 });
  const [periods, codes, prices, volumes] = await data.curves;
  const curves = new Map(), at = (column) => mean(columns[column], period, period + 1);
  for (let row = periods.indexOf(period); periods[row] === period; row++) {
    const market = markets[codes[row]];
    curves.set(market, [...(curves.get(market) ?? []), [prices[row] / SCALE, volumes[row] / SCALE]]);
  }
  const row = (tag, ...cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const spans = [[period, period + 1], clock.dayAround(period)];
  const earned = (layers) => spans.map((span) =>
    formatNumber(layers.reduce((total, layer) => total + sum(columns[layer.column], ...span), 0), 0));
  const [now, today] = earned(data.money);
  const money = element("details", { open: root.querySelector("details")?.open },
    element("summary", {}, `Result ${now} ${currency}; the day's ${today}`),
    element("table", {}, row("th", currency, "Period", "Day"),
      ...data.money.map((part) => row("td", part.label, ...earned([part])))));
  const parts = [money];

  const drawings = [], blocks = [], idle = [];
  for (const [market, steps] of curves) {
    const [price, won] = [at(market.price), at(market.won)];
    if (market.isBlock) {
      const [limit, volume] = steps.at(-1);
      blocks.push(row("td", market.label, formatNumber(volume), formatNumber(limit)));
    } else if (steps.every(([, volume]) => !volume) && !won && data.stepsEachSide === null) {
      idle.push(market.label);
    } else {
      const canvas = element("div", { className: "canvas" });
      const outcome = `${won < 0 ? "Bought" : "Won"} ${won ? `${formatNumber(Math.abs(won))} MW` : "nothing"} at ${formatNumber(price)} ${market.unit}`;
      parts.push(element("figure", {}, element("figcaption", {}, market.label), element("p", { className: "note" }, outcome), canvas));
      drawings.push(() => drawCurve(canvas, market, steps, price, won));
    }
  }
  const note = (text) => parts.push(element("p", { className: "note" }, text));
  if (blocks.length) {
    parts.push(element("table", {}, row("th", "Block orders", "MW", `Limit, ${currency}/MWh`), ...blocks));
    note("What was won day-ahead includes the blocks that were accepted.");
  }
  if (idle.length) note(`Nothing was offered in: ${idle.join(", ")}.`);
  if (!curves.size) note("No bids were made for this period.");
  if (data.stepsEachSide !== null) {
    note(`To keep this file small, a curve shows only ${data.stepsEachSide} steps on each side of where it cleared. bids.csv has them all.`);
  }
  root.classList.add("open");
  root.querySelector("h2").replaceChildren(`${clock.span(period, period + 1)} `, element("small", {}, clock.zone(period)));
  for (const old of root.querySelectorAll(".canvas")) Plotly.purge(old);
  root.querySelector("#period-details").replaceChildren(...parts);
  for (const draw of drawings) draw();
}

function drawCurve(canvas, market, steps, price, won) {
  // The first row holds at any lower price. Steps at the market's limits would hide the rest.
  const limits = steps.slice(1).map(([limit]) => limit), centre = price || 0;
  const typical = limits.map(Math.abs).sort((a, b) => a - b)[(limits.length - 1) >> 1] ?? 0;
  const near = [centre, ...limits.filter((limit) => Math.abs(limit) <= 4 * Math.max(Math.abs(centre), typical))];
  const margin = 0.1 * (Math.max(...near) - Math.min(...near)) || Math.max(0.2 * Math.abs(centre), 1);
  const range = [Math.min(...near) - margin, Math.max(...near) + margin];
  const hovertemplate = "%{y:,.1f} MW at %{x:,.1f}<extra></extra>";
  const curve = {
    x: [Math.min(range[0], ...limits), ...limits, Math.max(range[1], ...limits)],
    y: [...steps, steps.at(-1)].map(([, volume]) => volume),
    mode: "lines", line: { shape: "hv", color: market.colour, width: 2 }, hovertemplate,
  };
  const marker = { size: 11, color: "#fff", line: { color: INK, width: 3 } };
  const cleared = { x: [price], y: [won], mode: "markers", marker, cliponaxis: false, hovertemplate };
  const shapes = Number.isNaN(price) ? [] : [
    { type: "line", x0: price, x1: price, yref: "paper", y0: 0, y1: 1, layer: "below", line: { color: GREY, width: 1, dash: "dot" } },
  ];
  const layout = layoutOf(canvas, { range, showgrid: false, nticks: 5 }, { nticks: 4, ticksuffix: " MW" }, { shapes });
  layout.margin.l = 62;
  Plotly.newPlot(canvas, [curve, cleared], layout, CONFIG);
}

class Timeline {
  constructor(root) {
    this.find = (selector) => root.querySelector(selector);
    this.picked = null;
    this.find("#case").hidden = this.find("#case").length < 2;
    this.find("#case").onchange = () => this.open();
    this.find("#day").onchange = ({ target }) => this.goTo(target.valueAsNumber / 60_000);
    root.addEventListener("click", ({ target }) => this.press(target.dataset));
    this.followPointer(this.find("#panels"));
  }

  /** Shows the chosen case, in the view that there was. */
  async open() {
    this.cases ??= JSON.parse(document.getElementById("timeline-data").text);
    const data = this.cases[this.find("#case").selectedIndex];
    await (data.unpacked ??= this.unpack(data));
    Object.assign(this, { data, clock: data.clock, columns: data.columns });
    for (const panel of this.panels ?? []) Plotly.purge(panel.canvas);
    this.panels = data.panels.map((panel) => new Panel(panel, this));
    this.find("#panels").replaceChildren(...this.panels.map((panel) => panel.figure));
    Object.assign(this.find("#day"), { min: this.clock.isoDay(0), max: this.clock.isoDay(this.clock.length - 1) });
    this.show(...(this.view ?? [0, this.clock.length]));
    if (this.picked !== null) await this.pick(this.picked);
  }

  async unpack(data) {
    const [minutes] = await unpack(data.clock, {});
    data.clock = new Clock(minutes, data);
    data.columns = await unpack(data.columns, { length: minutes.length });
  }

  show(start, stop) {
    const total = this.clock.length, length = clamp(Math.round(stop - start), FEWEST_PERIODS, total);
    start = clamp(Math.round(start), 0, total - length);
    this.view = [start, start + length];
    ({ edges: this.edges, name: this.binName } = this.clock.bins(...this.view));
    this.ticks = this.clock.ticks(...this.view, (this.find("#panels").clientWidth - 60) / TICK_PIXELS);
    for (const panel of this.panels) panel.draw();
    if (document.activeElement !== this.find("#day")) this.find("#day").value = this.clock.isoDay(start);
    this.point(null);
  }

  goTo(minute) {
    const period = this.clock.minutes.findIndex((each) => each >= minute && each < minute + DAY);
    if (period >= 0) this.show(...this.clock.dayAround(period));
  }

  press({ days, zoom, pan, step, close }) {
    const [start, stop] = this.view, length = stop - start;
    const centre = this.picked !== null && this.picked >= start && this.picked < stop ? this.picked : (start + stop) >> 1;
    if (days) this.showDays(centre, Number(days));
    if (zoom) this.show(centre - (length * zoom) / 2, centre + (length * zoom) / 2);
    if (pan) {
      // Whole days move by days, which may have 23 or 25 hours.
      const count = Math.round((length * this.clock.periodMinutes) / DAY);
      const isWhole = this.view.every((edge) => this.clock.time(edge) === "00:00");
      if (isWhole) this.showDays(start + pan * length + (length - 1) / 2, count);
      else this.show(start + pan * length, stop + pan * length);
    }
    if (close) this.unpick();
    if (step) this.pick(clamp(this.picked + Number(step), 0, this.clock.length - 1));
  }

  showDays(centre, count) {
    const last = this.clock.length - 1;
    let [start, stop] = this.clock.dayAround(clamp(Math.floor(centre), 0, last));
    for (let days = 1; days < count && (start > 0 || stop <= last); days++) {
      if (stop <= last && (days % 2 || start === 0)) stop = this.clock.dayAround(stop)[1];
      else start = this.clock.dayAround(start - 1)[0];
    }
    this.show(start, stop);
  }

  /** Puts the values of the bin that holds `period` in the legends; or, for null, the means. */
  point(period) {
    const bin = this.edges.findLastIndex((edge) => edge <= period);
    const pointed = period === null ? null : this.edges.slice(bin, bin + 2);
    const isInView = this.picked !== null && this.picked >= this.view[0] && this.picked < this.view[1];
    const picked = isInView ? [this.picked, this.picked + 1] : null;
    const span = pointed ?? picked ?? this.view;
    for (const panel of this.panels) panel.read(...span);
    const drawn = this.binName && span === this.view ? ` · ${this.binName} means` : "";
    this.find("#readout").value = this.clock.span(...span) + drawn;
    for (const [name, marked] of Object.entries({ pointed, picked })) {
      const [left, right] = (marked ?? []).map((edge) => (edge - this.view[0]) / (this.view[1] - this.view[0]));
      const style = this.find("#panels").style;
      style.setProperty(`--${name}-left`, left ?? 0);
      style.setProperty(`--${name}-width`, marked ? right - left : 0);
      style.setProperty(`--${name}-display`, marked ? "block" : "none");
    }
  }

  /** A period that cannot be told apart in the view brings its day into view. */
  async pick(period) {
    this.picked = period;
    if (this.binName || period < this.view[0] || period >= this.view[1]) this.showDays(period, 1);
    this.point(null);
    await showPeriod(this.find("#period"), this.data, period);
  }

  unpick() {
    this.picked = null;
    this.find("#period").classList.remove("open");
    this.point(null);
  }

  followPointer(panels) {
    const periodAt = ({ target, clientX }) => {
      const box = target.closest(".frame")?.querySelector(".nsewdrag")?.getBoundingClientRect();
      const share = box ? (clientX - box.left) / box.width : -1;
      return share >= 0 && share < 1 ? this.view[0] + Math.floor(share * (this.view[1] - this.view[0])) : null;
    };
    panels.onpointermove = (event) => this.point(periodAt(event));
    panels.onpointerleave = () => this.point(null);
    // Plotly covers the page while a button is down, so the release is heard on the window.
    let pressed = null;
    panels.onpointerdown = (event) => {
      pressed = { period: periodAt(event), x: event.clientX, frame: event.target.closest(".frame") };
    };
    addEventListener("pointercancel", () => { pressed = null; });
    addEventListener("pointerup", ({ clientX }) => {
      const { period = null, x, frame } = pressed ?? {};
      pressed = null;
      if (period === null || Math.abs(clientX - x) >= CLICK_PIXELS) return;
      // On a narrow screen the bids come up from below, and would cover the chart.
      this.pick(period).then(() => frame.scrollIntoView({ block: "nearest" }));
    });
  }
}
