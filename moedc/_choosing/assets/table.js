// The sortable table of the rows within the limits, and the marked designs side by side.

const PAGE_ROWS = 15;
const [ownId = numbering, ...otherIds] = ordered.filter((column) => column.role === "id");
const tableColumns = [ownId, kind, ...described.filter((column) => column !== kind), ...otherIds];

function markName(row) {
  return rowName(row) + (row === data.knee && objectives.length > 1 ? " (knee)" : "");
}

function toggleMark(row) {
  const place = rows.chosen.indexOf(row);
  change({ marked: toggled(view.marked, row), page: place < 0 ? view.page : Math.floor(place / PAGE_ROWS) });
}

function cellNode(column, row) {
  const [text, value] = [cellText(column, row), column.values[row]];
  const cell = element("td", { className: column.role, title: column.options || !text ? text : value }, text);
  const [low, high] = column.required ?? [];
  const isBroken = low < high && (value < low || value > high);
  cell.classList.toggle("broken", isBroken);
  if (column === kind && cause && !isMissing(cause, row)) cell.title = cellText(cause, row);
  return cell;
}

function headerNode(column) {
  const isSorted = view.sort === column.index;
  const descending = isSorted ? !view.descending : Boolean(column.maximize);
  const onclick = () => change({ sort: column.index, descending, page: 0 });
  const arrow = isSorted ? (view.descending ? "\xa0▾" : "\xa0▴") : "";
  const ariaSort = isSorted ? (view.descending ? "descending" : "ascending") : "none";
  return element("th", { className: column.options ? "text" : "", ariaSort, onclick },
    element("button", { className: "plain", style: `min-width: ${Math.min(column.name.length / 2.2, 26)}ch` }, ...heading(column), arrow));
}

function rowNode(row) {
  const checked = view.marked.includes(row);
  const box = element("input", { type: "checkbox", checked, ariaLabel: `Mark ${rowName(row)}` });
  const cells = tableColumns.map((column) => cellNode(column, row));
  cells.forEach((cell, k) => cell.classList.toggle("text", Boolean(tableColumns[k].options)));
  // A drag that selects a number for copying marks nothing.
  const onclick = () => getSelection().isCollapsed && toggleMark(row);
  return element("tr", { className: checked ? "marked" : "", onclick }, element("td", {}, box), ...cells);
}

// Rebuild a table, and leave the keyboard's focus at the same place in it.
function fillTable(table, head, body) {
  const controls = () => [...table.querySelectorAll("button, input")];
  const focused = controls().indexOf(document.activeElement);
  table.replaceChildren(element("thead", {}, element("tr", {}, ...head)), element("tbody", {}, ...body));
  controls()[focused]?.focus({ preventScroll: true });
}

function showTable() {
  const [first, n] = [view.page * PAGE_ROWS, rows.chosen.length];
  const page = rows.chosen.slice(first, first + PAGE_ROWS);
  fillTable(byId("table"), [element("th"), ...tableColumns.map(headerNode)], page.map(rowNode));
  byId("range").textContent = n ? `${grouped(first + 1)} to ${grouped(first + page.length)} of ${grouped(n)}` : "no rows";
  Object.assign(byId("previous"), { disabled: !first, onclick: () => change({ page: view.page - 1 }) });
  Object.assign(byId("next"), { disabled: first + PAGE_ROWS >= n, onclick: () => change({ page: view.page + 1 }) });
  Object.assign(byId("csv"), { disabled: !n, textContent: `Save ${counted(n, "row")} as CSV` });
}

function showMarked() {
  const head = view.marked.map((row, k) => {
    const onclick = () => change({ marked: toggled(view.marked, row) });
    const text = `${markName(row).replace(" ", "\xa0")}\xa0×`;
    const remove = element("button", { className: "plain", ariaLabel: `Unmark ${rowName(row)}`, onclick }, text);
    return element("th", { style: `color: ${markColour(k)}` }, remove);
  });
  const filled = [...described, ...otherIds].filter((column) => view.marked.some((row) => !isMissing(column, row)));
  const body = filled.map((column) => {
    const cells = view.marked.map((row) => cellNode(column, row));
    if (column.options) cells.forEach((cell) => cell.classList.add("words"));
    return element("tr", {}, element("th", {}, ...heading(column)), ...cells);
  });
  fillTable(byId("marked"), head.length ? [element("th"), ...head] : [], body);
  byId("marked-csv").disabled = !head.length;
  byId("marked-hint").hidden = head.length > 1;
}
