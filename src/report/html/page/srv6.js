// SRv6 SIDs split into their parts, and the locators.

const PARTS = ["block", "node", "function", "argument"];

function addressBits(text) {
  const asGroups = (_, a, b, c, d) => `${(a * 256 + +b).toString(16)}:${(c * 256 + +d).toString(16)}`;
  const halves = text.replace(/(\d+)\.(\d+)\.(\d+)\.(\d+)$/, asGroups).split("::");
  const [head, tail = []] = halves.map((half) => (half ? half.split(":") : []));
  const groups = [...head, ...Array(8 - head.length - tail.length).fill("0"), ...tail];
  return groups.reduce((bits, group) => (bits << 16n) | BigInt(`0x${group}`), 0n);
}

function sidParts({ sid, structure }) {
  if (!structure) return quiet("no structure advertised");
  const lengths = PARTS.map((name) => structure[name]);
  const total = lengths.reduce((sum, length) => sum + length);
  if (total > 128) return h("span", { class: "toned error" }, `${lengths.join(" + ")} = ${total} bits, over 128`);
  const bits = addressBits(sid);
  let left = 128;
  const part = (length, position) => {
    left -= length;
    const value = BigInt.asUintN(length, bits >> BigInt(left));
    const name = PARTS[position];
    const digits = value === 0n && length > 32 ? "0" : value.toString(16).padStart(Math.ceil(length / 4), "0");
    const title = `${name ?? "past the structure"}: ${length} bits`;
    const node = h("span", { class: `part ${name ?? (value ? "error" : "plain")}`, title },
      (name || value > 0n) && digits, h("small", {}, name && `/${length}`));
    node.style.flexGrow = length;
    return length > 0 && node;
  };
  return h("div", { class: "parts" }, [...lengths, 128 - total].map(part));
}

const ownerCell = (row) => [routerLink(row.router), quiet(" ", PROTOCOLS[row.protocol])];
const ignoredBadge = (row) => !row.active && badge("error", "ignored");
const pressingFirst = (rows) => [...rows].sort((a, b) => a.active - b.active || faultRank(a.router) - faultRank(b.router));

function srv6Section() {
  if (!report.srv6_sids.length) return null;
  const sids = pressingFirst(report.srv6_sids);
  const cells = (sid) => [
    code(sid.sid),
    sidParts(sid),
    [sid.behavior_name ?? `behaviour ${sid.behavior}`, sid.neighbor && quiet(` to ${shortName(sid.neighbor)}`)],
    ownerCell(sid),
    sid.kind !== "service" && sid.algorithm,
    ignoredBadge(sid),
  ];
  const list = pager(15, (page) => table(["SID", "Parts", "Behaviour", "Router", "Algorithm", ""], page.map(cells)));
  filter.follow(() => list.show(filter.apply(sids, (sid) => [sid.router], (sid) => [sid.sid, sid.behavior_name])));
  return section("srv6", "SRv6 SIDs", legend(PARTS.map((name) => [name, name])), list.node);
}

function locatorsSection() {
  if (!report.locators.length) return null;
  const locators = pressingFirst(report.locators);
  const cells = (row) => [
    code(row.prefix),
    ownerCell(row),
    row.algorithm,
    row.route,
    row.metric ?? "unreachable",
    [row.anycast && badge("info", "anycast"), " ", ignoredBadge(row)],
  ];
  const list = pager(10, (page) => table(["Locator", "Router", "Algorithm", "Route", "Metric", ""], page.map(cells)));
  filter.follow(() => list.show(filter.apply(locators, (row) => [row.router], (row) => [row.prefix])));
  return section("locators", "Locators", null, list.node);
}

