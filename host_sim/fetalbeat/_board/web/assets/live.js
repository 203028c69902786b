// The live view. The report's scripts draw its plots; feed.py says what comes in.

const SILENCE_MS = 1000; // a board that is well is heard from at least twice a second
const FRAME_MS = 50;
const STRIP_SECONDS = 8;
const BEHIND_SECONDS = 0.25; // samples come in bursts, and the strip should move evenly
const SIGNALS = {
  starting: ["Starting", ""],
  tracking: ["Tracking", ""],
  no_fetus: ["No fetal beat", "Try other places for the electrodes, and keep still."],
  no_input: ["No input", "No lead is usable: check the electrodes."],
};
const ELECTRODES = { ok: "on", off: "off", railed: "at the rail", spikes: "spikes", unknown: "?" };

const element = (selector) => document.querySelector(selector);

// As a report's record, at one value for each status.
const record = {
  seconds: Infinity, clockAtStart: null, rateHz: 2, rateRange: [50, 210],
  state: [], fetalRate: [], maternalRate: [], fetal: [], maternal: [],
  labels: [], missed: new Float64Array(), extra: new Float64Array(),
};
const trace = { leads: [], heights: [], mains: [], end: 0, fs: 250, heardAt: 0 };
let latest = null; // the last status, while it holds
let silence = null;
let ratesMoved = true;

const strip = new View(element("#strip"), record, STRIP_SECONDS, STRIP_SECONDS, () => {});
const rates = new View(element("#rates"), record, 60, 1800, () => (ratesMoved = true));
rates.span = clamp((60 * rates.width) / (3 * CM), 60, 1800); // 3 cm a minute

function showState(kind, title, advice) {
  element("#state").className = `card ${kind}`;
  element("#state b").textContent = title;
  element("#state small").textContent = advice;
}

function showRate(heart, bpm) {
  const figure = element(`#${heart}`);
  figure.classList.toggle("none", !bpm);
  figure.replaceChildren(bpm ? bpm.toFixed(0) : "--");
  if (bpm) figure.append(Object.assign(document.createElement("i"), { textContent: "bpm" }));
}

function showElectrodes(states) {
  const chips = Object.entries(states).sort(([a], [b]) => (parseInt(a) || 99) - (parseInt(b) || 99));
  element("#electrodes").replaceChildren(...chips.map(([name, state]) => {
    const chip = Object.assign(document.createElement("li"), { className: `key ${state}` });
    chip.append(Object.assign(document.createElement("b"), { textContent: name }), ELECTRODES[state]);
    return chip;
  }));
}

function showStatus() {
  showRate("fetal", latest.fetal_bpm);
  showRate("maternal", latest.maternal_bpm);
  element("#quality").textContent = latest.fetal_bpm ? `quality ${latest.quality}` : "";
  element("#about").textContent = `Firmware ${latest.firmware} · ${latest.fs} Hz`;
  showElectrodes(latest.electrodes);
  if (latest.adc === "starting") showState("starting", ...SIGNALS.starting);
  else if (latest.adc === "idle") showState("starting", "Stopped", "");
  else if (latest.adc !== "running") showState("fault", "No signal", `The ADS1299 ${latest.adc_text}.`);
  else showState(latest.signal, ...(SIGNALS[latest.signal] ?? [latest.signal, ""]));
}

// Nothing that was known holds any longer.
function loseLink(reason) {
  clearTimeout(silence);
  if (latest) showElectrodes(Object.fromEntries(Object.keys(latest.electrodes).map((name) => [name, "unknown"])));
  latest = null;
  showRate("fetal", null);
  showRate("maternal", null);
  element("#quality").textContent = "";
  showState("lost", "No link", `${reason[0].toUpperCase()}${reason.slice(1)}.`);
}

function takeStatus(message) {
  const at = Math.floor(message.time * record.rateHz);
  const held = latest && at - record.state.length <= 2; // statuses do not come quite evenly
  const now = {
    state: STATES.indexOf(message.signal),
    fetalRate: message.fetal_bpm ?? NaN,
    maternalRate: message.maternal_bpm ?? NaN,
  };
  for (const [name, value] of Object.entries(now)) {
    while (record[name].length < at) record[name].push(held ? value : NaN);
    record[name][at] = value;
  }
  for (const heart of ["fetal", "maternal"]) {
    record[heart] = [...record[heart].slice(-60), ...message[heart].map((sample) => sample / message.fs)];
  }
  latest = message;
  ratesMoved = true;
  showStatus();
}

