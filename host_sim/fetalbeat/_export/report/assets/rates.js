// Both heart rates on a cardiotocograph's grid, 20 bpm to the centimetre, over the signal's state.

const CM = 96 / 2.54;
const RATE_STEPS = [
  [1, 0.25], [5, 1], [10, 2], [30, 10], [60, 10], [120, 30], [300, 60], [600, 60], [900, 300], [1800, 300],
  [3600, 600], [7200, 1800], [21600, 3600], [86400, 21600],
];

// 50 to 210 bpm as on paper, and more where a rate needs it.
function rateRange(record) {
  let [low, high] = [50, 210];
  for (const rates of [record.fetalRate, record.maternalRate]) {
    for (const bpm of rates) {
      if (bpm < low) low = 10 * Math.floor(bpm / 10);
      if (bpm > high) high = 10 * Math.ceil(bpm / 10);
    }
  }
  return [low, high];
}

// Where a pixel holds several seconds, the trace is a pale band of its range, with the median on top.
function drawRate(pen, rates, first, last, xOf, y, heart) {
  const perPixel = Math.round(1 / (xOf(1) - xOf(0)));
  const crowded = perPixel > 12;
  pen.trace(first, last, xOf, (i) => y(rates[i]), heart, 1.4, crowded ? 0.3 : 1);
  if (!crowded) return;
  const median = (n) => {
    const known = rates.subarray(n * perPixel, (n + 1) * perPixel).filter((bpm) => !Number.isNaN(bpm)).sort();
    return known[known.length >> 1] ?? NaN;
  };
  const [from, to] = [Math.floor(first / perPixel), Math.floor(last / perPixel)];
  pen.trace(from, to, (n) => xOf((n + 0.5) * perPixel), (n) => y(median(n)), heart, 1.2);
}

function drawRates(record, view, strip) {
  const [low, high] = record.rateRange;
  const y = (bpm) => 8 + ((high - bpm) * CM) / 20;
  const [top, bottom] = [y(high), Math.round(y(low))];
  const hasLabels = record.labels.length > 0;
  const textY = bottom + (hasLabels ? 42 : 28);
  const pen = new Pen(view.canvas, textY + 8);
  const x = view.scale();

  pen.box(LEFT, y(160), view.width, y(110) - y(160), "normal");
  view.grid(pen, RATE_STEPS, top, bottom, textY);
  for (let bpm = low; bpm <= high; bpm += 10) {
    pen.box(LEFT, Math.round(y(bpm)), view.width, 1, bpm % 20 ? "fine" : "coarse");
    if (bpm % 20 === 0) pen.text(bpm, LEFT - 6, y(bpm), "right");
  }
  pen.text("bpm", LEFT - 6, top - (high % 20 ? 0 : -18), "right");
  pen.text("state", LEFT - 6, bottom + 11, "right");
  if (hasLabels) pen.text("errors", LEFT - 6, bottom + 25, "right");

  const first = Math.floor(view.start * record.rateHz);
  const last = Math.min(record.state.length - 1, Math.ceil(view.end * record.rateHz));
  const xOf = (i) => x(i / record.rateHz);
  pen.clipped(LEFT, 0, view.width, textY, () => {
    view.frame(pen, strip, top, bottom);
    drawRate(pen, record.maternalRate, first, last, xOf, y, "maternal");
    drawRate(pen, record.fetalRate, first, last, xOf, y, "fetal");
    // Every loss of signal gets at least a pixel, on top of the tracking around it.
    STATES.forEach((name, state) => {
      for (let i = first, from = first; i <= last; i++) {
        if (i < last && record.state[i + 1] === record.state[i]) continue;
        const width = Math.max(1, xOf(i + 1) - xOf(from));
        if (record.state[i] === state) pen.box(xOf(from), bottom + 6, width, 10, name);
        from = i + 1;
      }
    });
    ["missed", "extra"].forEach((name, row) => {
      const columns = new Set(view.within(record[name]).map((time) => Math.round(x(time))));
      for (const column of columns) pen.box(column - 1, bottom + 19 + 6 * row, 2, 6, name);
    });
  });
}

function describeRates(record, time) {
  const i = Math.floor(time * record.rateHz);
  if (!(i >= 0 && i < record.state.length)) return "";
  const bpm = (rate) => (Number.isNaN(rate) ? "none" : `${rate.toFixed(1)} bpm`);
  return `${clock(time, record.clockAtStart, 1)} · fetal ${bpm(record.fetalRate[i])} · maternal ${bpm(record.maternalRate[i])}`;
}
