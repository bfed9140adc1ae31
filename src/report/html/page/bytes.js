// A hex dump of an advertisement, with one item in it marked.

const ROW = 16;
const ROWS_AROUND = 2;
const MOST_ROWS = 12;

// `base` is the address of the first octet. Rows start at multiples of 16, as in Wireshark.
function dumpRow(hex, base, address, [from, to]) {
  const octets = (start, end) => {
    let text = "";
    for (let at = Math.max(start, address); at < Math.min(end, address + ROW); at++) {
      text += `${(at >= base && hex.slice(2 * (at - base), 2 * (at - base) + 2)) || "  "} `;
    }
    return text;
  };
  const marked = octets(from, to);
  return [
    `${address.toString(16).padStart(4, "0")}  ${octets(0, from)}`,
    marked && [h("mark", {}, marked.slice(0, -1)), " "],
    `${octets(to, Infinity)}\n`,
  ];
}

function hexDump([source, start], length) {
  const { hex, offset } = excerpts.sources[source];
  const base = offset ?? 0;
  const marked = [base + start, base + start + length];
  const rowOf = (address) => Math.floor(address / ROW);
  const [top, bottom] = [rowOf(base), rowOf(base + hex.length / 2 - 1)];
  const node = h("div");
  function draw(first, last) {
    const rows = Array.from({ length: last - first + 1 }, (_, row) => dumpRow(hex, base, (first + row) * ROW, marked));
    refill(node,
      h("pre", {}, rows),
      offset == null && h("p", { class: "quiet" }, "It spans several frames, so addresses count from its own start."),
      (first > top || last < bottom) &&
        h("p", {}, h("button", { class: "link", onclick: () => draw(top, bottom) }, `Show all ${number(hex.length / 2)} octets`)));
  }
  const first = Math.max(top, rowOf(marked[0]) - ROWS_AROUND);
  draw(first, Math.min(bottom, rowOf(marked[1]) + ROWS_AROUND, first + MOST_ROWS));
  return node;
}

