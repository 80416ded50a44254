// Draws the report's panels with Plotly, on one time axis. The page holds all the data, and each
// zoom draws only what is in view, reduced to about one point for each pixel.
"use strict";

const TICKS_HZ = 4096;
const MISSING = 255;
const BINS = 64;
const BUCKETS = 700;
const [COLUMNS, ROWS] = [350, 50];
const MOST_MARKS = 600;
const SHORTEST_VIEW_S = 0.5;
const TICK_STEPS_S = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200];

const report = JSON.parse(document.getElementById("data").textContent);
const plots = [...document.querySelectorAll(".plot")];
let view = [0, report.length];

async function unpacked({ packed, data }) {
  const deflated = Uint8Array.from(atob(data), (character) => character.charCodeAt(0));
  const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = await new Response(stream).arrayBuffer();
  if (packed === "numbers") return new Float32Array(bytes);
  let sum = 0;
  if (packed === "codes") return new Uint8Array(bytes).map((step) => (sum = (sum + step) & 255));
  return Float64Array.from(new Int32Array(bytes), (step) => (sum += step) / TICKS_HZ);
}

function timeText(seconds, decimals) {
  if (report.clock === null && report.length <= 600) return `${seconds.toFixed(decimals)} s`;
  const rounded = Number((seconds + (report.clock ?? 0)).toFixed(decimals));
  const shown = report.clock === null ? rounded : ((rounded % 86400) + 86400) % 86400;
  const two = (value, places = 0) => value.toFixed(places).padStart(places ? places + 3 : 2, "0");
  return `${two(Math.floor(shown / 3600))}:${two(Math.floor(shown / 60) % 60)}:${two(shown % 60, decimals)}`;
}

function timeAxis() {
  const step = TICK_STEPS_S.find((each) => (view[1] - view[0]) / each <= 9) ?? 86400;
  const offset = report.clock ?? 0;
  const tickvals = [];
  for (let n = Math.ceil((view[0] + offset) / step); n * step - offset <= view[1]; n++) {
    tickvals.push(n * step - offset);
  }
  const ticktext = tickvals.map((seconds) => timeText(seconds, step < 1 ? 1 : 0));
  return { range: [...view], tickvals, ticktext, zeroline: false, gridcolor: "#eef1f4" };
}

// The first and the last index in view, with one more on each side.
function inView(times) {
  return view.map((seconds, side) => {
    let [low, high] = [0, times.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (times[middle] < seconds) low = middle + 1;
      else high = middle;
    }
    return side ? Math.min(low + 1, times.length) : Math.max(low - 1, 0);
  });
}

// Keeps the lowest and the highest value of each bucket, so that no dip or spike is lost.
function reduced([first, last], timeAt, valueAt) {
  const size = Math.max(Math.floor((last - first) / BUCKETS), 1);
  const [x, y] = [[], []];
  for (let start = first; start < last; start += size) {
    let [low, high] = [start, start];
    for (let n = start; n < Math.min(start + size, last); n++) {
      if (valueAt(n) < valueAt(low) || Number.isNaN(valueAt(low))) low = n;
      if (valueAt(n) > valueAt(high) || Number.isNaN(valueAt(high))) high = n;
    }
    for (const n of new Set([Math.min(low, high), Math.max(low, high)])) {
      x.push(timeAt(n));
      y.push(valueAt(n));
    }
  }
  return { x, y };
}

function sample(wave, n) {
  const block = Math.floor(n / wave.block);
  const share = wave.codes[n] === MISSING ? NaN : wave.codes[n] / (MISSING - 1);
  return wave.low[block] + share * (wave.high[block] - wave.low[block]);
}

function valueOf(wave, seconds) {
  const place = (seconds - wave.first) * wave.rate;
  const before = sample(wave, Math.floor(place));
  return before + (sample(wave, Math.ceil(place)) - before) * (place % 1);
}

function visibleSamples(wave) {
  const first = Math.max(Math.floor((view[0] - wave.first) * wave.rate), 0);
  const last = Math.min(Math.ceil((view[1] - wave.first) * wave.rate) + 1, wave.codes.length);
  if (last - first < BUCKETS * wave.block) {
    return reduced([first, last], (n) => wave.first + n / wave.rate, (n) => sample(wave, n));
  }
  const halves = [first, last].map((n) => 2 * Math.floor(n / wave.block));
  const extreme = (n) => (n % 2 ? wave.high : wave.low)[n >> 1];
  return reduced(halves, (n) => (n * wave.block) / 2 / wave.rate, extreme);
}

function visibleSpectra(trace) {
  const [first, last] = inView(trace.x);
  const size = Math.ceil((last - first) / BUCKETS);
  const [x, z] = [[], Array.from({ length: BINS }, () => [])];
  for (let start = first; start < last; start += size) {
    const end = Math.min(start + size, last);
    x.push((trace.x[start] + trace.x[end - 1]) / 2);
    z.forEach((row, bin) => {
      let sum = 0;
      for (let n = start; n < end; n++) sum += trace.codes[n * BINS + bin];
      row.push(sum / (end - start));
    });
  }
  const dy = (trace.range[1] - trace.range[0]) / BINS;
  return { x, z, dy, y0: trace.range[0] + dy / 2 };
}

