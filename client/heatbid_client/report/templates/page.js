// Tabs, tables that sort and filter, and drawing each chart when it is first seen.
"use strict";

const LONG_TABLE_ROWS = 15, READING_MS = 3000;
const timeline = new Timeline(document.getElementById("timeline"));
const drawers = new Map();
const visiblePlots = () => [...document.querySelectorAll(".tab.current .plot")];

/** Plotly is large, so it starts when a chart needs it, or while the first screen is read. */
function startPlotly() {
  if (!window.Plotly) document.body.append(element("script", {}, document.getElementById("plotly").text));
}

function drawPlot(figure) {
  startPlotly();
  if (!drawers.has(figure)) drawers.set(figure, preparePlot(figure));
  drawers.get(figure)();
}

/** The address names a tab, or something in one. */
function showTab() {
  const target = document.getElementById(location.hash.slice(1));
  const tab = target?.closest(".tab") ?? document.querySelector(".tab");
  for (const each of document.querySelectorAll(".tab")) each.classList.toggle("current", each === tab);
  for (const link of document.querySelectorAll(".tabs a")) {
    link.ariaCurrent = link.hash === `#${tab.id}` ? "page" : null;
  }
  if (target && target !== tab) target.scrollIntoView();
  else scrollTo(0, 0);
  if (tab.id === "timeline") {
    startPlotly();
    timeline.open();
  }
}

function enliven(table) {
  const body = table.tBodies[0], rows = [...body.rows], headings = [...table.tHead.rows[0].cells];
  const valueOf = (text) => Number(text.replaceAll(",", "").replace("−", "-") || -Infinity);
  headings.forEach((heading, column) => {
    const button = heading.appendChild(element("button", { title: "Sort" }, ...heading.childNodes));
    button.onclick = () => {
      const sign = heading.ariaSort === "descending" ? 1 : -1;
      for (const each of headings) each.ariaSort = null;
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
      body.append(...rows.toSorted((...pair) => {
        const [one, other] = pair.map((row) => row.cells[column].textContent);
        return sign * (valueOf(one) - valueOf(other) || one.localeCompare(other));
      }));
    };
  });
  const filter = element("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  filter.oninput = () => {
    const words = filter.value.toLowerCase().split(" ");
    for (const row of rows) row.hidden = !words.every((word) => row.textContent.toLowerCase().includes(word));
  };
  table.parentElement.before(filter);
}

for (const table of document.querySelectorAll("details table")) {
  if (table.rows.length > LONG_TABLE_ROWS) enliven(table);
}

const sightings = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) if (isIntersecting) drawPlot(target);
}, { rootMargin: "300px" });
for (const figure of document.querySelectorAll(".plot")) sightings.observe(figure);

let drawnWidth = innerWidth;
addEventListener("resize", () => {
  // A phone's address bar changes the height as the page scrolls.
  if (drawnWidth === (drawnWidth = innerWidth)) return;
  visiblePlots().filter((figure) => drawers.has(figure)).forEach(drawPlot);
  if (document.querySelector("#timeline.current")) timeline.open();
});
matchMedia("print").addEventListener("change", () => visiblePlots().forEach(drawPlot));
addEventListener("hashchange", showTab);
showTab();
setTimeout(startPlotly, READING_MS);
