// Drives one tab of headless Chromium through the DevTools protocol, on a pipe and not a port.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { pathToFileURL } from "node:url";

const FLAGS = [
  "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
  "--disable-component-update", "--disable-sync", "--remote-debugging-pipe",
  ...(process.getuid() === 0 ? ["--no-sandbox"] : []),
];

export class Tab {
  // What the page has asked for, and the errors that it has raised, since it was opened.
  requests = [];
  errors = [];
  #waiting = new Map();
  #lastId = 0;

  static async start(profile) {
    const tab = new Tab(profile);
    const { targetId } = await tab.send("Target.createTarget", { url: "about:blank" });
    tab.sessionId = (await tab.send("Target.attachToTarget", { targetId, flatten: true })).sessionId;
    for (const domain of ["Page", "Runtime", "Log", "Network"]) await tab.send(`${domain}.enable`);
    return tab;
  }

  constructor(profile) {
    const stdio = ["ignore", "ignore", "ignore", "pipe", "pipe"];
    this.process = spawn(process.env.CHROMIUM ?? "chromium", [...FLAGS, `--user-data-dir=${profile}`], { stdio });
    this.process.on("exit", () => this.#waiting.forEach(({ reject }) => reject(new Error("Chromium has ended"))));
    let rest = "";
    this.process.stdio[4].setEncoding("utf8").on("data", (chunk) => {
      const messages = (rest + chunk).split("\0");
      rest = messages.pop();
      messages.forEach((message) => this.#receive(JSON.parse(message)));
    });
  }

  #receive({ id, method, params, result, error }) {
    if (method === "Network.requestWillBeSent") this.requests.push(params.request.url);
    if (method === "Runtime.exceptionThrown") this.errors.push(params.exceptionDetails.exception.description);
    if (method === "Log.entryAdded" && params.entry.level === "error") this.errors.push(params.entry.text);
    const waiter = this.#waiting.get(id ?? method);
    this.#waiting.delete(id ?? method);
    if (error) waiter?.reject(new Error(error.message));
    else waiter?.resolve(result);
  }

  #expect(key) {
    return new Promise((resolve, reject) => this.#waiting.set(key, { resolve, reject }));
  }

  send(method, params = {}) {
    const id = ++this.#lastId;
    this.process.stdio[3].write(`${JSON.stringify({ id, method, params, sessionId: this.sessionId })}\0`);
    return this.#expect(id);
  }

  async open(file, { width = 1200, scheme = "light" } = {}) {
    [this.requests, this.errors] = [[], []];
    await this.send("Emulation.setDeviceMetricsOverride", { width, height: 900, deviceScaleFactor: 1, mobile: false });
    await this.send("Emulation.setEmulatedMedia", { features: [{ name: "prefers-color-scheme", value: scheme }] });
    await Promise.all([this.#expect("Page.loadEventFired"), this.send("Page.navigate", { url: pathToFileURL(file).href })]);
  }

  // Runs `work` in the page, once what is pending has been drawn.
  async run(work, ...args) {
    const drawn = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))";
    const expression = `${drawn}.then(() => (${work})(...${JSON.stringify(args)}))`;
    const reply = await this.send("Runtime.evaluate", { expression, awaitPromise: true, returnByValue: true });
    if (reply.exceptionDetails) throw new Error(reply.exceptionDetails.exception.description);
    return reply.result.value;
  }

  texts(selector) {
    return this.run((selector) => [...document.querySelectorAll(selector)].map((node) => node.textContent), selector);
  }

  click(selector, text = "") {
    return this.run((selector, text) =>
      [...document.querySelectorAll(selector)].find((node) => node.textContent.includes(text)).click(), selector, text);
  }

  async type(selector, text) {
    await this.run((selector) => {
      document.querySelector(selector).focus();
      document.querySelector(selector).select();
    }, selector);
    await this.send("Input.insertText", { text });
  }

  // Presses the mouse at the first point, moves it through the others and lets go.
  async stroke(...points) {
    const mouse = (type, [x, y]) => this.send("Input.dispatchMouseEvent", { type, x, y, button: "left", clickCount: 1 });
    await mouse("mousePressed", points[0]);
    for (const point of points.slice(1)) await mouse("mouseMoved", point);
    await mouse("mouseReleased", points.at(-1));
  }

  async screenshot(height) {
    const page = await this.run(() => ({ width: innerWidth, height: document.documentElement.scrollHeight }));
    const clip = { x: 0, y: 0, scale: 1, width: page.width, height: height ?? page.height };
    const { data } = await this.send("Page.captureScreenshot", { clip, captureBeyondViewport: true });
    return Buffer.from(data, "base64");
  }

  async stop() {
    this.sessionId = undefined;
    await Promise.all([once(this.process, "exit"), this.send("Browser.close").catch(() => {})]);
  }
}
