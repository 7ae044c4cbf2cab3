// The scatter plot. A click marks a design, and a box sets limits on both axes.

const SCATTER_MARGIN = 0.09; // Of each scale, on either side.
const REACH = 14; // Pixels within which the pointer finds a point.
const surface = byId("scatter").querySelector(".surface");
const scatter = { x: null, y: null, rows: [] }; // The scales and the points as last drawn.

const toShare = (place) => place * (1 + 2 * SCATTER_MARGIN) - SCATTER_MARGIN;
const toPlace = (share) => (share + SCATTER_MARGIN) / (1 + 2 * SCATTER_MARGIN);

function buildScatter() {
  for (const key of ["x", "y", "colour"]) {
    byId(key).append(...plottable.map((column) => new Option(column.name, column.index)));
    byId(key).onchange = () => change({ [key]: Number(byId(key).value) });
  }
  for (const key of ["x", "y"]) byId(`${key}-log`).onchange = () => change({ logs: toggled(view.logs, view[key]) });
  for (const key of ["zoom", "outliers"]) byId(key).onchange = () => change({ [key]: byId(key).checked });
  onGesture(surface, {
    drag: showBox,
    drop(from, to) {
      for (const key of ["x", "y"]) {
        setLimit(scatter[key].column, limitBetween(scatter[key], toShare(from[key]), toShare(to[key])));
      }
    },
    click(place) {
      const row = nearestRow(place);
      if (row !== null) toggleMark(row);
    },
    hover: (place, event) => showTip(nearestRow(place), event),
  });
  surface.onpointerleave = () => showTip(null);
}

function showBox(from, to) {
  const [[left, right], [bottom, top]] = ["x", "y"].map((key) =>
    [from[key], to[key]].map((place) => 100 * clamp(place, 0, 1)).sort((a, b) => a - b));
  const style = `inset: ${100 - top}% ${100 - right}% ${bottom}% ${left}%`;
  surface.replaceChildren(element("div", { className: "brush", style }));
  showTip(null);
}

function pixelOf(row) {
  return [toPlace(pinned(scatter.x, row)) * scatter.width, toPlace(pinned(scatter.y, row)) * scatter.height];
}

function nearestRow(place) {
  let [nearest, least] = [null, REACH];
  for (const row of scatter.rows) {
    const [x, y] = pixelOf(row);
    // Of points that lie on each other, a marked one is meant, so that a second click unmarks it.
    const distance = Math.hypot(x - place.x * scatter.width, y - place.y * scatter.height) -
      (view.marked.includes(row) ? 2 : 0);
    if (distance < least) [nearest, least] = [row, distance];
  }
  return nearest;
}

function showTip(row, event) {
  const tip = byId("tip");
  tip.hidden = row === null;
  surface.style.cursor = row === null ? "" : "pointer";
  if (row === null) return;
  const wanted = new Set([scatter.x.column, scatter.y.column, ...described.slice(0, MOST_AXES)]);
  const lines = [...wanted].filter((column) => column !== kind && !isMissing(column, row)).map((column) =>
    element("div", {}, `${shortened(column.name, 60)}: ${shortened(cellText(column, row), 100)}`));
  tip.replaceChildren(element("b", {}, `${rowName(row)}, ${cellText(kind, row)}`), ...lines);
  placed(tip, {
    left: Math.max(Math.min(event.clientX + 14, window.innerWidth - tip.offsetWidth - 20), 0),
    top: Math.max(Math.min(event.clientY + 14, window.innerHeight - tip.offsetHeight - 4), 0),
  });
}

function scatterAxis(scale, pixels, longestTick) {
  const { column, isLog } = scale;
  const ends = [-SCATTER_MARGIN, 1 + SCATTER_MARGIN].map(scale.value);
  const title = { text: plotlyText(shortened(column.name, pixels / 7 - 6) + qualifier(column)), standoff: 8 };
  const axis = { ...AXIS_LOOK, title, type: isLog ? "log" : "linear", range: isLog ? ends.map(Math.log10) : ends };
  if (!column.options) return axis;
  const ticktext = column.options.map((option) => plotlyText(shortened(option || "(empty)", longestTick)));
  return { ...axis, tickvals: [...column.options.keys()], ticktext, tickangle: 0 };
}

// Leave out the points that others of their trace would cover, which keeps large tables quick.
function uncovered(among, size) {
  const taken = new Set();
  return among.filter((row) => {
    const [x, y] = pixelOf(row).map((pixel) => Math.round(pixel / size));
    return !taken.has(x * 1e5 + y) && taken.add(x * 1e5 + y);
  });
}

// The estimates of noisy objectives. On another axis, a row keeps its own value.
function errorBars(x, y, among) {
  const beside = (column, suffix) => (column.role === "objective"
    ? columns.find(({ name }) => name === `${column.name}_${suffix}`)?.values : undefined);
  const [across, up] = [x, y].map(({ column }) => ({ own: column.values, at: beside(column, "estimate"), std: beside(column, "std") }));
  const noisy = [across, up].filter(({ at, std }) => at && std);
  const known = among.filter((row) => noisy.length && noisy.every(({ at }) => !Number.isNaN(at[row])));
  if (!known.length) return [];
  const places = (axis) => known.map((row) => (noisy.includes(axis) ? axis.at : axis.own)[row]);
  const bar = (axis) => (noisy.includes(axis)
    ? { array: known.map((row) => axis.std[row]), color: "#5d6b7a", thickness: 1, width: 0 } : undefined);
  return [{ type: "scatter", mode: "none", x: places(across), y: places(up), error_x: bar(across), error_y: bar(up) }];
}

