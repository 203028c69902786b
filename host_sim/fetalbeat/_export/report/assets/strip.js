// Every lead, raw and after maternal subtraction, with the beats marked.

const STRIP_STEPS = [[0.1, 0.02], [0.2, 0.04], [0.5, 0.1], [1, 0.2], [2, 1], [5, 1], [10, 2], [20, 10]];
const MARKS = 36;

// The page's tiles of signal, unpacked when they come into view.
class Tiles {
  constructor(strip) {
    Object.assign(this, strip);
    this.seconds = this.size / this.fs;
    this.kept = Object.keys(this.tiles).map(Number);
    this.open = new Map();
  }

  async load(start, end) {
    const wanted = this.kept.filter((n) => (n + 1) * this.seconds >= start && n * this.seconds <= end);
    for (const n of wanted.filter((n) => !this.open.has(n))) {
      const steps = await unpack(this.tiles[n]);
      this.open.set(n, Float32Array.from(steps, (step) => (step === this.missing ? NaN : step * this.stepUv)));
    }
  }

  // µV in a row (raw leads, then residuals) from sample `first` on; NaN where there is none.
  read(row, first, count) {
    return Float32Array.from({ length: count }, (_, i) => {
      const tile = this.open.get(Math.floor((first + i) / this.size));
      return tile ? tile[row * this.size + ((first + i) % this.size)] : NaN;
    });
  }

  holds(time) { return Math.floor(time / this.seconds) in this.tiles; }

  // The start of the held tile nearest to `time`, of those that pass `filter`.
  nearest(time, filter = () => true) {
    const away = (start) => Math.abs(start + this.seconds / 2 - time);
    const starts = this.kept.map((n) => n * this.seconds).filter(filter);
    return starts.sort((a, b) => away(a) - away(b))[0];
  }
}

// The middle and height of a trace, leaving out the rarest values. Null if it has none.
function extent(values) {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  if (!sorted.length) return null;
  const rare = Math.floor(sorted.length / 1000);
  const [low, high] = [sorted[rare], sorted[sorted.length - 1 - rare]];
  return { middle: (low + high) / 2, height: Math.max(high - low, 1) };
}

function drawStrip(record, view, tiles) {
  const leads = tiles.leads.length;
  const rowHeight = leads > 4 ? 48 : leads > 2 ? 62 : 110;
  const panel = MARKS + leads * rowHeight;
  const pen = new Pen(view.canvas, 2 * panel + 22);
  const x = view.scale();
  const first = Math.floor(view.start * tiles.fs);
  const count = Math.ceil(view.span * tiles.fs) + 2;
  const xOf = (i) => x((first + i) / tiles.fs + tiles.delay);

  [["Raw", "maternal"], ["After maternal subtraction", "fetal"]].forEach(([title, heart], half) => {
    const top = half * panel + MARKS;
    const height = leads * rowHeight;
    view.grid(pen, STRIP_STEPS, top, top + height, half ? 2 * panel + 12 : -20);
    pen.text(title, LEFT, top - 23, "left", "ink");
    for (const time of view.within(record[heart])) pen.box(x(time) - 1.5, top, 3, height, heart, 0.16);
    for (const name of half ? ["fetal"] : ["maternal", "fetal"]) {
      for (const at of view.within(record[name]).map(x)) {
        pen.shape([[at - 4, top - 8], [at + 4, top - 8], [at, top - 1]], name);
      }
    }
    if (heart === record.labelled) {
      for (const time of view.within(record.labels)) pen.box(x(time) - 1, top - 15, 2, 5, "label");
      for (const name of ["missed", "extra"]) {
        for (const time of view.within(record[name])) pen.box(x(time) - 4, top - 16, 8, height + 16, name, 0.3);
      }
    }
    tiles.leads.forEach((index, lead) => {
      const values = tiles.read(half * leads + lead, first, count);
      const range = extent(values);
      const middle = top + (lead + 0.5) * rowHeight;
      if (range) {
        const gain = (0.86 * rowHeight) / range.height;
        const yOf = (i) => middle - (values[i] - range.middle) * gain;
        pen.clipped(LEFT, top, view.width, height, () => pen.trace(0, count - 1, xOf, yOf, "ink"));
        const bar = roundUp(range.height / 4);
        pen.box(LEFT - 4, middle - (bar * gain) / 2, 2, bar * gain, "soft");
        pen.text(bar < 1000 ? `${bar} µV` : `${bar / 1000} mV`, LEFT - 7, middle, "right");
      } else {
        const held = tiles.holds(view.start) || tiles.holds(view.end);
        pen.label(held ? "no signal" : "this part is not in the page", LEFT + view.width / 2 - 40, middle, "soft");
      }
      pen.label(record.leads[index], LEFT + 5, middle - rowHeight / 2 + 9);
    });
  });
  view.readout.value = `${view.clock(view.start, 1)} to ${view.clock(Math.min(view.end, record.seconds), 1)}`;
}
