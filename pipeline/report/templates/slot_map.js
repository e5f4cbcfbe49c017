// The map on which one steps through the slots of a schedule. page.py writes its data.
const SUCCEEDS = "#0072b2", FAILS = "#d55e00", IDLE = "#c5cbd2", INK = "#1c2127", NODE = "#8a939d";
const MARGIN_PX = 36, MOST_NAMES = 60, MOST_ROWS = 500, STEP_MS = 600;

class SlotMap {
  constructor(root) {
    this.data = JSON.parse(root.querySelector("script").textContent);
    this.canvas = root.querySelector("canvas");
    this.slider = root.querySelector("input");
    this.status = root.querySelector("output");
    this.rows = root.querySelector("tbody");
    this.playButton = root.querySelector("[name=play]");
    // The network is drawn once for each view, so changing the slot draws only that slot's links.
    this.backdrop = document.createElement("canvas");

    this.linksOf = new Map();
    this.data.slot.forEach((slot, link) => {
      if (slot < 0) return;
      if (!this.linksOf.has(slot)) this.linksOf.set(slot, []);
      this.linksOf.get(slot).push(link);
    });
    this.slots = [...this.linksOf.keys()].sort((a, b) => a - b);
    this.placed = [...this.data.ids.keys()].filter((node) => this.isPlaced(node));
    this.slider.max = Math.max(this.slots.length - 1, 0);
    this.listen(root);
  }

