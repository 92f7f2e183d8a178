// The train, one column an axle. A long train wraps, and is drawn smaller.
import { $, KMH, cleared, colour, fixed } from "./page.js";

const SLIPPING = 3 / KMH; // m/s; it only picks a colour
const VALVES = ["apply", "apply", "hold", "vent"];
const GUTTER = 66;
let cells = [];
export let chosen = 0;

$("train").onclick = ({ offsetX, offsetY }) => {
  const hit = cells.findIndex(([x, y, w, h]) => offsetX >= x && offsetX < x + w && offsetY >= y && offsetY < y + h);
  if (hit >= 0) chosen = hit;
};

export function drawTrain(frame) {
  if (!frame) {
    cleared($("train"), 0);
    $("train-note").textContent = "";
    $("axle").textContent = "Start a run to see the train.";
    return;
  }
  const axles = frame.pressure.length;
  const each = axles / frame.cars;
  const formation = frame.formation ?? (Number.isInteger(each) ? Array(frame.cars).fill(each) : null);
  if (chosen >= axles) chosen = 0;
  const room = $("train").clientWidth - GUTTER;
  const large = axles <= 80;
  const pitch = large ? Math.min(60, Math.max(28, room / (axles * 1.08))) : 7;
  const height = large ? 158 : 46;
  const cars = [];
  let left = 0, top = 0;
  cells = [];
  for (const count of formation ?? Array(axles).fill(1)) {
    if (left && left + count * pitch > room) [left, top] = [0, top + height];
    cars.push([GUTTER + left, top, count * pitch]);
    for (let i = 0; i < count; i++) cells.push([GUTTER + left + i * pitch, top, pitch, height - 6]);
    left += count * pitch + (large ? count * pitch * 0.07 : 3);
  }
  const [pen] = cleared($("train"), top + height);
  const box = (fill, x, y, w, h, radius = 0) => {
    pen.fillStyle = colour(fill);
    pen.beginPath();
    pen.roundRect(x, y, w, h, radius);
    pen.fill();
  };
  const text = (fill, words, x, y, align = "center") => {
    Object.assign(pen, { fillStyle: colour(fill), textAlign: align }).fillText(words, x, y);
  };
  cars.forEach(([x, y, w], car) => {
    const name = `${formation ? "Car" : "Axle"} ${car + 1}`;
    box("line", x, y, w, large ? 26 : 12, large ? [car ? 5 : 22, 5, 2, 2] : 2);
    text("text", large && formation ? name : car + 1, x + w / 2, y + (large ? 17 : 10));
    if (x !== GUTTER) return;
    const rows = large ? { Axle: 42, "Slip, km/h": 66, Valve: 82, "Cyl., kPa": 130, "Motor, kNm": 146 } : { [name]: 10 };
    for (const [label, down] of Object.entries(rows)) text("quiet", label, 0, y + down, "left");
  });
  const fullPressure = Math.max(500e3, ...frame.pressure);
  const fullTorque = Math.max(1000, ...frame.torque.map(Math.abs));
  cells.forEach(([x, y, w, h], i) => {
    const slip = frame.slip[i], valve = VALVES[frame.valve[i]] ?? "–", middle = x + w / 2;
    const failed = frame.wheel_speed[i] === null;
    const grip = slip < -SLIPPING ? "slide" : slip > SLIPPING ? "spin" : "quiet";
    const wheel = failed ? "failed" : grip;
    const valveColour = { hold: "hold", vent: "slide" }[valve];
    const [floor, tall, wide] = large ? [y + 118, 30, 7] : [y + 40, 15, 3];
    for (const [fill, share, at] of [
      ["air", frame.pressure[i] / fullPressure, middle - wide],
      ["motor", Math.abs(frame.torque[i]) / fullTorque, middle],
    ]) {
      box("page", at, floor, wide, -tall);
      box(fill, at, floor, wide, -tall * Math.max(0, share));
    }
    if (large) {
      box(wheel, middle - 11, y + 27, 22, 22, 11);
      text("page", failed ? "✕" : i + 1, middle, y + 42);
      text(grip, fixed(slip, 1, KMH), middle, y + 66);
      text(valveColour ?? "quiet", valve, middle, y + 82);
      text("air", fixed(frame.pressure[i], 0, 1e-3), middle, y + 130);
      text("motor", fixed(frame.torque[i], 1, 1e-3), middle, y + 146);
    } else {
      box(wheel, x + 0.5, y + 13, 6, 6, 3);
      box(valveColour ?? "line", x + 0.5, y + 20, 6, 3);
    }
    if (i === chosen) box("text", x, y + h, w, 2);
  });
  const grouping = formation && !frame.formation ? ", assumed equal on each car" : "";
  const origin = frame.true_speed === null ? "the sensors" : "the twin's true state";
  $("train-note").textContent = `${frame.cars} cars, ${axles} axles${grouping} · slip from ${origin} · click an axle to plot it`;
  const sensed = frame.wheel_speed[chosen];
  $("axle").textContent =
    `Axle ${chosen + 1}: ${sensed === null ? "no speed signal" : `${fixed(sensed, 1, KMH)} km/h`}, ` +
    `slip ${fixed(frame.slip[chosen], 1, KMH)} km/h, ${fixed(frame.pressure[chosen], 0, 1e-3)} kPa, ` +
    `valve on ${VALVES[frame.valve[chosen]]}, ${fixed(frame.torque[chosen], 0)} Nm`;
}
