// Strip charts of the frames that this page has seen.
import { $, KMH, cleared, colour, element } from "./page.js";

const WINDOW = 30; // s
const HEIGHT = 140;
const PLOTS = [
  { title: "Speed, km/h", scale: KMH, least: 10, lines: [
    ["reference", "air", (f) => f.speed], ["true", "motor", (f) => f.true_speed], ["axle", "hold", (f, i) => f.wheel_speed[i]]] },
  { title: "Deceleration, m/s²", scale: 1, least: 0.5, lines: [
    ["measured", "air", (f) => (f.speed < 0 ? f.acceleration : -f.acceleration)],
    ["service demand", "hold", (f) => (f.demand.emergency ? null : f.demand.brake)]] },
  { title: "Cylinder pressure, kPa", scale: 1e-3, least: 100, lines: [
    ["axle", "air", (f, i) => f.pressure[i]], ["demand", "hold", (f, i) => f.pressure_demand[i]]] },
  { title: "Sampled ticks, ms", scale: 1e3, least: 2, lines: [
    ["latency", "air", (f) => f.timing.latency], ["jitter", "hold", (f) => f.timing.jitter]] },
];
let frames = [], run;

for (const plot of PLOTS) {
  const card = element("section"), title = element("h2", plot.title), legend = element("span", "", "legend");
  for (const [name, fill] of plot.lines) legend.append(element("i", "", fill), name);
  title.append(legend);
  card.append(title, (plot.canvas = element("canvas")));
  $("plots").append(card);
}

export function drawPlots(runId, frame, axle) {
  if (runId !== run) [frames, run] = [[], runId];
  if (frame && frame.tick !== frames.at(-1)?.tick) frames.push(frame);
  const end = Math.max(10, frames.at(-1)?.timing.started ?? 0), start = Math.max(0, end - WINDOW);
  frames = frames.filter((f) => f.timing.started >= start);
  for (const plot of PLOTS) draw(plot, axle, start, end);
}

function draw({ canvas, scale, least, lines }, axle, start, end) {
  const [pen, width] = cleared(canvas, HEIGHT);
  const series = lines.map(([, , read]) => frames.map((f) => (read(f, axle) ?? NaN) * scale));
  const values = series.flat().filter(Number.isFinite);
  const most = Math.max(least, ...values), fewest = Math.min(0, ...values);
  const rough = (most - fewest) / 6, decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((n) => n * decade >= rough);
  const low = Math.floor(fewest / step + 0.1), high = Math.ceil(most / step);
  const x = (time) => 34 + ((time - start) / (end - start)) * (width - 48);
  const y = (value) => HEIGHT - 20 - ((value / step - low) / (high - low)) * (HEIGHT - 28);
  pen.textAlign = "right";
  for (let n = low; n <= high; n++) {
    Object.assign(pen, { fillStyle: colour("line") }).fillRect(34, y(n * step), width - 48, 1);
    Object.assign(pen, { fillStyle: colour("quiet") }).fillText(+(n * step).toPrecision(3), 28, y(n * step) + 4);
  }
  pen.textAlign = "center";
  for (let time = Math.ceil(start / 5) * 5; time <= end; time += 5) pen.fillText(`${time} s`, x(time), HEIGHT - 3);
  series.forEach((line, n) => {
    Object.assign(pen, { strokeStyle: colour(lines[n][1]), lineWidth: 1.6, lineJoin: "round" }).beginPath();
    line.forEach((value, i) => {
      const time = frames[i].timing.started;
      const joined = Number.isFinite(line[i - 1]) && time - frames[i - 1].timing.started < 2;
      pen[joined ? "lineTo" : "moveTo"](x(time), y(value));
    });
    pen.stroke();
  });
}
