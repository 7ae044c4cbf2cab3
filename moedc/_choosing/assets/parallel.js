// Parallel coordinates. Plotly's own trace for them needs WebGL, which remote desktops often lack,
// and has no place for a missing value; so these are ordinary lines, under axes of our own.

const MOST_LINES = 1000;
const MOST_FAINT_LINES = 300;
const AXIS_GAPS = [78, 130]; // The least room for short names and for long ones, in pixels.
const NO_VALUE = -0.16; // The share at which a missing value is drawn.

function buildParallel() {
  byId("axes").append(...plottable.map((column) => checkbox(
    view.axes.includes(column.index), () => change({ axes: toggled(view.axes, column.index) }), column.name)));
}

function evenSample(among, most) {
  if (among.length <= most) return among;
  return Array.from({ length: most }, (_, k) => among[Math.round((k * (among.length - 1)) / (most - 1))]);
}

// Each kind gets its share of the lines, so that a few failures or a small front are never lost.
function sampleOfKinds(among, most) {
  const layers = layersOf(among, () => "").sort((a, b) => a.rows.length - b.rows.length);
  return layers.flatMap((layer, k) => {
    const sample = evenSample(layer.rows.sort((a, b) => a - b), Math.floor(most / (layers.length - k)));
    most -= sample.length;
    return sample;
  });
}

function ticksOf(scale) {
  const { column, low, high } = scale;
  if (column.options) {
    const some = evenSample([...column.options.keys()], MOST_OPTIONS);
    return some.map((k) => [scale.share(k), column.options[k] || "(empty)"]);
  }
  const label = (value) => [scale.share(value), numberText(value, digitsFor(low, high, 3))];
  const power = 10 ** Math.floor(Math.log10((high - low) / 2));
  const step = [1, 2, 5, 10].map((k) => k * power).find((size) => (high - low) / size <= 5);
  const round = [0, 1, 2, 3, 4].map((k) =>
    (scale.isLog ? 10 ** Math.round(Math.log10(scale.value(k / 4))) : (Math.ceil(low / step) + k) * step));
  const inner = round.filter((value) => Math.abs(scale.share(value) - 0.5) < 0.4 &&
    (Number.isInteger(value) || !rows.shown.every((row) => Number.isInteger(column.values[row]))));
  return [...new Set([low, high, ...inner])].map(label);
}

function axisNode(scale, gap, hasGaps) {
  const { column } = scale;
  const brush = ([from, to]) =>
    element("div", { className: "brush", style: `bottom: ${100 * from}%; top: ${100 * (1 - to)}%` });
  const ticks = [...ticksOf(scale), ...(hasGaps ? [[NO_VALUE, "no value"]] : [])].map(([share, text]) =>
    element("span", { className: "tick", style: `top: ${100 * (1 - share)}%; max-width: ${gap - 22}px` }, text));
  const name = placed(element("span", { className: "name", title: column.name }, ...heading(column)), { width: gap - 6 });
  const node = element("div", { className: "axis", ariaLabel: column.name }, name, ...ticks,
    ...allowedShares(scale, 0, 1).map(brush));
  onGesture(node, {
    drag(from, to) {
      node.querySelectorAll(".brush").forEach((old) => old.remove());
      node.append(brush([from.y, to.y].map((share) => clamp(share, 0, 1)).sort((a, b) => a - b)));
    },
    drop: (from, to) => setLimit(column, limitBetween(scale, from.y, to.y)),
    click() {
      setLimit(column, null);
      update();
    },
  });
  return node;
}

function drawParallel(colours) {
  const node = byId("parallel");
  const scales = plottable.filter((column) => view.axes.includes(column.index)).map(scaleOf);
  const needs = scales.map(({ column }) => Math.max(column.name.length / 2.4, ...column.name.split(" ").map((word) => word.length)));
  const gap = Math.max(node.parentNode.clientWidth / (scales.length + 0.25), clamp(8 * Math.max(...needs) + 6, ...AXIS_GAPS));
  placed(node, { width: Math.floor(gap * (scales.length + 0.25)) });
  const [chosen, rest] = [sampleOfKinds(rows.chosen, MOST_LINES), view.zoom ? [] : sampleOfKinds(rows.rest, MOST_FAINT_LINES)];
  const drawn = [...chosen, ...rest, ...view.marked];
  const gaps = scales.map((scale) => drawn.some((row) => Number.isNaN(pinned(scale, row))));
  const lines = Math.max(...scales.map(({ column }) => Math.ceil((7 * (column.name + qualifier(column)).length) / (gap - 6))), 1);
  const [top, bottom] = [16 + 15 * Math.min(lines, 3), gaps.includes(true) ? 40 : 16];
  const height = node.clientHeight - top - bottom;
  node.lastChild.replaceChildren(...scales.map((scale, k) =>
    placed(axisNode(scale, gap, gaps[k]), { left: (k + 0.75) * gap, top, height })));

  const heights = (row) => scales.map((scale) => pinned(scale, row)).map((share) => (Number.isNaN(share) ? NO_VALUE : share));
  const trace = (among, colour, opacity, width) => ({
    type: "scatter", mode: "lines",
    x: among.flatMap(() => [...scales.keys(), null]), y: among.flatMap((row) => [...heights(row), null]),
    line: { color: colour + Math.round(255 * opacity).toString(16).padStart(2, "0"), width, simplify: false },
  });
  const opacity = clamp(5 / Math.sqrt(chosen.length), 0.2, 0.8);
  const traces = [
    trace(rest, FAINT, 0.5, 1),
    ...layersOf(chosen, colours.of).map((layer) => trace(layer.rows, layer.colour, opacity, 1.1)),
    ...view.marked.map((row, k) => trace([row], markColour(k), 1, 2.6)),
  ];
  const constant = plottable.filter((column) => ["variable", "constraint"].includes(column.role) &&
    !view.axes.includes(column.index) && isConstant(column, rows.shown));
  const listed = constant.slice(0, MOST_AXES).map((column) => `${column.name} = ${cellText(column, rows.shown[0]) || "(empty)"}`);
  byId("parallel-note").textContent = [
    chosen.length < rows.chosen.length
      ? `The lines are a sample of ${grouped(chosen.length)}; limits apply to all ${counted(rows.chosen.length, "row")}.` : "",
    constant.length ? `The same in all these rows: ${listed.join(", ")}${constant.length > MOST_AXES ? ", …" : "."}` : "",
  ].filter(Boolean).join(" ");
  return draw(node.firstChild, traces, {
    margin: { l: 0, r: 0, t: 0, b: 0 },
    xaxis: { visible: false, type: "linear", range: [-0.75, scales.length - 0.5] },
    yaxis: { visible: false, type: "linear", range: [-bottom / height, 1 + top / height] },
  });
}
