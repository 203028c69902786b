// What the plots share: packed data, canvases, axes, and a window on time that the user can move.

const LEFT = 46;
const RIGHT = 10;
const STATES = ["starting", "tracking", "no_fetus", "no_input"];

const palette = getComputedStyle(document.documentElement);
const colour = (name) => palette.getPropertyValue(`--${name}`);
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

// The inverse of `pack` in strip.py.
async function unpack(text) {
  const plain = text.startsWith("=");
  let bytes = Uint8Array.from(atob(plain ? text.slice(1) : text), (letter) => letter.charCodeAt(0));
  if (!plain) {
    const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
    bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  }
  const n = bytes.length / 4;
  const values = new Float64Array(n);
  for (let i = 0, sum = 0; i < n; i++) {
    const code = bytes[i] | (bytes[n + i] << 8) | (bytes[2 * n + i] << 16) | (bytes[3 * n + i] << 24);
    values[i] = sum += (code >>> 1) ^ -(code & 1);
  }
  return values;
}

// The index of the first of the sorted values that is at least `value`.
function firstFrom(sorted, value) {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The smallest of 1, 2, 5, 10, 20... that is at least `value`.
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number(([1, 2, 5, 10].find((step) => step * power >= value) * power).toPrecision(1));
}

// As m:ss from the record's start, or as the time of day if `clockAtStart` is known.
function clock(seconds, clockAtStart, decimals = 0) {
  const sum = Number((seconds + (clockAtStart ?? 0)).toFixed(decimals));
  const rounded = clockAtStart === null ? sum : sum % 86400;
  const minutes = Math.floor(rounded / 60);
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  if (minutes < 60 && clockAtStart === null) return `${minutes}:${rest}`;
  const hours = String(Math.floor(minutes / 60)).padStart(clockAtStart === null ? 1 : 2, "0");
  return `${hours}:${String(minutes % 60).padStart(2, "0")}:${rest}`;
}

// A cleared canvas, drawn on in CSS pixels.
class Pen {
  constructor(canvas, height) {
    canvas.style.height = `${height}px`;
    this.width = canvas.clientWidth;
    canvas.width = Math.round(this.width * devicePixelRatio);
    canvas.height = Math.round(height * devicePixelRatio);
    this.context = canvas.getContext("2d");
    this.context.scale(devicePixelRatio, devicePixelRatio);
    this.context.font = "11px system-ui, sans-serif";
    this.context.textBaseline = "middle";
    this.context.lineJoin = "round";
  }

  box(x, y, width, height, name, alpha = 1) {
    Object.assign(this.context, { fillStyle: colour(name), globalAlpha: alpha });
    this.context.fillRect(x, y, width, height);
    this.context.globalAlpha = 1;
  }

  text(words, x, y, align = "center", name = "soft") {
    Object.assign(this.context, { fillStyle: colour(name), textAlign: align });
    this.context.fillText(words, x, y);
  }

  // Text that stays legible over a trace.
  label(words, x, y, name = "ink") {
    this.context.fillStyle = "#ffffffd9";
    this.context.fillRect(x - 2, y - 7, this.context.measureText(words).width + 4, 14);
    this.text(words, x, y, "left", name);
  }

  shape(points, name, alpha = 1) {
    Object.assign(this.context, { fillStyle: colour(name), globalAlpha: alpha });
    this.context.beginPath();
    for (const [x, y] of points) this.context.lineTo(x, y);
    this.context.fill();
    this.context.globalAlpha = 1;
  }

  // Points `first` to `last`, broken where y is NaN. Of those in one pixel, the extremes are drawn.
  trace(first, last, xOf, yOf, name, width = 1, alpha = 1) {
    const context = this.context;
    Object.assign(context, { strokeStyle: colour(name), lineWidth: width, globalAlpha: alpha });
    context.beginPath();
    let down = false;
    for (let i = first; i <= last; ) {
      const x = xOf(i);
      let low = Infinity;
      let high = -Infinity;
      do {
        const y = yOf(i);
        if (y < low) low = y;
        if (y > high) high = y;
      } while (++i <= last && xOf(i) < x + 0.4);
      if (low <= high) {
        if (!down) context.moveTo(x - 0.5, low);
        context.lineTo(x, low);
        context.lineTo(x, high);
      }
      down = low <= high;
    }
    context.stroke();
    context.globalAlpha = 1;
  }

  // Points `first` to `last` as dots, but for those with a NaN. A pixel is drawn only once.
  dots(first, last, xOf, yOf, name, size) {
    const drawn = new Set();
    Object.assign(this.context, { fillStyle: colour(name), globalAlpha: 0.75 });
    for (let i = first; i <= last; i++) {
      const [x, y] = [xOf(i), yOf(i)];
      const pixel = Math.round(x) * 4096 + Math.round(y);
      if (Number.isNaN(pixel) || drawn.has(pixel)) continue;
      drawn.add(pixel);
      this.context.beginPath();
      this.context.arc(x, y, size / 2, 0, 2 * Math.PI);
      this.context.fill();
    }
    this.context.globalAlpha = 1;
  }

