// What a model of the results says: which variables matter, and their effects through a marked design.

const MOST_BARS = 12;
const model = data.model;
const percent = (share) => `${Math.round(100 * share)}%`;

function buildModel() {
  byId("model-box").hidden = !model;
  if (!model) return;
  for (const result of model.results) {
    result.measured = unpack(result.measured);
    for (const curve of result.curves) for (const key of ["x", "own", "bands"]) curve[key] = unpack(curve[key]);
  }
  byId("result").append(...model.results.map((result, k) => new Option(result.name, k, false, k === view.result)));
  byId("result").onchange = () => change({ result: Number(byId("result").value) });
}

function showImportance({ importance, verdict }) {
  const most = Math.max(1, ...importance.map((entry) => entry[3]));
  const span = (className, from, to) =>
    element("i", { className, style: `left: ${(100 * from) / most}%; width: ${(100 * (to - from)) / most}%` });
  byId("importance").replaceChildren(...importance.slice(0, MOST_BARS).flatMap(([name, share, low, high]) => [
    element("span", { title: name }, name),
    element("div", { title: `${percent(low)} to ${percent(high)}` }, span(low ? "share" : "share unsure", 0, share), span("range", low, high)),
    element("small", {}, percent(share)),
  ]));
  const more = importance.length > MOST_BARS ? ` ${importance.length - MOST_BARS} more matter less.` : "";
  byId("verdict").textContent = verdict + (importance.length ? ` Bars: ${model.method}, with 90% intervals.${more}` : "");
}

// The estimates and the ends of their band, for the row at a place among those that have curves.
function bandOf(curve, place) {
  const n = curve.x.length;
  return [0, 1, 2].map((part) => Array.from(curve.bands.subarray((part * model.rows.length + place) * n).slice(0, n)));
}

function effectTraces(result, curve, { place, colour }) {
  const [x, [best, low, high]] = [Array.from(curve.x), bandOf(curve, place)];
  const dot = { x: [curve.own[place]], y: [result.measured[place]], mode: "markers", marker: { color: colour, size: 8 } };
  if (curve.labels) {
    const [array, arrayminus] = [high.map((v, k) => v - best[k]), low.map((v, k) => best[k] - v)];
    const error_y = { array, arrayminus, color: `${colour}44`, thickness: 7, width: 0 };
    return [{ x, y: best, error_y, mode: "markers", marker: { symbol: "line-ew-open", color: colour, size: 14 } }, dot];
  }
  const edge = { x, mode: "lines", line: { width: 0 } };
  return [{ ...edge, y: low }, { ...edge, y: high, fill: "tonexty", fillcolor: `${colour}2e` },
    { x, y: best, mode: "lines", line: { color: colour, width: 1.6 } }, dot];
}

function drawModel() {
  if (!model) return null;
  const result = model.results[view.result];
  showImportance(result);
  const marks = view.marked.map((row, k) => ({ row, place: model.rows.indexOf(row), colour: markColour(k) }));
  const drawn = marks.filter(({ place }) => place >= 0);
  const curves = result.curves.filter((curve) => drawn.some(({ place }) => bandOf(curve, place)[0].some(Number.isFinite)));
  const lacking = marks.filter(({ place }) => place < 0).map(({ row }) => rowName(row)).join(", ");
  byId("effects-note").textContent = !result.curves.length ? "" : [
    curves.length ? "Lines: estimates with 90% bands, as one variable changes in a marked design. Dots: measured." : "",
    lacking ? `This page has no curves for ${lacking}; moedc explain --id with --plot draws any.` : "",
    marks.length ? "" : "Mark a design to see what each variable does to it.",
  ].join(" ");
  for (const node of byId("effects").children) Plotly.purge(node);
  byId("effects").replaceChildren(...curves.map((curve) => element("div", { ariaLabel: curve.name })));
  const values = curves.flatMap((curve) => drawn.flatMap(({ place }) => [...bandOf(curve, place).flat(), result.measured[place]]));
  const [low, high] = extent(values, values.keys());
  const pad = (high - low) / 16 || Math.abs(low) / 10 || 1;
  const required = columns.find((column) => column.name === result.name)?.required ?? [];
  const shapes = Array.from(required).filter(Number.isFinite).map((end) =>
    ({ type: "line", xref: "paper", x0: 0, x1: 1, y0: end, y1: end, line: { dash: "dash", width: 1, color: "#5d6b7a" } }));
  return Promise.all(curves.map((curve, k) => {
    const ticktext = curve.labels?.map((label) => plotlyText(shortened(label, 9)));
    const options = curve.labels && { tickvals: Array.from(curve.x), ticktext, range: [curve.x[0] - 0.5, curve.x.at(-1) + 0.5] };
    const title = { text: plotlyText(shortened(curve.name, 22)), standoff: 6 };
    return draw(byId("effects").children[k], drawn.flatMap((mark) => effectTraces(result, curve, mark)), {
      margin: { l: 44, r: 8, t: 6, b: 40 }, shapes,
      xaxis: { ...AXIS_LOOK, automargin: true, title, type: curve.log ? "log" : "linear", ...options },
      yaxis: { ...AXIS_LOOK, automargin: true, range: [low - pad, high + pad] },
    });
  }));
}
