// A page that follows a job reloads itself. Rows and columns may have moved by then, so the view is
// kept in the tab's history by names and ids.

const IDLE = 3000; // Milliseconds without input, before which no reload comes.
const COLUMN_KEYS = ["x", "y", "colour", "sort"];
const LIST_KEYS = ["logs", "axes"];
const rowKeys = data.keys ? unpack(data.keys) : numbering.values;

// Rename the columns, options and rows of a view. What has no new name is dropped.
function translated(from, columnFor, optionFor, rowFor) {
  const found = { ...from, limits: {}, marked: from.marked.map(rowFor).filter((row) => row !== undefined) };
  for (const key of COLUMN_KEYS) if ((found[key] = columnFor(from[key])) === undefined) delete found[key];
  for (const key of LIST_KEYS) found[key] = from[key].map(columnFor).filter((column) => column !== undefined);
  for (const [old, limit] of Object.entries(from.limits)) {
    const allowed = limit.allowed?.map((option) => optionFor(old, option)).filter((option) => option !== undefined);
    if (columnFor(old) !== undefined) found.limits[columnFor(old)] = allowed ? { allowed } : limit;
  }
  return found;
}

function keepView() {
  const [first, kept] = [firstView(), translated(view, (k) => columns[k]?.name, (k, option) => columns[k].options[option], (row) => rowKeys[row])];
  // What the reader has left alone follows the data, as the knee does.
  for (const key of Object.keys(first)) if (JSON.stringify(first[key]) === JSON.stringify(view[key])) delete kept[key];
  history.replaceState({ view: kept, scroll: scrollY }, "");
}

function restoreView() {
  const kept = history.state?.view;
  if (!kept) return;
  const named = (name) => columns.find((column) => column.name === name);
  const place = (list, item) => (list?.includes(item) ? list.indexOf(item) : undefined);
  const found = translated({ marked: [], logs: [], axes: [], limits: {}, ...kept },
    (name) => named(name)?.index, (name, option) => place(named(name)?.options, option), (key) => place(rowKeys, key));
  for (const key of Object.keys(kept)) if (key in found) view[key] = found[key];
  if (!model?.results[view.result]) view.result = 0;
  if (!data.progress?.curves[view.curve]) view.curve = 0;
  view.page = Math.min(view.page, Math.floor(everyRow.length / PAGE_ROWS));
  const { scroll } = history.state;
  setTimeout(() => scrollTo(0, scroll), 200);
  history.replaceState(null, "");
}

function follow() {
  const isCopy = byId("view").textContent !== "{}";
  if (!data.reload || isCopy) return;
  byId("follow-box").hidden = false;
  let [due, isHeld] = [Date.now() + 1000 * data.reload, false];
  for (const type of ["pointerdown", "pointerup", "pointercancel", "pointermove", "keydown", "input", "wheel"]) {
    addEventListener(type, (event) => {
      due = Math.max(due, Date.now() + IDLE);
      isHeld = event.buttons > 0;
    }, { capture: true, passive: true });
  }
  addEventListener("beforeunload", keepView);
  const timer = setInterval(() => {
    if (Date.now() < due || isHeld || document.hidden || !byId("follow").checked) return;
    clearInterval(timer);
    keepView();
    location.reload();
  }, 250);
}
