// The HTML report as a reader uses it. `run` sets up what this needs.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, readdirSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { after, before, describe, it } from "node:test";
import { fileURLToPath } from "node:url";

import { Tab } from "./chromium.mjs";

const { SRSCAN, SCRATCH, SCREENSHOTS } = process.env;
const SAMPLES = fileURLToPath(new URL("../../samples", import.meta.url));
let tab;

// Opens the page of a capture, and gives the report that it holds.
async function open(name, { folder = SCRATCH, ...view } = {}) {
  const page = join(SCRATCH, `${name}.html`);
  const { status, stderr } = spawnSync(SRSCAN, ["--format", "html", "-o", page, `${name}.pcap`], { cwd: folder });
  assert.ok([0, 1, 3].includes(status), String(stderr));
  await tab.open(page, view);
  return tab.run(() => JSON.parse(document.getElementById("report").textContent));
}

async function keep(name, height) {
  if (SCREENSHOTS) writeFileSync(join(SCREENSHOTS, `${name}.png`), await tab.screenshot(height));
}

// Where the first pixel of the map in the colour `--name` is, or null.
const paintedIn = (name) => tab.run((name) => {
  const canvas = document.querySelector("canvas");
  const color = getComputedStyle(canvas).getPropertyValue(`--${name}`);
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const wanted = [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16)).concat(255);
  const { left, top } = canvas.getBoundingClientRect();
  for (let pixel = 0; pixel < data.length / 4; pixel++) {
    if (wanted.every((value, channel) => data[4 * pixel + channel] === value)) {
      return [left + (pixel % canvas.width), top + Math.floor(pixel / canvas.width)];
    }
  }
  return null;
}, name);

function check(name, body) {
  it(name, async () => {
    await body();
    assert.deepEqual(tab.errors, []);
    assert.equal(tab.requests.length, 1, `only the page is loaded: ${tab.requests}`);
  });
}

