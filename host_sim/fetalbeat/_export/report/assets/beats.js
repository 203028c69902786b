// The averaged beats, and the histogram of timing errors.

// One canvas for each lead, all on one scale.
function drawAverages(record, heart) {
  const beat = record.averages[heart];
  if (!beat) return;
  const holder = document.getElementById(`${heart}-beats`);
  while (holder.children.length < record.leads.length) holder.append(document.createElement("canvas"));
  const values = beat.mean.flat();
  const margin = 0.08 * (Math.max(...values) - Math.min(...values)) + 0.01;
  const [low, high] = [Math.min(...values) - margin, Math.max(...values) + margin];
  const [top, bottom] = [18, heart === "fetal" ? clamp(0.7 * holder.firstChild.clientWidth, 120, 220) : 110];
  const y = (uv) => bottom - ((uv - low) / (high - low)) * (bottom - top);
  const step = roundUp(((high - low) * 24) / (bottom - top));

  beat.mean.forEach((mean, lead) => {
    const pen = new Pen(holder.children[lead], bottom + 20);
    const width = pen.width - LEFT - RIGHT;
    const x = (ms) => LEFT + ((ms - beat.time[0]) / (beat.time.at(-1) - beat.time[0])) * width;
    for (let ms = beat.time[0]; ms <= beat.time.at(-1); ms += 50) {
      pen.box(Math.round(x(ms)), top, 1, bottom - top, ms % 200 ? "fine" : "coarse");
      if (ms % 200 === 0) pen.text(ms === 400 && width > 200 ? "400 ms" : ms, x(ms), bottom + 11);
    }
    for (let n = Math.ceil(low / step); n * step <= high; n++) {
      pen.box(LEFT, Math.round(y(n * step)), width, 1, n ? "fine" : "coarse");
      pen.text(Number((n * step).toPrecision(3)), LEFT - 6, y(n * step), "right");
    }
    pen.text("µV", LEFT - 6, 7, "right");
    pen.text(record.leads[lead], LEFT, 7, "left", "ink");
    if (mean.every((uv) => uv === 0)) return pen.label("too few whole beats", LEFT + 4, (top + bottom) / 2, "soft");
    const edge = (sign) => mean.map((uv, i) => [x(beat.time[i]), y(uv + 2 * sign * beat.error[lead][i])]);
    pen.clipped(LEFT, top, width, bottom - top, () => pen.shape([...edge(1), ...edge(-1).reverse()], heart, 0.2));
    pen.trace(0, mean.length - 1, (i) => x(beat.time[i]), (i) => y(mean[i]), heart, 1.4);
    for (const ms of heart === "fetal" ? record.qt : []) {
      for (let at = top; at < bottom - 4; at += 8) pen.box(Math.round(x(ms)), at, 1, 4, "ink");
    }
  });
}

function drawTiming(record) {
  const canvas = document.querySelector("#errors canvas");
  if (!canvas) return;
  const [top, bottom] = [22, 180];
  const pen = new Pen(canvas, bottom + 38);
  const width = pen.width - LEFT - RIGHT;
  const x = (ms) => LEFT + ((ms + 51) / 102) * width;
  const counts = new Array(101).fill(0);
  for (const ms of record.timing) counts[ms + 50]++;
  const step = roundUp(Math.max(4, ...counts) / 4);
  const most = step * Math.ceil(Math.max(4, ...counts) / step);
  const y = (count) => bottom - (count / most) * (bottom - top);
  for (let count = 0; count <= most; count += step) {
    pen.box(LEFT, Math.round(y(count)), width, 1, "rule");
    pen.text(count, LEFT - 6, y(count), "right");
  }
  for (let ms = -50; ms <= 50; ms += width > 400 ? 10 : 25) pen.text(ms, x(ms), bottom + 11);
  counts.forEach((count, i) => pen.box(x(i - 50.4), y(count), x(0.8) - x(0), bottom - y(count), record.labelled));
  pen.text("beats", LEFT - 6, 7, "right");
  pen.text("detected minus labelled time (ms)", x(0), bottom + 28);
}
