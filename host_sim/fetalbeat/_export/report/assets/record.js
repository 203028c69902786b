// Puts a record's page together.

async function readRecord() {
  const record = JSON.parse(document.getElementById("data").textContent);
  for (const [name, text] of Object.entries(record.series)) record[name] = await unpack(text);
  for (const name of ["fetal", "maternal", "labels", "missed", "extra"]) {
    record[name] = record[name].map((sample) => sample / record.fs);
  }
  for (const name of ["fetalRate", "maternalRate"]) {
    record[name] = record[name].map((tenths) => (tenths ? tenths / 10 : NaN));
  }
  record.rateRange = rateRange(record);
  return record;
}

function connectRates(record, rates, strip, goTo) {
  const paper = (cmPerMinute) => (60 * rates.width) / CM / cmPerMinute;
  const focus = () => (strip.end > rates.start && strip.start < rates.end ? strip : rates).middle;
  rates.onClick = goTo;
  rates.button("whole", () => rates.show(0, record.seconds));
  for (const speed of [1, 3]) {
    rates.button(`cm${speed}`, () => rates.show(focus() - paper(speed) / 2, paper(speed)));
  }
  rates.canvas.addEventListener("pointermove", (event) => {
    rates.readout.value = describeRates(record, rates.timeAt(event));
  });
  rates.canvas.addEventListener("pointerleave", () => (rates.readout.value = ""));
}

// Buttons that step through `times`: from the last one visited while it is in view, else from the
// edge of the view.
function connectSteps(view, names, times, strip, goTo) {
  let current = -1;
  [-1, 1].forEach((way, n) => {
    view.button(names[n], () => {
      const inView = times[current] >= strip.start && times[current] <= strip.end;
      const next = way > 0 ? firstFrom(times, strip.start) : firstFrom(times, strip.end) - 1;
      current = ((inView ? current + way : next) + times.length) % times.length;
      goTo(times[current]);
    });
    view.section.querySelector(`[name=${names[n]}]`)?.toggleAttribute("disabled", !times.length);
  });
}

function connectStrip(strip, tiles) {
  for (const [way, turn] of [[-1, "earlier"], [1, "later"]]) {
    strip.button(turn, () => {
      const start = strip.start + way * strip.span;
      if (tiles.holds(start + strip.span / 2) || tiles.complete) return strip.show(start);
      const beyond = (at) => (way > 0 ? at > strip.middle : at + tiles.seconds < strip.middle);
      strip.show(tiles.nearest(start, beyond) ?? strip.start);
    });
  }
}

async function main() {
  const record = await readRecord();
  const tiles = new Tiles(record.strip);
  const intervals = readIntervals(record);
  let changes = 0;

  // aria-busy is "false" whenever the plots show the views as they are.
  function redraw() {
    const change = ++changes;
    document.body.ariaBusy = "true";
    requestAnimationFrame(async () => {
      if (change === changes) await tiles.load(strip.start, strip.end);
      if (change !== changes) return;
      drawRates(record, rates, strip);
      if (tachogram) drawIntervals(intervals, tachogram, strip);
      drawStrip(record, strip, tiles);
      document.body.ariaBusy = "false";
    });
  }

  function goTo(time) {
    const slack = Math.max(0, tiles.seconds - strip.span);
    const nearest = tiles.nearest(time);
    const start = time - strip.span / 2;
    const free = tiles.stride === 1 && tiles.holds(time);
    strip.show(free ? start : clamp(start, nearest, nearest + slack));
  }

  function drawAll() {
    drawAverages(record, "fetal");
    drawAverages(record, "maternal");
    drawTiming(record);
    if (tachogram) drawPoincare(intervals);
    redraw();
  }

  // The rates and the intervals always show the same time.
  const view = (id, ...limits) => document.getElementById(id) && new View(document.getElementById(id), record, ...limits);
  const spans = [Math.min(10, record.seconds), Math.max(record.seconds, 2400)];
  const rates = view("rates", ...spans, () => {
    if (tachogram) Object.assign(tachogram, { start: rates.start, span: rates.span });
    redraw();
  });
  const tachogram = view("intervals", ...spans, () => rates.show(tachogram.start, tachogram.span));
  const strip = view("strip", 0.5, 60, () => {
    const outside = strip.end < rates.start || strip.start > rates.end;
    rates.show(outside ? strip.middle - rates.span / 2 : rates.start);
  });
  connectRates(record, rates, strip, goTo);
  connectStrip(strip, tiles);
  const held = (times) => Float64Array.from(times).filter((time) => tiles.holds(time)).sort();
  connectSteps(strip, ["previous_error", "next_error"], held([...record.missed, ...record.extra]), strip, goTo);
  connectSteps(strip, ["previous_irregular", "next_irregular"], held(irregularTimes(intervals)), strip, goTo);
  if (tachogram) tachogram.onClick = goTo;
  rates.show(0, record.seconds);
  strip.show(0, Math.min(tiles.seconds, record.seconds, strip.width < 500 ? 3 : Infinity));
  goTo((record.fetal[0] ?? 0) + strip.span / 2 - 0.5);
  drawAll();
  addEventListener("resize", drawAll);
}

main();
