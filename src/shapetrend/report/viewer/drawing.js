// What the three drawings share. Each turns groups into plotly's traces and layout, and keeps one view for all panels.

const GHOST = "#b4b4b4";
const SYMBOLS = [["circle", "●"], ["square", "■"], ["diamond", "◆"], ["circle-open", "○"], ["square-open", "□"], ["diamond-open", "◇"]];
const DENSE = packed.landmarks.length > 100;

// plotly reads some tags in labels.
const asText = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const landmarkNames = packed.landmarks.map(asText);
const rounded = (value) => String(Number(value.toPrecision(3)));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function coordinates(shape) {
  return Object.fromEntries([..."xyz".slice(0, packed.axes)].map((name, axis) => [name, coordinate(shape, axis)]));
}

// Straight pieces between pairs of landmarks, from their place in `from` to that in `to`.
function segments(pairs, from, to = from) {
  const along = (axis) => pairs.flatMap(([a, b]) => [from[a * packed.axes + axis], to[b * packed.axes + axis], null]);
  return Object.fromEntries([..."xyz".slice(0, packed.axes)].map((name, axis) => [name, along(axis)]));
}

function line(type, places, color, width) {
  return { type, mode: "lines", ...places, line: { color, width }, hoverinfo: "skip" };
}

function heat(scene) {
  const colorscale = packed.heat.map((colour, i) => [i / (packed.heat.length - 1), colour]);
  return { colorscale, cmin: 0, cmax: scene.farthest || 1, showscale: false };
}

function hover(one, scene) {
  const group = scene.overlaid ? `<br>${asText(one.name)}` : "";
  const noun = packed.faces ? "Vertex" : "Landmark";
  const hovertext = landmarkNames.map((name, point) => `${noun} ${name}${group}<br>${rounded(one.moved[point])} away`);
  return { hoverinfo: "text", hovertext };
}

// The landmarks themselves: in the group's colour and symbol when overlaid, and otherwise coloured by distance.
function landmarks(type, one, scene, size) {
  const look = scene.overlaid
    ? { color: one.colour, symbol: SYMBOLS[one.group % SYMBOLS.length][0] }
    : { color: one.moved, ...heat(scene), line: { color: "#222", width: DENSE ? 0 : 1 } };
  const places = coordinates(one.shape);
  return { type, mode: "markers", meta: one.group, ...places, marker: { size, ...look }, ...hover(one, scene) };
}