function drawScatter(colours) {
  const node = byId("scatter");
  const [x, y] = [scaleOf(columns[view.x]), scaleOf(columns[view.y])];
  const longest = y.column.options ? Math.min(Math.max(...y.column.options.map((o) => o.length || 7)), 14)
    : Math.max(digitsFor(y.low, y.high, 3), ...[y.low, y.high].map((v) => numberText(v, 2).length));
  const margin = { l: 40 + 7 * longest, r: 8, t: 6, b: 42, autoexpand: false };
  const [width, height] = [node.clientWidth - margin.l - margin.r, node.clientHeight - margin.t - margin.b];
  const hasPlace = (row) => !Number.isNaN(pinned(x, row) + pinned(y, row));
  const isOff = (row) => [x, y].some((scale) => Math.abs(scale.share(scale.column.values[row]) - 0.5) > 0.5 + OFF_SCALE);
  const inView = (among) => among.filter((row) => hasPlace(row) && !(view.zoom && isOff(row)));
  const [chosen, rest, marked] = [rows.chosen.filter(hasPlace), inView(rows.rest), inView(view.marked)];
  Object.assign(scatter, { x, y, width, height, rows: [...marked, ...chosen, ...rest] });

  const size = scatter.rows.length > 2000 ? 4 : scatter.rows.length > 300 ? 6 : 8;
  const at = (scale, row) => scale.value(pinned(scale, row));
  const trace = (among, marker) => ({
    type: "scatter", mode: "markers", x: among.map((row) => at(x, row)), y: among.map((row) => at(y, row)), marker,
  });
  const bars = errorBars(x, y, chosen);
  const traces = [...bars, trace(uncovered(rest, size), { color: FAINT, size: size - 1 })];
  for (const layer of layersOf(chosen, colours.of)) {
    // The front must stand out, whatever the colours show.
    const weight = layer.kind ? { size: size - 1, opacity: 0.75 }
      : { size: Math.max(size, layer.rows.length > 300 ? 0 : 7), line: { color: "#1d2733", width: view.kinds.length > 1 ? 1 : 0 } };
    const marker = { color: layer.colour, symbol: KIND_LOOKS[layer.kind].symbol, ...weight };
    traces.push(trace(uncovered(layer.rows, size / 2), marker));
  }
  const colourOfMark = (row) => markColour(view.marked.indexOf(row));
  traces.push(trace(marked, { symbol: "circle-open-dot", size: 16, color: marked.map(colourOfMark), line: { width: 2.5 } }));
  const annotations = marked.map((row) => ({
    xref: "paper", yref: "paper", x: toPlace(pinned(x, row)), y: toPlace(pinned(y, row)), showarrow: false,
    text: plotlyText(markName(row)), font: { color: colourOfMark(row) }, bgcolor: "rgba(255,255,255,0.6)",
    xanchor: pinned(x, row) > 0.8 ? "right" : "left", yanchor: "bottom", yshift: 8,
  }));

  placed(surface, { left: margin.l, top: margin.t, width, height }).replaceChildren();
  const [across, up] = [x, y].map((scale) => allowedShares(scale, toShare(0), toShare(1)));
  if (across.length + up.length && across.length <= 1 && up.length <= 1) {
    const end = (k) => ({ x: across[0] ? toPlace(across[0][k]) : k, y: up[0] ? toPlace(up[0][k]) : k });
    showBox(end(0), end(1));
  }
  showScatterControls(colours, rows.chosen.length - chosen.length, chosen.filter(isOff).length, bars.length > 0);
  const xaxis = scatterAxis(x, width, Math.max(width / 7 / (x.column.options?.length ?? 1), 3));
  return draw(node.firstChild, traces, { margin, annotations, xaxis, yaxis: scatterAxis(y, height, 14) });
}

function showScatterControls(colours, nMissing, nOff, hasBars) {
  for (const key of ["x", "y", "colour"]) byId(key).value = view[key];
  for (const key of ["zoom", "outliers"]) byId(key).checked = view[key];
  for (const key of ["x", "y"]) {
    Object.assign(byId(`${key}-log`), { checked: Boolean(scatter[key].isLog), disabled: !canBeLog(columns[view[key]]) });
  }
  byId("outliers-box").hidden = ![view.x, view.y, ...view.axes].some((index) => scaleOf(columns[index]).hasOutliers);
  byId("legend").replaceChildren(...colours.legend);
  byId("scatter-note").textContent = [
    hasBars ? "Points are measured; crosses are estimates, with their standard errors." : "",
    nOff ? `Off the scale, and drawn at the edge: ${counted(nOff, "row")}.` : "",
    nMissing ? `Without a value on these axes: ${counted(nMissing, "row")}.` : "",
  ].join(" ");
}
