// What the page's parts share. Text only ever enters the page through textContent.
export const $ = (id) => document.getElementById(id);
export const KMH = 3.6;
export const fixed = (value, digits, scale = 1) =>
  Number.isFinite(value) ? (value * scale).toFixed(digits).replace(/^-(?=[0.]+$)/, "") : "–";

const style = getComputedStyle(document.documentElement);
const colours = {};
export const colour = (name) => (colours[name] ??= style.getPropertyValue(`--${name}`));

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

export function banner(id, text) {
  $(id).hidden = !text;
  $(id).textContent = text;
}

export function cleared(canvas, height) {
  const width = canvas.clientWidth;
  canvas.style.height = `${height}px`;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  return [pen, width];
}

export async function call(name, body) {
  const command = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${name}${location.search}`, command ?? { signal: AbortSignal.timeout(3000) }).catch(() => {
    throw new Error("the console's server does not answer");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}
