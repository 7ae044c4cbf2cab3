// The table, and the view of it that all the panels share. Names and notes are untrusted text:
// they reach the document only as text nodes, and Plotly only through `plotlyText`.

const untouched = document.documentElement.cloneNode(true);
const data = JSON.parse(document.getElementById("data").textContent);

const ROLES = ["id", "objective", "constraint", "variable", "other"];
const MOST_OPTIONS = 12; // A column with more distinct texts is searched, and not plotted.
const LONGEST_OPTION = 40;
const MOST_AXES = 10;

function unpack(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  return new Float64Array(bytes.buffer);
}

function readColumn(column, index) {
  for (const key of ["values", "ordinary", "required"]) column[key] &&= unpack(column[key]);
  const isNotes = column.isText && (column.options.length > MOST_OPTIONS ||
    column.options.some((option) => option.length > LONGEST_OPTION));
  return { ...column, index, isNotes };
}

const columns = data.columns.map(readColumn);
const numbering = readColumn(data.numbering, -1);
const kind = columns.at(-1);
const everyRow = Array.from(kind.values.keys());
const ordered = ROLES.flatMap((role) => columns.filter((column) => column.role === role));
const objectives = ordered.filter((column) => column.role === "objective");
const described = ordered.filter((column) => column.role !== "id");
const plottable = [...described, ...ordered.filter((column) => column.role === "id")]
  .filter((column) => !column.isNotes);
const cause = columns.find((column) => column.isText && /^_*cause$/.test(column.name)); // Of a failure.
const kindCounts = kind.options.map((_, k) => everyRow.filter((row) => kind.values[row] === k).length);

function isConstant({ values }, among) {
  return among.length > 1 && among.every((row) => Object.is(values[row], values[among[0]]));
}

function firstView() {
  const own = plottable.filter((column) => column !== kind && column.role !== "id");
  const inputs = own.filter((column) => column.role === "variable");
  const [x, y] = objectives.length > 1 ? objectives : [inputs[0] ?? own[1] ?? kind, objectives[0]];
  const usual = own.filter((column) => column.role !== "other" || !inputs.length);
  const kinds = kindCounts[0] ? [0] : [...kindCounts.keys()];
  const shown = everyRow.filter((row) => kinds.includes(kind.values[row]));
  const axes = usual.filter((column) => column.role === "objective" || !isConstant(column, shown));
  return {
    kinds,
    limits: {}, // By column: {low, high} with null for no limit, {allowed} or {text}.
    marked: data.knee === null ? [] : [data.knee],
    x: x.index,
    y: y.index,
    colour: (objectives[2] ?? kind).index,
    logs: columns.filter((column) => column.log).map((column) => column.index),
    axes: axes.slice(0, Math.max(MOST_AXES, objectives.length)).map((column) => column.index),
    sort: objectives[0].index,
    descending: objectives[0].maximize,
    page: 0,
    zoom: false,
    outliers: false,
    curve: 0,
    result: 0,
  };
}

const view = { ...firstView(), ...JSON.parse(document.getElementById("view").textContent) };

// Of the kinds that are shown: all rows, those within the limits in the table's order, the rest.
const rows = { shown: [], chosen: [], rest: [] };

function testOf(column, { low, high, allowed, text }) {
  if (text !== undefined) {
    const found = column.options.map((option) => option.toLowerCase().includes(text.toLowerCase()));
    return (row) => found[column.values[row]];
  }
  if (allowed) return (row) => allowed.includes(column.values[row]);
  return (row) => column.values[row] >= (low ?? -Infinity) && column.values[row] <= (high ?? Infinity);
}

function isMissing(column, row) {
  const value = column.values[row];
  return column.options ? column.options[value] === "" : Number.isNaN(value);
}

function selectRows() {
  const tests = Object.entries(view.limits).map(([index, limit]) => testOf(columns[index], limit));
  rows.shown = everyRow.filter((row) => view.kinds.includes(kind.values[row]));
  rows.chosen = [];
  rows.rest = [];
  for (const row of rows.shown) (tests.every((test) => test(row)) ? rows.chosen : rows.rest).push(row);
  const column = columns[view.sort] ?? numbering;
  const sign = view.descending ? -1 : 1;
  rows.chosen.sort((a, b) => isMissing(column, a) - isMissing(column, b) ||
    sign * (column.values[a] - column.values[b]) || a - b);
}

function setLimit(column, limit) {
  const isOpen = !limit || limit.text === "" || (limit.low === null && limit.high === null) ||
    (limit.allowed && limit.allowed.length === column.options.length);
  if (isOpen) delete view.limits[column.index];
  else view.limits[column.index] = limit;
  view.page = 0;
}

function toggled(list, item) {
  return list.includes(item) ? list.filter((other) => other !== item) : [...list, item];
}
