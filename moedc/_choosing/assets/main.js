// Build the panels, and draw them again whenever the view changes.

let timer = null;
const lastDrawn = {};

function change(settings) {
  Object.assign(view, settings);
  update();
}

function update(delay = 0) {
  document.body.ariaBusy = "true";
  clearTimeout(timer);
  timer = setTimeout(render, delay);
}

// A drag leaves its own outline on a plot, even if it changes no limit.
function redraw() {
  delete lastDrawn.plots;
  update();
}

// Drawing takes most of the time, and sorting the table calls for none.
function hasChanged(drawing, settings) {
  const before = lastDrawn[drawing];
  lastDrawn[drawing] = JSON.stringify([settings, document.body.clientWidth]);
  return lastDrawn[drawing] !== before;
}

async function render() {
  const own = timer;
  selectRows();
  showLimits();
  showTable();
  showMarked();
  const { page, sort, descending, curve, result, ...plotted } = view;
  if (hasChanged("plots", plotted)) {
    const colours = colouring();
    await Promise.all([drawScatter(colours), drawParallel(colours)]);
  }
  if (hasChanged("model", [result, view.marked])) await drawModel();
  if (hasChanged("progress", curve)) await drawProgress();
  if (own === timer) document.body.ariaBusy = "false";
}

function drawProgress() {
  const curve = data.progress?.curves[view.curve];
  byId("progress-box").hidden = !curve;
  if (!curve) return null;
  const trace = {
    x: data.progress.spent, y: Array.from(unpack(curve.values)), mode: "lines+markers", hoverinfo: "x+y",
    line: { color: KIND_LOOKS[0].colour, shape: "hv" }, marker: { size: 4 },
  };
  const axis = (text) => ({ ...AXIS_LOOK, automargin: true, title: { text: plotlyText(text), standoff: 8 } });
  return draw(byId("progress"), [trace], {
    margin: { l: 50, r: 8, t: 6, b: 42 }, dragmode: false,
    xaxis: { ...axis(data.progress.unit), rangemode: "tozero" }, yaxis: axis(shortened(curve.title, 22)),
  }, false);
}

restoreView();
byId("remarks").textContent = data.remarks.join(" ");
byId("curve").append(...(data.progress?.curves ?? []).map((curve, k) => new Option(curve.title, k, false, k === view.curve)));
byId("curve").onchange = () => change({ curve: Number(byId("curve").value) });
byId("csv").onclick = () => saveRows(rows.chosen, "-chosen.csv");
byId("marked-csv").onclick = () => saveRows(view.marked, "-marked.csv");
byId("save").onclick = savePage;
buildLimits();
buildScatter();
buildParallel();
buildModel();
follow();
new ResizeObserver(() => update()).observe(document.querySelector("header"));