function takeTrace(message) {
  const kept = (STRIP_SECONDS + 2) * message.fs;
  trace.leads = message.trace.map((values, lead) =>
    [...(trace.leads[lead] ?? []), ...values.map((value) => value ?? NaN)].slice(-kept));
  Object.assign(trace, { mains: message.mains_uv, end: message.end, fs: message.fs, heardAt: performance.now() });
}

function drawLead(pen, lead, top, height) {
  const values = trace.leads[lead];
  const x = strip.scale();
  const xOf = (i) => x((trace.end - values.length + i) / trace.fs);
  const middle = top + height / 2;
  // By the last two seconds, so that the scale soon recovers from a touch of the electrode.
  const range = extent(Float32Array.from(values.slice(-2 * trace.fs)));
  if (range) {
    const wanted = 2 * Math.abs(range.middle) + range.height;
    trace.heights[lead] = wanted ** 0.1 * (trace.heights[lead] ?? wanted) ** 0.9;
    const gain = (0.92 * height) / trace.heights[lead];
    const yOf = (i) => middle - values[i] * gain;
    pen.clipped(LEFT, top, strip.width, height, () => pen.trace(0, values.length - 1, xOf, yOf, "ink"));
    const bar = roundUp(trace.heights[lead] / 5);
    pen.box(LEFT - 4, middle - (bar * gain) / 2, 2, bar * gain, "soft");
    pen.text(bar < 1000 ? `${bar} µV` : `${bar / 1000} mV`, LEFT - 7, middle, "right");
  }
  const state = latest?.leads[lead] ?? "unknown";
  const sound = state === "ok" || state === "unknown";
  const remark = sound ? `mains ${trace.mains[lead]} µV` : ELECTRODES[state];
  pen.label(`lead ${lead + 1} · ${remark}`, LEFT + 5, top + 9, sound ? "ink" : "fetal");
}

function drawLeads() {
  const [top, rows] = [12, trace.leads.length || 4];
  const height = Math.max(50, Math.min(110, 320 / rows));
  const pen = new Pen(strip.canvas, top + rows * height + 22);
  const waited = Math.min((performance.now() - trace.heardAt) / 1000, BEHIND_SECONDS);
  strip.start = Math.max(0, trace.end / trace.fs - BEHIND_SECONDS + waited - strip.span);
  strip.grid(pen, STRIP_STEPS.filter(([coarse]) => coarse >= 1), top, top + rows * height, top + rows * height + 12);
  for (const heart of ["maternal", "fetal"]) {
    for (const at of strip.within(Float64Array.from(record[heart])).map(strip.scale())) {
      pen.box(at - 1.5, top, 3, rows * height, heart, 0.16);
      pen.shape([[at - 4, top - 8], [at + 4, top - 8], [at, top - 1]], heart);
    }
  }
  trace.leads.forEach((_, lead) => drawLead(pen, lead, top + lead * height, height));
}

function draw() {
  drawLeads();
  if (ratesMoved) {
    record.rateRange = rateRange(record);
    rates.start = Math.max(0, record.state.length / record.rateHz - rates.span);
    drawRates(record, rates, strip);
    ratesMoved = false;
  }
  setTimeout(() => requestAnimationFrame(draw), FRAME_MS);
}

function follow() {
  const feed = new EventSource("feed");
  let ended = false;
  let opened = false;
  feed.onopen = () => (opened ? location.reload() : (opened = true)); // another run has this port
  feed.onerror = () => ended || loseLink("the monitor has stopped");
  feed.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    clearTimeout(silence);
    silence = setTimeout(loseLink, SILENCE_MS, "the board is silent");
    ended = "ended" in message;
    if (ended) loseLink(message.ended);
    else if (message.trace) takeTrace(message);
    else if (message.signal === "no_link") loseLink("the board is silent");
    else takeStatus(message);
  };
}

addEventListener("resize", () => (ratesMoved = true));
follow();
draw();
