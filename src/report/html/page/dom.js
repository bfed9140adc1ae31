// Builds nodes. Strings only ever become text or attribute values, never markup.

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  for (const child of children.flat(Infinity)) {
    if (child != null && child !== false) node.append(child);
  }
  return node;
}

function h(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function refill(node, ...children) {
  node.replaceChildren();
  return fill(node, {}, children);
}

const number = (value) => value.toLocaleString("en");
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const badge = (tone, text = tone) => h("span", { class: `badge ${tone}` }, text);
const quiet = (...text) => h("span", { class: "quiet" }, text);
const code = (...text) => h("code", {}, text);

function duration(seconds) {
  if (seconds < 120) return `${Number(seconds.toFixed(seconds < 10 ? 2 : 0))} s`;
  if (seconds < 7200) return `${Math.round(seconds / 60)} min`;
  return `${number(Number((seconds / 3600).toFixed(1)))} h`;
}

function section(id, title, aside, ...body) {
  const head = h("div", { class: "row" }, h("h2", { class: "grow" }, title), aside);
  return h("section", { id, "aria-label": title }, head, body);
}

function legend(entries) {
  const entry = ([tone, text]) => h("span", {}, h("i", { class: tone }), text);
  return h("div", { class: "row legend" }, entries.map(entry));
}

// Pairs with no value are left out.
function facts(pairs) {
  const known = pairs.filter(([, value]) => value && value.length !== 0);
  return h("dl", {}, known.map(([name, value]) => [h("dt", {}, name), h("dd", {}, value)]));
}

function table(headers, rows) {
  const line = (tag) => (cells) => h("tr", {}, cells.map((cell) => h(tag, {}, cell)));
  return h("div", { class: "scrolls" }, h("table", {}, line("th")(headers), rows.map(line("td"))));
}

// A bar from `from` to `to`, in per cent of its picture, and never too thin to see.
function bar(tone, from, to, y, height, title) {
  const place = { x: `${from}%`, width: `${Math.max(to - from, 0.35)}%`, y, height };
  return svg("rect", { class: tone, rx: 1.5, ...place }, title && svg("title", {}, title));
}

// Draws one page of a list at a time, so that its length costs nothing.
function pager(size, drawPage) {
  const node = h("div");
  let items = [];
  function turn(first) {
    const end = Math.min(first + size, items.length);
    const step = (label, to, possible) =>
      h("button", { disabled: !possible, onclick: () => turn(to) }, label);
    const controls = h("div", { class: "row pager" },
      `${number(first + 1)}–${number(end)} of ${number(items.length)}`,
      step("Previous", first - size, first > 0),
      step("Next", end, end < items.length));
    const page = items.length ? drawPage(items.slice(first, end)) : quiet("Nothing matches.");
    refill(node, page, items.length > size && controls);
  }
  return {
    node,
    show(all, position = 0) {
      items = all;
      turn(position - (position % size));
      return node;
    },
  };
}

