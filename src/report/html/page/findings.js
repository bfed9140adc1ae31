// The list of findings. The detail of one is built when it is first opened.

const KINDS = ["error", "warning", "info", "resolved", "waived"];
const hiddenKinds = new Set();

function shownFindings() {
  const texts = (finding) => [finding.rule, finding.message, finding.fingerprint, ...finding.prefixes];
  return filter.apply(findings, (finding) => finding.routers, texts).filter(({ kind }) => !hiddenKinds.has(kind));
}

function evidenceCard({ evidence, bytes }) {
  const capture = report.summary.captures.length > 1 ? `${evidence.capture} ` : "";
  return h("div", { class: "evidence" },
    h("div", { class: "row" },
      evidence.subject && h("b", {}, evidence.subject),
      evidence.router && h("span", { class: "clipped" }, "from ", routerLink(evidence.router)),
      evidence.outcome && h("span", { class: "quiet" }, evidence.outcome)),
    h("p", { class: "quiet" },
      `${capture}frame ${evidence.frame} +0x${evidence.offset.toString(16)}`,
      [evidence.database, evidence.path].map((part) => part && ` · ${part}`)),
    bytes ? hexDump(bytes, evidence.length) :
      evidence.length > 0 && h("p", {}, "For the bytes, run ", code(`srscan decode --hex --frame ${evidence.frame}`), "."));
}

function heldText({ first_seen: first, last_seen: last }) {
  const length = duration(Math.max(0, seconds(last.time) - seconds(first.time)));
  return `${length}, from frame ${first.frame} at ${first.time.slice(11, 23)} UTC to frame ${last.frame}`;
}

function findingDetail(finding) {
  const pieces = finding.evidence.map((evidence, position) => ({ evidence, bytes: finding.bytes[position] }));
  const cards = pager(4, (page) => h("div", { class: "evidence-list" }, page.map(evidenceCard)));
  return h("div", { class: `detail ${finding.severity}` },
    pieces.length > 0 && cards.show(pieces),
    facts([
      ["Effect", finding.effect],
      ["Fix", finding.fix],
      ["Waived", finding.waiver],
      ["Held", heldText(finding)],
      ["See", [finding.reference, "; ", code(`srscan explain ${finding.rule}`)]],
      ["Fingerprint", code(finding.fingerprint)],
    ]));
}

function findingLine(finding, open) {
  const line = h("details", { open },
    h("summary", {},
      badge(finding.kind),
      code(finding.rule),
      h("span", { class: "grow" }, finding.message),
      finding.known && badge("plain", "in the baseline"),
      finding.count > 1 && quiet(`×${number(finding.count)}`)));
  const complete = () => line.children.length === 1 && line.append(findingDetail(finding));
  if (open) complete();
  return fill(line, { ontoggle: complete }, []);
}

let opened = findings.find(({ kind }) => kind === "error" || kind === "warning");
const findingList = pager(20, (page) => page.map((finding) => findingLine(finding, finding === opened)));

function reveal(finding) {
  const shown = shownFindings();
  opened = finding;
  findingList.show(shown, shown.indexOf(finding)).querySelector("details[open]").scrollIntoView();
}

function findingsSection() {
  if (!findings.length) return section("findings", "Findings", null, quiet("None."));
  const toggle = (kind) => {
    const count = findings.filter((finding) => finding.kind === kind).length;
    const onclick = ({ currentTarget }) => {
      if (!hiddenKinds.delete(kind)) hiddenKinds.add(kind);
      currentTarget.setAttribute("aria-pressed", !hiddenKinds.has(kind));
      filter.set({});
    };
    const label = kind === "error" || kind === "warning" ? counted(count, kind) : `${number(count)} ${kind}`;
    return count > 0 && h("button", { class: `chip ${kind}`, "aria-pressed": "true", onclick }, label);
  };
  filter.follow(() => findingList.show(shownFindings()));
  return section("findings", "Findings", KINDS.map(toggle), findingList.node);
}

