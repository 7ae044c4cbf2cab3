// The side panel: which kinds of rows are shown, and a limit for each column.

const GROUPS = { objective: "Objectives", constraint: "Constraints", variable: "Variables", other: "Other columns", id: "Numbering" };
const MEANINGS = {
  front: "Feasible, and no other design is better in one objective without being worse in another",
  "thinned out": "As good as the front, which had no room for them",
  dominated: "Another design is better in one objective, and no worse in any",
  infeasible: "They break a constraint",
  "out of bounds": "They were run outside the bounds or rules of the problem",
  incomplete: "A result is missing",
};
const MOST_CAUSES = 3;
const TYPING_PAUSE = 200; // Milliseconds.
const limitViews = []; // Each brings one column's inputs up to date.

function buildLimits() {
  kindCounts.forEach((n, k) => {
    const onchange = () => change({ kinds: toggled(view.kinds, k), page: 0 });
    const label = [swatch(KIND_LOOKS[k].colour, KIND_LOOKS[k].sign), kind.options[k], element("small", {}, grouped(n))];
    const box = checkbox(view.kinds.includes(k), onchange, ...label);
    if (n) byId("kinds").append(Object.assign(box, { title: MEANINGS[kind.options[k]] ?? "" }));
  });
  showCauses();
  for (const [role, title] of Object.entries(GROUPS)) {
    const members = columns.filter((column) => column.role === role && column !== kind);
    if (members.length) byId("limits").append(element("h3", {}, title), ...members.map(limitBox));
  }
  byId("limits-box").open = window.innerWidth > 760;
  byId("reset").onclick = () => {
    for (const input of byId("limits").querySelectorAll(".pair input")) input.value = "";
    change({ limits: {}, page: 0 });
  };
}

// The commonest reasons for which rows failed.
function showCauses() {
  const counts = (cause?.options ?? []).map((text) => ({ text, n: 0 }));
  for (const row of cause ? everyRow : []) counts[cause.values[row]].n++;
  const commonest = counts.filter(({ text, n }) => text && n).sort((a, b) => b.n - a.n).slice(0, MOST_CAUSES);
  byId("causes").append(...commonest.map(({ text, n }) => element("div", { title: text }, `${grouped(n)} failed: ${text}`)));
}

function limitBox(column) {
  const [inputs, show] = (column.isNotes ? searchInput : column.options ? optionInputs : rangeInputs)(column);
  const name = element("span", {}, ...heading(column), element("small", {}, requirement(column)));
  const box = element("div", { className: "limit", role: "group", ariaLabel: column.name }, name, inputs);
  limitViews.push(() => {
    box.classList.toggle("set", column.index in view.limits);
    show(view.limits[column.index] ?? {});
  });
  return box;
}

function requirement(column) {
  if (!column.required) return "";
  const [low, high] = Array.from(column.required, (value) => numberText(value, 10));
  if (low === high) return ` must be ${low}`;
  return ` must be ${low === "-∞" ? `≤ ${high}` : high === "∞" ? `≥ ${low}` : `${low} to ${high}`}`;
}

// A field of the type "number" would drop a decimal comma, and make 15 of 1,5.
function typedNumber(typed) {
  const text = typed.replace(/\s/g, "").replace("−", "-");
  if (/^[-+]?[1-9]\d{0,2},\d{3}$/.test(text)) return NaN; // Thousands, or decimals?
  if (/^[-+]?\d{1,3}(,\d{3}){2,}$|^[-+]?\d{1,3}(,\d{3})+\.\d*$/.test(text)) return Number(text.replaceAll(",", ""));
  return text === "" ? null : Number(text.replace(",", "."));
}

function rangeInputs(column) {
  const read = (input) => (Number.isFinite(typedNumber(input.value)) ? typedNumber(input.value) : null);
  const oninput = () => {
    setLimit(column, { low: read(inputs[0]), high: read(inputs[1]) });
    update(TYPING_PAUSE);
  };
  // A phone's keys for decimals may have no minus sign.
  const inputMode = column.values.some((value) => value < 0) ? "text" : "decimal";
  const inputs = ["from", "to"].map((end) =>
    element("input", { type: "text", inputMode, ariaLabel: `${column.name} ${end}`, oninput }));
  const fault = element("small", { className: "broken", role: "alert" });
  const show = ({ low = null, high = null }) => {
    const ends = extent(column.values, rows.shown);
    inputs.forEach((input, k) => {
      input.placeholder = ends[0] <= ends[1] ? numberText(ends[k], digitsFor(...ends, 4)) : "";
      if (read(input) !== [low, high][k]) input.value = [low, high][k] ?? "";
    });
    const unread = inputs.find((input) => input.value.trim() && read(input) === null);
    fault.textContent = unread ? `${unread.value} sets no limit; write as in 1500 or 1.5` : "";
  };
  return [element("div", {}, element("div", { className: "pair" }, inputs[0], "to", inputs[1]), fault), show];
}

function optionInputs(column) {
  const onchange = () => {
    setLimit(column, { allowed: [...labels.keys()].filter((k) => labels[k].control.checked) });
    update();
  };
  const labels = column.options.map((option) => checkbox(true, onchange, option || "(empty)"));
  const show = ({ allowed }) => labels.forEach((label, k) => {
    label.control.checked = !allowed || allowed.includes(k);
  });
  return [element("div", { className: "options" }, ...labels), show];
}

function searchInput(column) {
  const oninput = () => {
    setLimit(column, { text: input.value });
    update(TYPING_PAUSE);
  };
  const ariaLabel = `${column.name} contains`;
  const input = element("input", { type: "search", placeholder: "contains", ariaLabel, oninput });
  return [element("div", {}, input), ({ text = "" }) => (input.value = text)];
}

// The flags that ask a search for the limits on the objectives.
function focusFlags() {
  const wishes = objectives.flatMap((column) => {
    const { low = null, high = null } = view.limits[column.index] ?? {};
    if (low === null && high === null) return [];
    if (low !== null && high !== null) return [`${column.name} >= ${low}`, `${column.name} <= ${high}`];
    return [low === null ? `${column.name} <= ${high}` : `${column.name} >= ${low}`];
  });
  // Double quotes suit every shell, unless a name holds what one would expand in them.
  const quoted = (text) => (/["$`\\!]/.test(text) ? `'${text.replaceAll("'", "'\\''")}'` : `"${text}"`);
  return wishes.map((wish) => `--focus ${quoted(wish)}`).join(" ");
}

function showLimits() {
  byId("focus").textContent = focusFlags();
  byId("focus-box").hidden = !byId("focus").textContent;
  const isLimited = Object.keys(view.limits).length > 0;
  const share = isLimited ? `${grouped(rows.chosen.length)} of ` : "";
  byId("count").textContent = share + counted(rows.shown.length, "row");
  byId("reset").disabled = !isLimited;
  for (const show of limitViews) show();
}