  clipped(x, y, width, height, draw) {
    this.context.save();
    this.context.beginPath();
    this.context.rect(x, y, width, height);
    this.context.clip();
    draw();
    this.context.restore();
  }
}

// A section's canvas as a window of `span` seconds from `start`.
class View {
  constructor(section, { seconds, clockAtStart }, minSpan, maxSpan, onChange) {
    Object.assign(this, { section, seconds, clockAtStart, minSpan, maxSpan, onChange, start: 0, span: maxSpan });
    this.canvas = section.querySelector("canvas");
    this.readout = section.querySelector("output");
    this.onClick = () => {};
    this.button("closer", () => this.zoom(0.5));
    this.button("further", () => this.zoom(2));
    this.listen();
  }

  get width() { return this.canvas.clientWidth - LEFT - RIGHT; }
  get end() { return this.start + this.span; }
  get middle() { return this.start + this.span / 2; }

  scale() {
    const { start } = this;
    const perSecond = this.width / this.span;
    return (time) => LEFT + (time - start) * perSecond;
  }

  timeAt(event) { return this.start + ((event.offsetX - LEFT) / this.width) * this.span; }

  show(start, span = this.span) {
    this.span = clamp(span, this.minSpan, this.maxSpan);
    this.start = clamp(start, 0, Math.max(0, this.seconds - this.span));
    this.onChange();
  }

  zoom(factor, about = Math.min(this.middle, this.seconds)) {
    const span = clamp(this.span * factor, this.minSpan, this.maxSpan);
    this.show(about - ((about - this.start) * span) / this.span, span);
  }

  button(name, action) {
    this.section.querySelector(`[name=${name}]`)?.addEventListener("click", action);
  }

  // The sorted times that are in view.
  within(times) { return times.subarray(firstFrom(times, this.start), firstFrom(times, this.end)); }

  // Rules from `top` to `bottom`, and times at `textY`. `steps` are [coarse, fine] in seconds.
  grid(pen, steps, top, bottom, textY) {
    const x = this.scale();
    const [coarse, fine] = steps.find(([step]) => x(step) - x(0) >= (step < 1 && this.clockAtStart !== null ? 80 : 64)) ?? steps.at(-1);
    const offset = this.clockAtStart ?? 0;
    for (let n = Math.ceil((this.start + offset) / fine); n * fine - offset <= this.end; n++) {
      const [at, major] = [n * fine - offset, n % Math.round(coarse / fine) === 0];
      pen.box(Math.round(x(at)), top, 1, bottom - top, major ? "coarse" : "fine");
      if (!major) continue;
      const whole = this.clock(at, coarse < 1 ? 1 : 0);
      const time = coarse >= 60 && this.clockAtStart !== null ? whole.slice(0, -3) : whole;
      pen.text(time, Math.min(x(at), pen.width - pen.context.measureText(time).width / 2), textY);
    }
  }

  clock(seconds, decimals) { return clock(seconds, this.clockAtStart, decimals); }

  // Outlines the time that another view shows.
  frame(pen, other, top, bottom) {
    const x = this.scale();
    const [left, width] = [x(other.start), Math.max(1, x(other.end) - x(other.start))];
    for (const at of [left, left + width - 1]) pen.box(at, top, 1, bottom - top, "soft");
    for (const at of [top, bottom - 1]) pen.box(left, at, width, 2, "soft");
  }

  listen() {
    let drag = null;
    const on = (name, handler) => this.canvas.addEventListener(name, handler, { passive: false });
    on("pointerdown", (event) => {
      drag = { x: event.offsetX, start: this.start, moved: false };
      this.canvas.setPointerCapture(event.pointerId);
    });
    on("pointermove", (event) => {
      if (!drag) return;
      drag.moved ||= Math.abs(event.offsetX - drag.x) > 3;
      if (drag.moved) this.show(drag.start - ((event.offsetX - drag.x) / this.width) * this.span);
    });
    on("pointerup", (event) => {
      if (drag && !drag.moved) this.onClick(this.timeAt(event));
      drag = null;
    });
    on("pointercancel", () => (drag = null));
    on("wheel", (event) => {
      if (event.ctrlKey || event.metaKey) this.zoom(1.01 ** clamp(event.deltaY, -30, 30), this.timeAt(event));
      else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) this.show(this.start + (event.deltaX / this.width) * this.span);
      else return;
      event.preventDefault();
    });
    on("keydown", (event) => {
      const move = { ArrowLeft: -0.25, ArrowRight: 0.25 }[event.key];
      const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
      if (event.ctrlKey || event.metaKey || event.altKey || !(move || factor)) return;
      if (move) this.show(this.start + move * this.span);
      else this.zoom(factor);
      event.preventDefault();
    });
  }
}