describe("the HTML report", { timeout: 600_000 }, () => {
  before(async () => (tab = await Tab.start(join(SCRATCH, "profile"))));
  after(() => tab.stop());

  check("lists the findings, and marks the very bytes of the capture", async () => {
    const report = await open("faults");
    await keep("faults");
    await keep("report", 1017);
    assert.deepEqual(await tab.texts("h1 .badge"), ["Failed"]);
    assert.deepEqual(await tab.texts("summary code"), report.findings.map(({ rule }) => rule));
    const file = readFileSync(join(SCRATCH, "faults.pcap"));
    const { frame, offset, length } = report.findings[0].evidence[0];
    let record = 24;
    for (let number = 1; number < frame; number++) record += 16 + file.readUInt32LE(record + 8);
    const marked = await tab.texts("details[open] .evidence:first-child mark");
    assert.equal(marked.join("").replaceAll(" ", ""), file.toString("hex", record + 16 + offset, record + 16 + offset + length));
  });

  check("filters by severity, by text and by router", async () => {
    await open("faults");
    await tab.click("#findings .chip", "error");
    assert.ok(!(await tab.texts("summary .badge")).includes("error"));
    await tab.click("#findings .chip", "error");
    await tab.type("#search", "SRLB-overlap");
    assert.deepEqual(await tab.texts("summary code"), ["srgb-srlb-overlap"]);
    await tab.type("#search", "edge4");
    await tab.click(".side .link", "edge4");
    assert.deepEqual(await tab.texts("summary code"), ["sid-conflict", "sid-outside-srgb"]);
    assert.deepEqual(await tab.texts("#labels .link"), ["edge4"]);
    await keep("chosen");
    await tab.click("#chosen button");
    assert.equal((await tab.texts("#labels .link")).length, 12);
  });

  check("draws overlaps, and a fault that cleared", async () => {
    await open("faults");
    assert.deepEqual((await tab.texts("#labels rect.error title")).sort(), ["Overlap: 16000–16499", "Overlap: 20000–23999"]);
    assert.match((await tab.texts("#timeline rect.resolved title"))[0], /^40 s, from frame/);
    await tab.click("#timeline .link", "sid-outside-srgb");
    assert.deepEqual(await tab.texts("details[open] summary code"), ["sid-outside-srgb"]);
  });

  check("marks faulty routers on a map that pans, zooms and picks", async () => {
    await open("faults");
    const [x, y] = await paintedIn("error");
    await tab.stroke([x, y], [x + 15, y + 5], [x + 30, y + 10]);
    assert.deepEqual(await paintedIn("error"), [x + 30, y + 10]);
    await tab.click(".zoom button", "−");
    assert.notDeepEqual(await paintedIn("error"), [x + 30, y + 10]);
    await tab.click(".zoom button", "Fit");
    assert.deepEqual(await paintedIn("error"), [x, y]);
    await tab.stroke([x, y + 4]);
    assert.equal((await tab.texts(".side .row .badge"))[0], "error");
    assert.equal((await tab.texts("#chosen button")).length, 1);
    await open("ospf-clean", { folder: SAMPLES });
    assert.equal(await paintedIn("error"), null);
    assert.notEqual(await paintedIn("accent"), null);
  });

  check("does not zoom into the empty middle of a ring", async () => {
    await open("srv6");
    for (let step = 0; step < 4; step++) await tab.click(".zoom button", "+");
    assert.notEqual((await paintedIn("accent")) ?? (await paintedIn("error")), null);
  });

  check("splits SRv6 SIDs into their parts", async () => {
    await open("srv6", { scheme: "dark" });
    await keep("srv6");
    assert.deepEqual(await tab.texts("#srv6 .toned"), ["40 + 24 + 16 + 49 = 129 bits, over 128"]);
    const spills = () => [...document.querySelectorAll(".parts")].some((bar) => bar.offsetWidth > bar.parentNode.offsetWidth);
    assert.equal(await tab.run(spills), false);
    await tab.type("#search", "fc00:0:5:e001::");
    assert.deepEqual(await tab.texts("#srv6 .part:not(.plain)"), ["fc000000/32", "0005/16", "e001/16"]);
  });

  check("lists policies", async () => {
    const report = await open("bgp-healthy", { folder: SAMPLES });
    await keep("policies");
    assert.ok(report.policies.length > 0);
    assert.deepEqual(await tab.texts("#policies .badge"), report.policies.map(({ state }) => state));
  });

  check("pages and searches 2,000 routers", async () => {
    const report = await open("large");
    await keep("large");
    assert.equal(report.nodes.length, 2000);
    assert.ok((await tab.run(() => document.querySelectorAll("*").length)) < 3000);
    await tab.click("#findings > div > .pager button", "Next");
    assert.equal((await tab.texts("summary .grow"))[0], report.findings[20].message);
    await tab.type("#search", "site39-r49");
    assert.deepEqual(await tab.texts(".side .link"), ["site39-r49"]);
    await tab.click(".side .link");
    await keep("large-chosen", 1000);
  });

  check("keeps hostile host names as text", async () => {
    const names = (await open("hostile")).nodes.map(({ hostname }) => hostname);
    await keep("hostile");
    assert.ok(names.includes("</script><!--"));
    assert.deepEqual(await tab.texts(".side .link"), names);
    for (const name of names) {
      await tab.click("#labels .link", name);
      assert.deepEqual(await tab.texts(".side h2"), [name]);
      await tab.click("#chosen button");
    }
    assert.deepEqual(await tab.run(() => [window.injected, document.images.length, document.scripts.length]), [null, 0, 4]);
  });

  check("does not call an empty capture passed", async () => {
    await open("empty");
    assert.deepEqual(await tab.texts("h1 .badge"), ["Nothing checked"]);
  });

  check("fits a phone", async () => {
    await open("faults", { width: 400 });
    await keep("phone");
    assert.ok(await tab.run(() => document.documentElement.scrollWidth <= innerWidth));
  });

  for (const file of readdirSync(SAMPLES).filter((file) => file.endsWith(".pcap"))) {
    check(`draws all of ${file}`, async () => {
      await open(basename(file, ".pcap"), { folder: SAMPLES });
      await tab.run(() => document.querySelectorAll("details").forEach((line) => (line.open = true)));
      assert.doesNotMatch((await tab.texts("main"))[0], /undefined|NaN|\[object/);
    });
  }
});
