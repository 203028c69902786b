// Each fetal RR interval over time, and against the next one.

// The kinds of interval, as in rhythm.py.
const GOOD = 0;
const IRREGULAR = 1;
const BROKEN = 3;

// Interval i ends at beat i + 1. One across a loss of signal is no interval of the heart's: NaN.
function readIntervals({ fetal, kinds, longestMs }) {
  const ms = kinds.map((kind, i) => (kind === BROKEN ? NaN : Math.min(1000 * (fetal[i + 1] - fetal[i]), longestMs)));
  let [low, high] = [Infinity, -Infinity];
  for (const value of ms) {
    if (value < low) low = value;
    if (value > high) high = value;
  }
  if (low > high) [low, high] = [400, 500];
  const step = roundUp(Math.max(high - low, 100) / 7);
  const margin = Math.max(10, (100 - high + low) / 2);
  [low, high] = [step * Math.floor(Math.max(0, low - margin) / step), step * Math.ceil((high + margin) / step)];
  return { ms, kinds, times: fetal.subarray(1), low, high, step };
}

// Points `first` to `last` as dots; those that are left out go on top.
function drawDots(pen, first, last, xOf, yOf, isGood, size) {
  pen.dots(first, last, xOf, (i) => (isGood(i) ? yOf(i) : NaN), "fetal", size);
  pen.dots(first, last, xOf, (i) => (isGood(i) ? NaN : yOf(i)), "irregular", size + 0.6);
}

function drawIntervals({ ms, kinds, times, low, high, step }, view, strip) {
  const [top, bottom] = [20, 190];
  const pen = new Pen(view.canvas, bottom + 20);
  const [x, y] = [view.scale(), (value) => bottom - ((value - low) / (high - low)) * (bottom - top)];
  view.grid(pen, RATE_STEPS, top, bottom, bottom + 12);
  for (let value = low; value <= high; value += step) {
    pen.box(LEFT, Math.round(y(value)), view.width, 1, "fine");
    pen.text(value, LEFT - 6, y(value), "right");
  }
  pen.text("ms", LEFT - 6, 6, "right");
  const [first, last] = [firstFrom(times, view.start), firstFrom(times, view.end) - 1];
  const size = clamp((4 * view.width) / (last - first + 1), 1.4, 3.6);
  pen.clipped(LEFT, 0, view.width, bottom + 3, () => {
    view.frame(pen, strip, top, bottom);
    drawDots(pen, first, last, (i) => x(times[i]), (i) => y(ms[i]), (i) => kinds[i] === GOOD, size);
  });
}

function drawPoincare({ ms, kinds, low, high, step }) {
  const canvas = document.querySelector("#poincare canvas");
  const [top, side] = [20, canvas.clientWidth - LEFT - RIGHT - 4];
  const pen = new Pen(canvas, top + side + 36);
  const along = (value) => ((value - low) / (high - low)) * side;
  const [x, y] = [(value) => LEFT + along(value), (value) => top + side - along(value)];
  for (let value = low; value <= high; value += step) {
    pen.box(LEFT, Math.round(y(value)), side, 1, "fine");
    pen.box(Math.round(x(value)), top, 1, side, "fine");
    pen.text(value, LEFT - 6, y(value), "right");
    pen.text(value, x(value), top + side + 12);
  }
  pen.text("next RR (ms)", 0, 6, "left");
  pen.text("RR (ms)", LEFT + side / 2, top + side + 28);
  pen.trace(0, 1, (i) => x(i ? high : low), (i) => y(i ? high : low), "coarse");
  const bothGood = (i) => kinds[i] === GOOD && kinds[i + 1] === GOOD;
  drawDots(pen, 0, ms.length - 2, (i) => x(ms[i]), (i) => y(ms[i + 1]), bothGood, ms.length > 1000 ? 2 : 3.2);
}

// The times at which the irregular intervals end.
function irregularTimes({ kinds, times }) {
  return times.filter((_, i) => kinds[i] === IRREGULAR);
}