  listen(root) {
    const { canvas, slider } = this;
    const buttons = {
      previous: () => this.step(-1),
      next: () => this.step(1),
      play: () => this.togglePlay(),
      in: () => this.zoom(2),
      out: () => this.zoom(1 / 2),
      fit: () => this.fit(),
    };
    for (const button of root.querySelectorAll("button")) button.onclick = buttons[button.name];
    slider.oninput = () => this.showSlot();
    root.onkeydown = (event) => {
      const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (!by || event.target === slider || event.altKey || event.metaKey) return;
      event.preventDefault();
      this.step(by);
    };
    canvas.ondblclick = (event) => this.zoom(2, event.offsetX, event.offsetY);
    canvas.onwheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.25 : 0.8, event.offsetX, event.offsetY);
    };
    canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
    canvas.onpointermove = (event) => {
      if (event.buttons) this.pan(event.movementX, event.movementY);
      else canvas.title = this.nameNear(event.offsetX, event.offsetY);
    };
  }

  get links() {
    return this.linksOf.get(this.slots[this.slider.valueAsNumber]) ?? [];
  }

  step(by) {
    const count = Math.max(this.slots.length, 1);
    this.slider.value = (this.slider.valueAsNumber + by + count) % count;
    this.showSlot();
  }

  togglePlay() {
    this.timer = this.timer ? clearInterval(this.timer) : setInterval(() => this.step(1), STEP_MS);
    this.playButton.textContent = this.timer ? "Pause" : "Play";
  }

  // The view: a node at (x, y) metres lies at (left + scale x, top - scale y) pixels.

  fit() {
    const range = (values) => this.placed.reduce(
      ([low, high], node) => [Math.min(low, values[node]), Math.max(high, values[node])],
      [Infinity, -Infinity]);
    const [west, east] = range(this.data.x), [south, north] = range(this.data.y);
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const scale = Math.min(
      (width - 2 * MARGIN_PX) / (east - west), (height - 2 * MARGIN_PX) / (north - south));
    this.scale = scale > 0 && scale < Infinity ? scale : 1;
    this.left = width / 2 - this.scale * (west + east) / 2;
    this.top = height / 2 + this.scale * (south + north) / 2;
    this.drawView();
    this.showSlot();
  }

  zoom(factor, x = this.canvas.clientWidth / 2, y = this.canvas.clientHeight / 2) {
    this.scale *= factor;
    this.pan((x - this.left) * (1 - factor), (y - this.top) * (1 - factor));
  }

  pan(right, down) {
    this.left += right;
    this.top += down;
    cancelAnimationFrame(this.frame);
    this.frame = requestAnimationFrame(() => {
      this.drawView();
      this.drawSlot();
    });
  }

  isPlaced(node) {
    return this.data.x[node] !== null && this.data.y[node] !== null;
  }

  pixel(node) {
    return [this.left + this.scale * this.data.x[node], this.top - this.scale * this.data.y[node]];
  }

  // Both ends of a link in pixels, or nothing if an end has no position.
  ends(link) {
    const nodes = [this.data.tx[link], this.data.rx[link]];
    return nodes.every((node) => this.isPlaced(node)) ? nodes.map((node) => this.pixel(node)) : null;
  }

  nameNear(x, y) {
    const isNear = ([nodeX, nodeY]) => Math.hypot(nodeX - x, nodeY - y) < 7;
    const near = this.placed.filter((node) => isNear(this.pixel(node)));
    return near.slice(0, 8).map((node) => this.data.ids[node]).join(", ");
  }

  // Drawing.

  blank(canvas) {
    canvas.width = this.canvas.clientWidth * devicePixelRatio;
    canvas.height = this.canvas.clientHeight * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    return pen;
  }

  drawView() {
    const pen = this.blank(this.backdrop);
    pen.strokeStyle = IDLE;
    pen.lineWidth = 0.7;
    for (const link of this.data.tx.keys()) {
      const ends = this.ends(link);
      if (ends) line(pen, ...ends);
    }
    pen.fillStyle = NODE;
    for (const node of this.placed) dot(pen, this.pixel(node), this.placed.length > 500 ? 1.3 : 2.5);
    if (this.data.toScale) this.drawScaleBar(pen);
  }

  drawScaleBar(pen) {
    const most = 120 / this.scale, decade = 10 ** Math.floor(Math.log10(most));
    const metres = decade * ([5, 2].find((digit) => digit * decade <= most) ?? 1);
    const y = this.canvas.clientHeight - 10;
    pen.strokeStyle = pen.fillStyle = INK;
    pen.lineWidth = 2;
    line(pen, [12, y], [12 + metres * this.scale, y]);
    pen.fillText(`${Number(metres.toPrecision(1))} m`, 12, y - 6);
  }

  drawSlot() {
    const { succeeds } = this.data;
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width) return;
    const pen = this.blank(this.canvas);
    pen.drawImage(this.backdrop, 0, 0, width, height);
    pen.lineWidth = 2;
    for (const link of this.links) {
      const ends = this.ends(link);
      if (!ends) continue;
      pen.strokeStyle = pen.fillStyle = succeeds[link] ? SUCCEEDS : FAILS;
      pen.setLineDash(succeeds[link] ? [] : [5, 3]);
      arrow(pen, ...ends);
    }
    this.drawNames(pen, width, height);
  }

  // A node's name goes beyond its end of the arrow, unless another node is nearer to that place.
  // A name that fits on no side is left out until the reader zooms in.
  drawNames(pen, width, height) {
    const { ids, tx, rx } = this.data;
    const otherEnd = new Map(this.links.filter((link) => this.ends(link))
      .flatMap((link) => [[tx[link], rx[link]], [rx[link], tx[link]]]));
    const inView = ([x, y]) => x >= 0 && x <= width && y >= 0 && y <= height;
    const named = [...otherEnd.keys()].filter((node) => inView(this.pixel(node)));
    if (named.length > MOST_NAMES) return;
    pen.setLineDash([]);
    Object.assign(pen, { strokeStyle: "white", fillStyle: INK, lineWidth: 3, lineJoin: "round" });
    const taken = this.data.toScale ? [{ left: 12, right: 50, baseline: height - 16 }] : []; // The scale.
    for (const node of named) {
      const [x, y] = this.pixel(node), [otherX, otherY] = this.pixel(otherEnd.get(node));
      const length = pen.measureText(ids[node]).width;
      const covers = ({ left, baseline }) => taken.some((box) =>
        Math.abs(box.baseline - baseline) < 15 && box.left < left + length + 6 && left < box.right + 6);
      const misleads = ({ left, baseline }) => named.some((other) => {
        const [atX, atY] = this.pixel(other);
        return other !== node && Math.abs(atY - baseline + 4) < 18 && atX > left - 12 && atX < left + length + 12;
      });
      const free = [[0, 0], [0, 1], [1, 0], [1, 1]].map(([across, down]) => ({
        left: Math.max(2, Math.min((x < otherX) ^ across ? x - 5 - length : x + 5, width - length - 2)),
        baseline: (y <= otherY) ^ down ? y - 6 : y + 14,
      })).filter((each) => !covers(each));
      const place = free.find((each) => !misleads(each)) ?? free[0];
      if (!place) continue;
      const { left, baseline } = place;
      taken.push({ left, right: left + length, baseline });
      pen.strokeText(ids[node], left, baseline);
      pen.fillText(ids[node], left, baseline);
    }
  }

  showSlot() {
    const { ids, tx, rx, sinr, succeeds } = this.data;
    const { links, slots } = this;
    const failing = links.filter((link) => !succeeds[link]);
    const counts = `${links.length} ${links.length === 1 ? "link" : "links"}, `
      + (failing.length ? `${failing.length} failing` : "none failing");
    this.status.textContent = slots.length
      ? `Slot ${slots[this.slider.valueAsNumber]} (${slots[0]} to ${slots.at(-1)}): ${counts}`
      : "Nothing is scheduled";

    this.rows.replaceChildren();
    for (const link of [...failing, ...links.filter((link) => succeeds[link])].slice(0, MOST_ROWS)) {
      const row = this.rows.insertRow();
      const level = `${succeeds[link] ? "" : "fails at "}${sinr[link]?.toFixed(2) ?? "–"}`;
      for (const text of [ids[tx[link]], ids[rx[link]], level]) row.insertCell().textContent = text;
      row.lastChild.className = succeeds[link] ? "n" : "n fails";
    }
    this.drawSlot();
  }
}

function line(pen, from, to) {
  pen.beginPath();
  pen.moveTo(...from);
  pen.lineTo(...to);
  pen.stroke();
}

function dot(pen, [x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function arrow(pen, from, to) {
  const [right, down] = [to[0] - from[0], to[1] - from[1]];
  const angle = Math.atan2(down, right);
  const head = Math.min(11, 4 + Math.hypot(right, down) / 3);
  line(pen, from, to);
  dot(pen, from, head / 3);
  pen.beginPath();
  pen.moveTo(...to);
  for (const side of [-0.42, 0.42]) {
    pen.lineTo(to[0] - head * Math.cos(angle + side), to[1] - head * Math.sin(angle + side));
  }
  pen.fill();
}

// A map is read and drawn when it first shows, and fitted again whenever its size changes.
for (const root of document.querySelectorAll(".slot-map")) {
  let map;
  new ResizeObserver(([{ contentRect }]) => {
    if (contentRect.width) (map ??= new SlotMap(root)).fit();
  }).observe(root.querySelector("canvas"));
}