const visibleLine = (trace) => reduced(inView(trace.x), (n) => trace.x[n], (n) => trace.y[n]);

// Keeps one point for each cell of a grid that is about as fine as the markers.
function visiblePoints(trace) {
  const [first, last] = inView(trace.x);
  const values = trace.y.subarray(first, last);
  const low = values.reduce((a, b) => Math.min(a, b), Infinity);
  const span = values.reduce((a, b) => Math.max(a, b), -Infinity) - low || 1;
  const cells = new Map();
  values.forEach((value, n) => {
    const column = Math.floor(((trace.x[first + n] - view[0]) / (view[1] - view[0])) * COLUMNS);
    cells.set(column * (ROWS + 1) + Math.floor(((value - low) / span) * ROWS), first + n);
  });
  const kept = [...cells.values()];
  return { x: kept.map((n) => trace.x[n]), y: kept.map((n) => trace.y[n]) };
}

const DRAWN = {
  wave: (trace) => ({ ...visibleSamples(trace), mode: "lines", line: { color: trace.colour, width: 1.2 } }),
  line: (trace) => ({ ...visibleLine(trace), mode: "lines", line: { color: trace.colour, width: 1.4 } }),
  points(trace) {
    const marker = { color: trace.colour, size: view[1] - view[0] < 600 ? 6 : 3 };
    return { ...visiblePoints(trace), mode: "markers", marker };
  },
  marks(trace, panel) {
    const [first, last] = inView(trace.x);
    const shown = last - first <= MOST_MARKS && view[1] - view[0] <= MOST_MARKS;
    const x = shown ? [...trace.x.subarray(first, last)] : [];
    const marker = { color: trace.colour, symbol: trace.symbol, size: trace.symbol === "circle" ? 5 : 10 };
    return { x, y: x.map((seconds) => valueOf(panel.traces[0], seconds)), mode: "markers", marker };
  },
  band(trace) {
    const pixel = (seconds) => Math.floor(((seconds - view[0]) / (view[1] - view[0])) * BUCKETS);
    const all = trace.x.subarray(...inView(trace.x));
    const x = [...all.filter((seconds, n) => n === 0 || pixel(seconds) !== pixel(all[n - 1]))];
    const marker = { symbol: "line-ns", size: 8, line: { color: trace.colour, width: 3 } };
    return { x, y: x.map(() => 0.02), yaxis: "y2", mode: "markers", marker, hovertemplate: "%{text}" };
  },
  spectra: (trace) => ({
    ...visibleSpectra(trace),
    type: "heatmap",
    colorscale: [[0, "#ffffff"], [1, "#4a90c8"]],
    zmin: 0,
    zmax: 15,
    showscale: false,
    hoverinfo: "skip",
  }),
};

function traceOf(trace, panel) {
  const drawn = DRAWN[trace.kind](trace, panel);
  if (trace.kind === "spectra") return drawn;
  const text = drawn.x.map((seconds) => timeText(seconds, 2));
  return { name: trace.name, text, hovertemplate: "%{text}: %{y:.5~g}", ...drawn };
}

function draw(plot, index) {
  const panel = report.panels[index];
  const layout = {
    height: panel.height,
    margin: { l: 70, r: 30, t: 26, b: 24 },
    font: { family: "system-ui, sans-serif", color: "#1c2733" },
    showlegend: panel.traces.length > 1,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", uirevision: "kept" },
    dragmode: plot.layout?.dragmode ?? "zoom",
    xaxis: timeAxis(),
    yaxis: { title: { text: panel.label }, fixedrange: true, zeroline: false, gridcolor: "#eef1f4" },
    yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
  };
  if (panel.range) layout.yaxis.range = [...panel.range];
  const buttons = [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "autoScale2d"]];
  const config = { displaylogo: false, responsive: true, doubleClick: "autosize", showTips: false, modeBarButtons: buttons };
  return Plotly.react(plot, panel.traces.map((trace) => traceOf(trace, panel)), layout, config);
}

async function show(first, last) {
  const width = Math.min(Math.max(last - first, SHORTEST_VIEW_S), report.length);
  const start = Math.min(Math.max((first + last - width) / 2, 0), report.length - width);
  view = [start, start + width];
  await Promise.all(plots.map(draw));
  document.getElementById("view").textContent = view.map((seconds) => timeText(seconds, 1)).join(" to ");
}

function follow(plot, change) {
  if (change["xaxis.autorange"]) show(0, report.length);
  else if (Object.keys(change).some((key) => key.startsWith("xaxis.range"))) show(...plot.layout.xaxis.range);
}

async function start() {
  for (const trace of report.panels.flatMap((panel) => panel.traces)) {
    for (const [key, value] of Object.entries(trace)) {
      if (value.packed) trace[key] = await unpacked(value);
    }
  }
  await show(0, report.length);
  for (const plot of plots) plot.on("plotly_relayout", (change) => follow(plot, change));
  for (const button of document.querySelectorAll("button[data-seconds]")) {
    button.addEventListener("click", () => {
      const [middle, half] = [(view[0] + view[1]) / 2, Number(button.dataset.seconds) / 2];
      show(middle - half, middle + half);
    });
  }
  document.body.dataset.ready = "yes";
}

start();
