// When each finding opened and cleared, on the capture's clock.

function lane(name, drawing, note) {
  return h("div", { class: "lane" }, h("div", { class: "clipped" }, name), drawing, h("div", { class: "note" }, note));
}

// `marks` are pairs of a place in per cent and a text.
function axis(marks) {
  const anchor = (place) => (place < 2 ? "start" : place > 98 ? "end" : "middle");
  const mark = ([place, text]) => [
    svg("text", { x: `${place}%`, y: 11, "text-anchor": anchor(place) }, text),
    svg("rect", { class: "plain", x: `${place}%`, y: 15, width: 1, height: 7 }),
  ];
  return lane(null, svg("svg", { class: "slim" }, marks.map(mark)), null);
}

function timelineSection() {
  if (!findings.length || !report.summary.first_time) return null;
  const start = seconds(report.summary.first_time);
  const span = Math.max(seconds(report.summary.last_time) - start, 0.001);
  const place = ({ time }) => Math.max(0, Math.min(100, (100 * (seconds(time) - start)) / span));
  const clock = (time) => new Date(Math.round(time * 1000)).toISOString().slice(...(span > 86400 ? [5, 16] : [11, span < 10 ? 23 : 19]));
  const marks = [0, 25, 50, 75, 100].map((part) => [part, clock(start + (span * part) / 100).replace("T", " ")]);
  const line = (finding) => lane(
    [
      h("button", { class: "link mono", title: finding.message, onclick: () => reveal(finding) }, finding.rule),
      finding.routers.length > 0 && quiet(" ", finding.routers.slice(0, 3).map(shortName).join(", ")),
    ],
    svg("svg", { class: "slim" },
      bar("track", 0, 100, 4, 10),
      bar(finding.kind, place(finding.first_seen), place(finding.last_seen), 4, 10, heldText(finding))),
    finding.status === "open" ? `open since frame ${finding.first_seen.frame}` :
      `frames ${finding.first_seen.frame}–${finding.last_seen.frame}, resolved`);
  const list = pager(12, (page) => [axis(marks), page.map(line)]);
  const byTime = ({ first_seen: a }, { first_seen: b }) => (a.time < b.time ? -1 : Number(a.time > b.time));
  filter.follow(() => list.show(shownFindings().sort(byTime)));
  return section("timeline", "Timeline", quiet("UTC"), list.node);
}

