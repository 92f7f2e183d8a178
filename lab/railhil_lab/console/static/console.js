// Asks the console's server for the rig's state, and shows it.
import { listScenarios, showControls } from "./controls.js";
import { $, KMH, banner, call, element, fixed } from "./page.js";
import { drawPlots } from "./plots.js";
import { chosen, drawTrain } from "./train.js";

const PERIOD = 200; // ms
const say = (id, text) => ($(id).textContent = text);

function handle({ demand, emergency }) {
  if (emergency || demand.emergency) return "Emergency";
  if (demand.brake || demand.independent_brake) return "Brake";
  return demand.traction ? "Traction" : "Coast";
}

function showFigures(status, frame) {
  say("speed", fixed(frame?.speed, 1, KMH));
  say("acceleration", fixed(frame?.acceleration, 2));
  say("position", fixed(frame?.position, 0));
  say("time", fixed(frame && status.time, 0));
  say("demand", frame ? handle(frame) : "–");
  $("demand").style.color = frame?.emergency ? "var(--slide)" : "";
  const reservoirs = frame?.reservoir_pressure ?? [];
  $("air").hidden = !reservoirs.length;
  say("reservoir", fixed(Math.min(...reservoirs.filter(Number.isFinite)), 0, 1e-3));
  $("sand").hidden = !frame?.sand;
  say("friction", frame?.friction.length ? `lowest friction ${fixed(Math.min(...frame.friction), 2)}` : "");
  const { latency, jitter } = frame?.timing ?? {};
  say("timing", `latency ${fixed(latency, 2, 1e3)} ms · jitter ${fixed(jitter, 2, 1e3)} ms · ${status.late_ticks} late ticks of ${status.tick}`);
}

function showStatus(status, address) {
  const { run, nodes, roles, boards, fallbacks } = status;
  const phase = run.run_id ? run.phase.replace("PHASE_", "").toLowerCase() : "no run yet";
  say("rig", `${status.rig} at ${address}`);
  say("phase", run.outcome ? `${phase} (${run.outcome})` : phase);
  say("holder", status.operator ? `Held by ${status.operator}` : "Nobody holds the rig");
  say("armed", status.armed ? "outputs armed" : "outputs disarmed");
  $("armed").classList.toggle("on", status.armed);
  say("boards", boards.map((board) => {
    const state = board.problem || (board.watchdog_tripped ? "healthy; its watchdog has tripped" : "healthy");
    return `${board.name} (${board.driver}, ${board.address}): ${state}`;
  }).concat(status.units).join("\n") || "This rig has no boards.");
  banner("trip", status.trip && `Tripped, and latched until reset: ${status.trip}`);
  const absent = roles.filter((role) => !nodes.some((node) => node.role === role && node.active && node.healthy));
  banner("alarm", [
    run.failure && run.failure !== status.trip && `The run failed: ${run.failure}`,
    fallbacks.length && `Fail-safe action in force for: ${fallbacks.join(", ")}`,
    status.residuals?.diverged && "The twin has diverged from the hardware",
    status.redis_problem || !nodes.length
      ? `The gateway ${status.redis_problem || "cannot reach Redis"}`
      : absent.length && `No healthy service for: ${absent.join(", ")}`,
  ].filter(Boolean).join(" · "));
  $("services").replaceChildren(...roles.flatMap((role) => {
    const own = nodes.filter((node) => node.role === role);
    return (own.length ? own : [null]).map((node) => {
      const state = !node ? "absent" : !node.healthy ? "unhealthy" : node.active ? "active" : "standby";
      const row = element("tr");
      row.append(element("td", role), element("td", `● ${state}`, { active: "motor", standby: "quiet" }[state] ?? "slide"));
      row.append(element("td", status.cycles[role] ? `${+(1e3 * status.cycles[role]).toPrecision(3)} ms` : ""));
      row.append(...["tick", "address", "scheduling"].map((key) => element("td", node?.[key] ?? "")));
      return row;
    });
  }));
}

async function refresh() {
  const { status, frame, address, lost } = await call("state");
  await listScenarios();
  if (status) {
    showStatus(status, address);
    showFigures(status, frame);
    showControls(status, frame);
    drawTrain(frame);
    drawPlots(status.run.run_id, frame, chosen);
  }
  return lost || (status ? "" : null);
}

for (;;) {
  const lost = document.hidden ? null : await refresh().catch((error) => error.message);
  banner("lost", lost && `No contact, so nothing here is live: ${lost}. Trying again.`);
  document.body.classList.toggle("lost", lost !== "");
  await new Promise((resolve) => setTimeout(resolve, PERIOD));
}
