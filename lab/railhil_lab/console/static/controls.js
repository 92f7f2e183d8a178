// The controls. The rig decides on every command, and its refusals are shown in its own words.
import { $, banner, call, element, fixed } from "./page.js";

const HANDLES = ["brake", "traction", "independent_brake"];
const FAULTS = {
  "Regeneration lost": () => ({ regeneration: "lost" }),
  "Regeneration restored": () => ({ regeneration: "restored" }),
  "Brake cut out, car": (car) => ({ brake_cut_out: { car } }),
  "Brake weak, car": (car) => ({ brake_weak: { car } }),
  "Brake dragging, car": (car) => ({ brake_dragging: { car } }),
};
for (const mode of ["dead", "frozen", "noisy", "healthy"]) {
  FAULTS[`Sensor ${mode}, axle`] = (axle) => ({ speed_sensor: { axle, mode } });
}
for (const role of ["deceleration", "slide", "readhesion"]) {
  for (const fate of ["lost", "restored"]) FAULTS[`Service ${fate}: ${role}`] = () => ({ [`service_${fate}`]: role });
}
const QUESTIONS = {
  arm: "Arm the outputs? The gateway will write the safe values to the boards, so the real brakes apply.",
  disarm: "Disarm the outputs? The gateway writes the safe values once more, and then nothing.",
  reset: "Clear the latched trip? Mend its cause first. The outputs stay disarmed.",
};
let paused = false, touched = -Infinity, driving = Promise.resolve(), emergencies = 0;

async function send(label, action, body = {}) {
  const reason = await call(action, body).then(() => "", (error) => error.message);
  const outcome = reason ? `${label} failed: ${reason}` : label;
  banner("refusal", reason && outcome);
  $("log").prepend(element("li", `${new Date().toLocaleTimeString("en-GB")} ${outcome}`, reason && "hold"));
  $("log").children[100]?.remove();
}

function confirmed(question, act) {
  $("question").textContent = question;
  $("agree").onclick = () => { $("confirm").close(); act(); };
  $("confirm").show(); // not modal, so that the emergency brake stays within reach
}

function start(free) {
  const scenario = $("scenario").value, rate = $("rate").value ? +$("rate").value : undefined;
  send(`${free ? "Drive freely in" : "Start"} ${scenario}`, "start", { scenario, free, rate });
}

function drive() {
  const demand = { ...Object.fromEntries(HANDLES.map((id) => [id, +$(id).value])), reverse: $("reverse").checked };
  const before = emergencies, label = `Brake ${demand.brake} m/s², traction ${demand.traction}`;
  touched = performance.now();
  driving = driving.then(() => before === emergencies && send(label, "drive", demand));
}

$("emergency").onclick = () => {
  emergencies++;
  touched = performance.now();
  $("handles").disabled = true;
  // At once, and again behind any handle movement that is on its way and would release it.
  call("emergency", {}).catch(() => {});
  driving = driving.then(() => send("Emergency brake", "emergency"));
};
$("handles").oninput = ({ target }) => {
  touched = performance.now();
  if (target.id === "brake") $("traction").value = 0;
};
$("handles").onchange = drive;
$("release").onclick = () => { HANDLES.forEach((id) => ($(id).value = 0)); drive(); };
$("start").onclick = () => start(false);
$("free").onclick = () => start(true);
$("stop").onclick = () => send("Stop", "stop");
$("pause").onclick = () => send($("pause").textContent, "pause", { paused: !paused });
$("cancel").onclick = () => $("confirm").close();
$("refusal").onclick = () => banner("refusal", "");
$("fault").append(...Object.keys(FAULTS).map((name) => element("option", name)));
$("fault").onchange = () => ($("place").disabled = !FAULTS[$("fault").value].length);
$("fault").onchange();
$("inject").onclick = () => {
  const name = $("fault").value, place = +$("place").value;
  send($("place").disabled ? name : `${name} ${place}`, "inject", { fault: FAULTS[name](place) });
};
for (const [action, question] of Object.entries(QUESTIONS)) {
  $(action).onclick = () => confirmed(question, () => send($(action).textContent.replace("…", ""), action));
}
for (const button of document.querySelectorAll("[data-rail]")) {
  const { rail } = button.dataset;
  button.onclick = () => send(`Rail: ${rail}`, "inject", { fault: { rail } });
}
for (const button of document.querySelectorAll("[data-source]")) {
  const { source } = button.dataset;
  button.onclick = () => confirmed(`Switch the source to ${source}?`, () => send(`Switch to ${source}`, "switch", { source }));
}

export async function listScenarios() {
  if ($("scenario").length) return;
  $("scenario").append(...(await call("scenarios")).map((name) => element("option", name)));
  $("scenario").value = "service-stop";
}

export function showControls(status, frame) {
  paused = status.run.phase === "PHASE_PAUSED";
  $("pause").textContent = paused ? "Resume" : "Pause";
  for (const button of document.querySelectorAll("[data-source]")) {
    button.ariaPressed = button.dataset.source === status.source;
  }
  if (performance.now() - touched > 1500 && !$("handles").querySelector(":active")) {
    for (const id of HANDLES) $(id).value = frame?.demand[id] ?? 0;
    $("reverse").checked = frame?.demand.reverse;
    $("handles").disabled = frame?.demand.emergency; // only Release ends an emergency
  }
  for (const id of HANDLES) $(id).previousElementSibling.value = fixed(+$(id).value, 2);
}
