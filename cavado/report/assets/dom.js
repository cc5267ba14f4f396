// Elements. Text only ever enters the page as text nodes, so no name can become markup.

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

/** Lets callers write `condition && node`. */
const present = (children) => children.flat(Infinity).filter(Boolean);

const el = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svgEl = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const note = (...children) => el("p", { class: "note" }, children);
const prose = (text) => el("span", { class: "prose" }, text);
const unbroken = (...children) => el("span", { class: "unbroken" }, children);
const address = (view) => `#${new URLSearchParams(view)}`;
const link = (view, text) => el("a", { href: address(view) }, text);
const stroke = (kind) => el("span", { class: `stroke ${kind}` });

function card({ id, title, size = "", marks = [] }, ...children) {
  const heading = el("div", { class: "heading" }, el("h2", {}, title), badges(marks));
  return el("section", { id, class: `card ${size}` }, heading, children);
}

function pageTitle(title, ...beside) {
  document.title = `${title} · cavado`;
  return el("div", { class: "title" }, el("h1", {}, title), beside);
}

function tiles(...entries) {
  const tile = ({ name, value, detail, alarm }) =>
    el(
      "div",
      { class: alarm ? "tile alarm" : "tile" },
      el("dt", {}, name),
      el("dd", { class: "value" }, value),
      el("dd", { class: "note" }, detail),
    );
  return el("dl", { class: "tiles" }, present(entries).map(tile));
}

function legend(...entries) {
  return el(
    "ul",
    { class: "legend" },
    entries.filter(Boolean).map((entry) => el("li", {}, entry)),
  );
}

/** `text` lists the columns that are not numbers. A `whole` table never scrolls vertically. */
function table(label, headers, rows, { text = [0], current = -1, whole = false } = {}) {
  const align = (column) => text.includes(column) && "text";
  const head = headers.map((header, i) => el("th", { scope: "col", class: align(i) }, header));
  const cell = (content, i) =>
    el(i ? "td" : "th", { scope: !i && "row", class: align(i) }, content);
  const body = rows.map((row, i) => el("tr", { class: i === current && "current" }, row.map(cell)));
  return scrolling(
    label,
    whole,
    el("table", {}, el("thead", {}, el("tr", {}, head)), el("tbody", {}, body)),
  );
}

/** Focusable, so that the arrow keys scroll it. */
function scrolling(label, whole, content) {
  const attributes = { role: "region", "aria-label": label, tabindex: 0 };
  return el("div", { class: whole ? "scroll whole" : "scroll", ...attributes }, content);
}

/** Built when it is first opened. */
function folded(summary, build) {
  const details = el("details", {}, el("summary", {}, summary));
  details.addEventListener("toggle", () => details.append(...present([build()])), { once: true });
  return details;
}

/** `options` are [value, text] pairs. */
function selectField(id, label, options, chosen, choose) {
  const items = options.map(([value, text]) =>
    el("option", { value, selected: value === chosen }, text),
  );
  const select = el("select", { id, onchange: () => choose(select.value) }, items);
  return el("label", { class: "field" }, label, select);
}

function segments(id, label, options, chosen, choose) {
  const radio = ([value, text]) =>
    el(
      "label",
      {},
      el("input", {
        type: "radio",
        name: id,
        value,
        checked: value === chosen,
        onchange: () => choose(value),
      }),
      text,
    );
  return el(
    "div",
    { id, class: "segments", role: "radiogroup", "aria-label": label },
    options.map(radio),
  );
}

const lastChoices = new Map();

/** Controls, and a body that `build(...choices)` redraws. A choice holds from run to run. */
function switchable(controls, build) {
  const chosen = ({ id, options }) =>
    (options.find(([value]) => value === lastChoices.get(id)) ?? options[0])[0];
  const body = el("div", {}, build(...controls.map(chosen)));
  const control = ({ id, label, options, widget = segments }) =>
    options.length > 1 &&
    widget(id, label, options, chosen({ id, options }), (value) => {
      lastChoices.set(id, value);
      show(body, () => build(...controls.map(chosen)));
    });
  return [el("div", { class: "toolbar" }, controls.map(control)), body];
}
