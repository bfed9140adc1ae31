// Each router's label space. A span is [first, one past the last].

const RANGES_DRAWN = 64;

const spansOf = (ranges) => ranges.slice(0, RANGES_DRAWN).map(({ start, size }) => [start, start + size]);
const indexSpan = (sid) => [sid.index, sid.index + (sid.range ?? 1)];

// Joins the spans that lie within `gap` of each other.
function merged(spans, gap = 0) {
  const runs = [];
  for (const [from, to] of [...spans].sort((a, b) => a[0] - b[0])) {
    const last = runs.at(-1);
    if (last && from <= last[1] + gap) last[1] = Math.max(last[1], to);
    else runs.push([from, to]);
  }
  return runs;
}

// The labels that two or more of `spans` share.
function overlaps(spans) {
  let reach = -1;
  return [...spans].sort((a, b) => a[0] - b[0]).flatMap(([from, to]) => {
    const shared = [from, Math.min(to, reach)];
    reach = Math.max(reach, to);
    return shared[0] < shared[1] ? [shared] : [];
  });
}

// Indexes count through the ranges in advertised order (RFC 8660 section 2.4).
function labelsOf(block, indexes) {
  let passed = 0;
  return block.flatMap(([start, end]) => {
    const shift = start - passed;
    passed += end - start;
    const within = ([from, to]) => [Math.max(start, from + shift), Math.min(end, to + shift)];
    return indexes.map(within).filter(([from, to]) => from < to);
  });
}

const usedIndexes = new Map();

function indexesIn(protocol) {
  if (!usedIndexes.has(protocol)) {
    const used = report.prefix_sids.filter((sid) => sid.protocol === protocol && sid.active && sid.index != null);
    usedIndexes.set(protocol, merged(used.map(indexSpan)));
  }
  return usedIndexes.get(protocol);
}

function labelSpace(node) {
  const [srgb, srlb] = [spansOf(node.srgb), spansOf(node.srlb)];
  const own = (rows) => rows.filter((row) => row.protocol === node.protocol);
  const labels = (sids) => [
    ...labelsOf(node.srgb_valid ? srgb : [], sids.filter((sid) => sid.index != null).map(indexSpan)),
    ...sids.filter((sid) => sid.label != null).map((sid) => [sid.label, sid.label + 1]),
  ];
  const prefixSids = own(prefixSidsOf(node.id));
  const size = node.srgb.reduce((sum, range) => sum + range.size, 0);
  return {
    node, srgb, srlb,
    used: labelsOf(node.srgb_valid ? srgb : [], indexesIn(node.protocol)),
    own: labels(prefixSids.filter((sid) => sid.active)),
    inactive: labels(prefixSids.filter((sid) => !sid.active)),
    adjacency: labels(own(adjacencySidsOf(node.id))),
    overlap: overlaps([...srgb, ...srlb]),
    tooSmall: node.srgb_valid && size > 0 && indexesIn(node.protocol).at(-1)?.[1] > size,
  };
}

// Labels in use are few among a million, so the axis is cut wherever a block or its used part
// starts or ends, and each piece is as wide as the logarithm of its size.
function labelScale(spaces) {
  const outline = (spans) => merged(spans, Infinity).flat();
  const blocks = spaces.flatMap((space) => [...space.srgb, ...space.srlb].flat());
  const used = spaces.flatMap((space) => [space.used, space.adjacency].flatMap(outline));
  const own = outline(spaces.flatMap((space) => [...space.used, ...space.own, ...space.inactive]));
  const cuts = [...new Set([...blocks, ...used, ...own])].sort((a, b) => a - b);
  const widths = [0];
  cuts.slice(1).forEach((cut, before) => widths.push(widths[before] + 2 + Math.log2(cut - cuts[before])));
  const place = (label) => {
    let [low, high] = [0, cuts.length - 1];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (cuts[middle] <= label) low = middle;
      else high = middle;
    }
    const part = (label - cuts[low]) / (cuts[high] - cuts[low] || 1);
    return (100 * (widths[low] + part * (widths[high] - widths[low]))) / (widths.at(-1) || 1);
  };
  const marks = [];
  for (const label of new Set([...blocks, ...cuts])) {
    if (marks.every(([other]) => Math.abs(other - place(label)) > 8)) marks.push([place(label), label]);
  }
  return { place, marks };
}

function labelLane(space, place) {
  const { node } = space;
  const draw = (tone, spans, y, height, title) => {
    const placed = merged(spans.map((span) => span.map(place)), 0.2);
    return placed.map(([from, to]) => bar(tone, from, to, y, height, title));
  };
  const text = (spans) => merged(spans).slice(0, 8).map(([from, to]) => (to - from > 1 ? `${from}–${to - 1}` : from)).join(", ");
  const layer = (tone, name, spans, y, height) => draw(tone, spans, y, height, `${name}: ${text(spans)}`);
  const block = (name, ranges) => ranges.length > 0 &&
    h("div", { class: "clipped", title: ranges.map(rangeText).join(", ") }, `${name} ${ranges.map(rangeText).join(", ")}`);
  const alert = (words) => h("div", { class: "toned error" }, words);
  return lane(
    [routerLink(node.id), quiet(" ", PROTOCOLS[node.protocol], " "), faultBadge(node.id)],
    svg("svg", {},
      layer(node.srgb_valid ? "band srgb" : "band plain", "SRGB", space.srgb, 3, 22),
      layer("band srlb", "SRLB", space.srlb, 3, 22),
      layer("info", "In use", space.used, 17, 8),
      layer("own", "Its own Prefix-SIDs", space.own, 3, 12),
      layer("warning", "Its own, not active", space.inactive, 3, 12),
      layer("adjacency", "Adj-SIDs", space.adjacency, 3, 12),
      layer("error", "Overlap", space.overlap, 23, 5)),
    [
      block("SRGB", node.srgb),
      block("SRLB", node.srlb),
      !node.srgb_valid && alert("the SRGB is ignored"),
      space.tooSmall && alert(`index ${indexesIn(node.protocol).at(-1)[1] - 1} lies past the SRGB`),
    ]);
}

function labelsSection() {
  const nodes = report.nodes
    .filter((node) => node.srgb.length + node.srlb.length > 0)
    .sort((a, b) => faultRank(a.id) - faultRank(b.id));
  if (!nodes.length) return null;
  const list = pager(12, (page) => {
    const spaces = page.map(labelSpace);
    const { place, marks } = labelScale(spaces);
    return [axis(marks), spaces.map((space) => labelLane(space, place))];
  });
  const prefixes = (node) => prefixSidsOf(node.id).map((sid) => sid.prefix);
  filter.follow(() => list.show(filter.apply(nodes, (node) => [node.id], prefixes)));
  const key = legend([
    ["srgb", "SRGB"], ["srlb", "SRLB"], ["info", "indexes in use"], ["own", "own Prefix-SID"],
    ["warning", "own, not active"], ["adjacency", "Adj-SID"], ["error", "overlap"],
  ]);
  return section("labels", "Label space", fill(key, {}, ["not to scale"]), list.node);
}

