// A canvas to pan and zoom. The places are fixed, so a frame costs one pass over the graph.

// In the picture's units a link is about this long.
const LINK_LENGTH = 100;
const MOST_NAMES = 300;
const MOST_NAMES_FROM_AFAR = 20;

class NetworkMap {
  constructor(onPick) {
    this.canvas = h("canvas", { role: "img", "aria-label": "The topology; the list beside it has the same routers" });
    this.marked = null;
    this.chosen = null;
    this.isFitted = true;
    this.view = { x: 0, y: 0, scale: 1 };
    this.size = { width: 0, height: 0 };
    this.listen(onPick);
    new ResizeObserver(([entry]) => {
      this.size = entry.contentRect;
      if (this.isFitted) this.fit();
      this.paint();
    }).observe(this.canvas);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.redraw());
  }

  listen(onPick) {
    let drag = null;
    fill(this.canvas, {
      onpointerdown: (event) => {
        drag = { x: event.offsetX, y: event.offsetY, from: { ...this.view }, moved: false };
        this.canvas.setPointerCapture(event.pointerId);
      },
      onpointermove: (event) => {
        if (!drag) {
          const vertex = this.vertexAt(event);
          this.canvas.title = vertex ? [hostname(vertex.id), vertex.id].filter(Boolean).join("\n") : "";
          this.canvas.style.cursor = vertex && !vertex.lan ? "pointer" : "";
          return;
        }
        const [dx, dy] = [event.offsetX - drag.x, event.offsetY - drag.y];
        drag.moved ||= Math.hypot(dx, dy) > 4;
        if (drag.moved) this.look(drag.from.x - dx / this.view.scale, drag.from.y - dy / this.view.scale);
      },
      onpointerup: (event) => {
        const vertex = this.vertexAt(event);
        if (drag?.moved === false && !vertex?.lan) onPick(vertex?.id ?? null);
        drag = null;
      },
      onpointercancel: () => (drag = null),
      // A plain wheel scrolls the page. A pinch on a touchpad comes as a wheel with Ctrl.
      onwheel: (event) => {
        if (!event.ctrlKey && !event.metaKey) return;
        event.preventDefault();
        this.zoom(1.01 ** -Math.max(-30, Math.min(30, event.deltaY)), event.offsetX, event.offsetY);
      },
      ondblclick: (event) => this.zoom(2, event.offsetX, event.offsetY),
    }, []);
  }

  look(x, y, scale = this.view.scale) {
    this.view = { x, y, scale };
    this.isFitted = false;
    this.redraw();
  }

  zoom(factor, x = this.size.width / 2, y = this.size.height / 2) {
    const { view, size } = this;
    const scale = Math.max(this.fitted / 2, Math.min(4, view.scale * factor));
    const shift = 1 / view.scale - 1 / scale;
    this.look(view.x + (x - size.width / 2) * shift, view.y + (y - size.height / 2) * shift, scale);
  }

  // The middle of a ring is empty, so this heads for the vertex nearest to it.
  zoomIn(factor) {
    const middle = { offsetX: this.size.width / 2, offsetY: this.size.height / 2 };
    const target = this.project(this.vertexAt(middle, Infinity));
    this.zoom(factor, ...(this.shows(target) ? target : []));
  }

  fit() {
    const extent = (axis) => picture.vertices.reduce(
      ([low, high], vertex) => [Math.min(low, vertex[axis]), Math.max(high, vertex[axis])],
      [Infinity, -Infinity]);
    const [[left, right], [top, bottom]] = [extent("x"), extent("y")];
    const { width, height } = this.size;
    const scale = Math.min((width - 120) / (right - left + 1), (height - 80) / (bottom - top + 1), 2.2);
    this.fitted = Math.max(scale, 1e-4);
    this.look((left + right) / 2, (top + bottom) / 2, this.fitted);
    this.isFitted = true;
  }

  // `marked` is the set of IDs to stand out, or null for all. `chosen` is brought into view.
  mark(marked, chosen) {
    [this.marked, this.chosen] = [marked, chosen];
    const vertex = picture.vertices.find(({ id }) => id === chosen);
    if (vertex && (this.fitted < 0.5 || !this.shows(this.project(vertex), 0))) {
      this.look(vertex.x, vertex.y, Math.max(this.view.scale, 0.9));
    }
    this.redraw();
  }

  project({ x, y }) {
    const { view, size } = this;
    return [(x - view.x) * view.scale + size.width / 2, (y - view.y) * view.scale + size.height / 2];
  }

  shows([x, y], margin = 20) {
    return x > -margin && y > -margin && x < this.size.width + margin && y < this.size.height + margin;
  }

  vertexAt({ offsetX, offsetY }, reach = 14) {
    let [nearest, least] = [null, reach];
    for (const vertex of picture.vertices) {
      const [x, y] = this.project(vertex);
      const distance = Math.hypot(x - offsetX, y - offsetY);
      if (distance < least) [nearest, least] = [vertex, distance];
    }
    return nearest;
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.paint();
    });
  }

  paint() {
    this.canvas.width = this.size.width * devicePixelRatio;
    this.canvas.height = this.size.height * devicePixelRatio;
    const style = getComputedStyle(this.canvas);
    const names = ["page", "link", "text", "quiet", "accent", "error", "warning"];
    this.colors = Object.fromEntries(names.map((name) => [name, style.getPropertyValue(`--${name}`)]));
    this.pen = this.canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    Object.assign(this.pen, { font: `12px ${style.fontFamily}`, textAlign: "center", lineJoin: "round" });
    this.taken = new Set();
    const points = picture.vertices.map((vertex) => this.project(vertex));
    const weight = (vertex) => (vertex.id === this.chosen) * 4 + this.isMarked(vertex) * 2 + Boolean(vertex.fault);
    const visible = picture.vertices
      .map((vertex, position) => ({ vertex, point: points[position], weight: weight(vertex) }))
      .filter(({ point }) => this.shows(point))
      .sort((a, b) => a.weight - b.weight);
    const metrics = this.paintEdges(points);
    const radius = Math.max(1.5, Math.min(9, (this.view.scale * LINK_LENGTH) / 9));
    visible.forEach(({ vertex, point }) => this.paintVertex(vertex, point, radius));
    const isNear = this.view.scale > 0.4;
    const named = visible.filter(({ vertex }) => isNear || (this.marked ? this.isMarked(vertex) : vertex.fault));
    const room = isNear || named.length <= MOST_NAMES_FROM_AFAR ? MOST_NAMES : 0;
    for (const { vertex, point: [x, y] } of named.reverse().slice(0, room)) {
      const color = this.isMarked(vertex) && !vertex.lan ? "text" : "quiet";
      this.paintText(shortName(vertex.id), x, y + radius + 16, color);
    }
    metrics.slice(0, MOST_NAMES).forEach(([text, x, y]) => this.paintText(text, x, y + 4, "quiet"));
  }

  isMarked(vertex) {
    return this.marked?.has(vertex.id) ?? true;
  }

  // Gives the metrics that are worth writing, with their places.
  paintEdges(points) {
    const { pen, colors, view, size } = this;
    const isSparse = picture.edges.length < 300;
    const metrics = [];
    for (const [from, to, twoWay, values] of picture.edges) {
      const [[x1, y1], [x2, y2]] = [points[from], points[to]];
      if (Math.max(x1, x2) < 0 || Math.min(x1, x2) > size.width) continue;
      if (Math.max(y1, y2) < 0 || Math.min(y1, y2) > size.height) continue;
      const isChosen = picture.vertices[from].id === this.chosen || picture.vertices[to].id === this.chosen;
      // Long links cross a large picture everywhere, so they are the faintest.
      const faintness = Math.min(0.7, (1.5 * LINK_LENGTH * view.scale) / Math.hypot(x2 - x1, y2 - y1));
      pen.globalAlpha = isChosen || isSparse ? 1 : Math.max(0.06, faintness);
      pen.strokeStyle = isChosen ? colors.accent : colors.link;
      pen.lineWidth = isChosen || isSparse ? 1.5 : 1;
      pen.setLineDash(twoWay ? [] : [5, 4]);
      pen.beginPath();
      pen.moveTo(x1, y1);
      pen.lineTo(x2, y2);
      pen.stroke();
      if (values.length && view.scale > 0.6 && (isSparse || isChosen)) {
        metrics.push([values.join("/"), (x1 + x2) / 2, (y1 + y2) / 2]);
      }
    }
    pen.setLineDash([]);
    return metrics;
  }

  paintVertex(vertex, [x, y], size) {
    const { pen, colors } = this;
    const standsOut = vertex.fault || (this.marked && this.isMarked(vertex));
    const radius = vertex.lan ? size * 0.6 : standsOut ? Math.max(size, 3.5) : size;
    const alpha = this.isMarked(vertex) ? 1 : 0.4;
    const shape = (extent, color, opacity) => {
      Object.assign(pen, { fillStyle: color, globalAlpha: opacity });
      pen.beginPath();
      if (vertex.lan) pen.rect(x - extent, y - extent, 2 * extent, 2 * extent);
      else pen.arc(x, y, extent, 0, 2 * Math.PI);
      pen.fill();
    };
    const color = colors[vertex.fault ?? (vertex.lan || !nodesOf(vertex.id).length ? "link" : "accent")];
    if (vertex.fault || vertex.id === this.chosen) shape(radius * 1.6, color, 0.25 * alpha);
    if (alpha < 1 && radius > 3) shape(radius, colors.page, 1);
    shape(radius, color, alpha);
    if (vertex.fault && radius > 6) {
      pen.fillStyle = colors.page;
      pen.fillRect(x - 1, y - 5, 2, 6);
      pen.fillRect(x - 1, y + 3, 2, 2);
    }
  }

  // Text that would cover earlier text is left out.
  paintText(whole, x, y, color) {
    const { pen, colors } = this;
    const text = whole.length > 28 ? `${whole.slice(0, 27)}…` : whole;
    const half = pen.measureText(text).width / 2 + 2;
    const cells = [];
    for (let column = (x - half) >> 3; column <= (x + half) >> 3; column++) {
      cells.push(`${column} ${y >> 3}`, `${column} ${(y >> 3) - 1}`);
    }
    if (cells.some((cell) => this.taken.has(cell))) return;
    cells.forEach((cell) => this.taken.add(cell));
    Object.assign(pen, { globalAlpha: 1, lineWidth: 4, strokeStyle: colors.page, fillStyle: colors[color] });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }
}

