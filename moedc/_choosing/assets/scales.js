// From values to places and colours, and what the Plotly drawings have in common.

const OFF_SCALE = 0.06; // How far beyond the other values an outlier is drawn.
const FAINT = "#d3d9e0";
const KIND_LOOKS = [
  ["#0072b2", "circle", "●"], ["#56b4e9", "circle", "●"], ["#8794a3", "circle-open", "○"],
  ["#e69f00", "diamond-open", "◇"], ["#cc79a7", "square-open", "□"], ["#b3261e", "x", "✕"],
  ["#009e73", "triangle-up-open", "△"], ["#6d5a8a", "triangle-down-open", "▽"], ["#8c6d31", "cross", "+"],
].map(([colour, symbol, sign]) => ({ colour, symbol, sign }));
const OPTION_COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#8c6d31", "#6d5a8a",
  "#b3261e", "#7fa016", "#46525f", "#17b5b0", "#f08a8a"];
const RAMP = ["#440154", "#482173", "#433e85", "#38588c", "#2d708e", "#25858e", "#1e9b8a",
  "#2ab07f", "#52c569", "#86d549", "#c2df23"]; // Viridis, less its faint end.
const MARK_COLOURS = ["#7a2fd0", "#1d2733", "#0b8a3e", "#e0189b", "#a87900", "#00808a"]; // Red is for failures.

const markColour = (k) => MARK_COLOURS[k % MARK_COLOURS.length];

function extent(values, among, [least, most] = [-Number.MAX_VALUE, Number.MAX_VALUE]) {
  let [low, high] = [Infinity, -Infinity];
  for (const row of among) {
    const value = values[row];
    if (value >= least && value <= most) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

function canBeLog(column) {
  return !column.options && extent(column.values, rows.shown)[0] > 0;
}

// The range of the rows in view. Outliers, such as penalties, set no scale.
function rangeOf(column) {
  const among = view.zoom && rows.chosen.length ? rows.chosen : [...rows.shown, ...view.marked];
  const isFront = among.every((row) => kind.values[row] === 0);
  const whole = extent(column.values, among);
  const usual = extent(column.values, among, column.ordinary?.slice(isFront ? 0 : 2));
  const hasOutliers = usual[0] <= usual[1] && (usual[0] > whole[0] || usual[1] < whole[1]);
  return { whole, usual: hasOutliers ? usual : whole, hasOutliers };
}

// `share` gives a value's place from 0 to 1, and `value` undoes that.
function scaleOf(column) {
  if (column.options) {
    const n = column.options.length;
    return { column, share: (v) => (v + 0.5) / n, value: (share) => share * n - 0.5 };
  }
  const { whole, usual, hasOutliers } = rangeOf(column);
  const isLog = view.logs.includes(column.index) && whole[0] > 0;
  let [low, high] = view.outliers || isLog ? whole : usual;
  if (low > high) [low, high] = [1, 1];
  // Halves cannot overflow.
  const [forth, back] = isLog ? [Math.log10, (v) => 10 ** v] : [(v) => v / 2, (v) => v * 2];
  const pad = low < high ? 0 : Math.abs(forth(low)) / 10 || 0.5;
  const [from, span] = [forth(low) - pad, forth(high) - forth(low) + 2 * pad];
  const share = (v) => (forth(v) - from) / span;
  const value = (s) => back(from + s * span);
  return { column, low, high, isLog, hasOutliers: hasOutliers && !isLog, share, value };
}

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const pinned = (scale, row) => clamp(scale.share(scale.column.values[row]), -OFF_SCALE, 1 + OFF_SCALE);

// The limit that a drag between two shares means. An end beyond the scale stays open.
function limitBetween(scale, a, b) {
  const [from, to] = [Math.min(a, b), Math.max(a, b)];
  if (scale.column.options) {
    const isInside = (k) => scale.share(k) >= from && scale.share(k) <= to;
    return { allowed: [...scale.column.options.keys()].filter(isInside) };
  }
  const rounded = (share) => {
    const step = scale.value(share + 0.005) - scale.value(share);
    const digits = Math.floor(Math.log10(Math.abs(scale.value(share)))) - Math.floor(Math.log10(step)) + 1;
    return digits >= 1 ? Number(scale.value(share).toPrecision(Math.min(digits, 17))) : 0;
  };
  return { low: from <= 0 ? null : rounded(from), high: to >= 1 ? null : rounded(to) };
}

// The stretches of a scale that its column's limit allows, as shares within some ends.
function allowedShares(scale, least, most) {
  const limit = view.limits[scale.column.index];
  if (!limit) return [];
  if (limit.allowed) return limit.allowed.map((k) => [scale.share(k - 0.5), scale.share(k + 0.5)]);
  const end = (value, open) => (value === null ? open : clamp(scale.share(value) || 0, least, most));
  return [[end(limit.low, least), end(limit.high, most)]];
}

// How rows are coloured: `of` gives a row's colour, and `legend` the nodes that explain it.
function colouring() {
  const column = columns[view.colour];
  if (column.options) {
    const colour = (k) => (column === kind ? KIND_LOOKS[k].colour : OPTION_COLOURS[k % OPTION_COLOURS.length]);
    const present = [...new Set(rows.shown.map((row) => column.values[row]))].sort((a, b) => a - b);
    const sign = (k) => (column === kind ? KIND_LOOKS[k].sign : undefined);
    const legend = present.map((k) => element("span", {}, swatch(colour(k), sign(k)), column.options[k] || "(empty)"));
    return { of: (row) => colour(column.values[row]), legend };
  }
  const scale = scaleOf(column);
  const step = (row) => clamp(Math.floor(pinned(scale, row) * RAMP.length), 0, RAMP.length - 1);
  const ramp = element("span", { className: "ramp", style: `background: linear-gradient(90deg, ${RAMP})` });
  const [low, high] = [scale.low, scale.high].map((v) => numberText(v, digitsFor(scale.low, scale.high, 3)));
  return {
    of: (row) => RAMP[step(row)] ?? KIND_LOOKS[2].colour,
    legend: [element("span", {}, ...heading(column)), element("span", {}, low, ramp, high)],
  };
}

// Rows of one kind and colour make one trace. The front comes last, and so lies on top.
function layersOf(among, colourOf) {
  const layers = new Map();
  for (const row of among) {
    const [k, colour] = [kind.values[row], colourOf(row)];
    if (!layers.has(colour + k)) layers.set(colour + k, { kind: k, colour, rows: [] });
    layers.get(colour + k).rows.push(row);
  }
  return [...layers.values()].sort((a, b) => b.kind - a.kind);
}

const AXIS_LOOK = {
  gridcolor: "#edf0f4", linecolor: "#aab5c1", showline: true, zeroline: false, fixedrange: true,
  exponentformat: "e", minexponent: 5, ticks: "outside", ticklen: 3, tickcolor: "#aab5c1",
};

// Plotly only draws a static plot: its own gestures leave a phone no way to scroll.
function draw(node, traces, layout, staticPlot = true) {
  const font = { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1d2733" };
  const size = { width: node.clientWidth, height: node.clientHeight };
  const config = { staticPlot, displayModeBar: false, typesetMath: false };
  return Plotly.react(node, traces, { font, showlegend: false, ...size, ...layout }, config);
}
