// The controls: read the form, lay out the panels, and have each drawn.

const form = root.querySelector("form");
const controls = form.elements;
const boxes = [...form.querySelectorAll("[name=group]")];
const panels = form.querySelector(".panels");
const drawing = { plane, space, globe }[packed.kind];
const part = (name) => form.querySelector(`.${name}`);
const PASS = 6000; // milliseconds for the whole time span
let scene;
let pending = false;
let playing = null;

function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function zoom(factor) {
  drawing.view.zoom = clamp(drawing.view.zoom * factor, 0.3, 30);
  redraw();
}

function addPanel() {
  const plot = Object.assign(element("div", "plot"), { tabIndex: 0, role: "img" });
  plot.addEventListener("pointerdown", () => plot.focus({ preventScroll: true }), true);
  // The wheel scrolls the page until the reader has chosen a drawing.
  plot.addEventListener("wheel", (event) => document.activeElement === plot || event.stopPropagation(), { capture: true, passive: true });
  plot.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey || !(step || factor)) return;
    event.preventDefault();
    if (step) drawing.turn(...step);
    zoom(factor ?? 1);
  });
  panels.appendChild(element("div", "panel")).append(element("div", "title"), plot, element("div", "remark"));
}

// Everything that stays as it is while time runs.
function arrange() {
  const model = packed.models[controls.model.value];
  const overlaid = controls.layout.value === "overlaid";
  for (const option of controls.reference.options) option.disabled = option.value !== "" && !model.tracks[option.value];
  if (controls.reference.selectedOptions[0].disabled) controls.reference.value = "";
  const ticked = boxes.filter((box) => box.checked && model.tracks[box.value]).map((box) => Number(box.value));
  const groups = overlaid ? ticked : ticked.slice(0, drawing.most);
  for (const box of boxes) box.disabled = !model.tracks[box.value];
  const reference = controls.reference.value === "" ? null : Number(controls.reference.value);
  const gain = Number(controls.gain.value);
  const panelGroups = overlaid && groups.length ? [groups] : groups.map((group) => [group]);
  scene = { model, overlaid, reference, gain, panelGroups, panels: panelGroups.length, ...extent(model, groups, reference, gain) };

  while (panels.children.length < panelGroups.length) addPanel();
  [...panels.children].forEach((panel, index) => {
    panel.hidden = index >= panelGroups.length;
    const names = (panelGroups[index] ?? []).map((group) => {
      const { name, colour, subjects } = packed.groups[group];
      const key = element("b", "", `${SYMBOLS[overlaid || packed.kind === "globe" ? group % SYMBOLS.length : 0][1]} `);
      key.style.color = colour;
      const label = element("span", "", `${boxes.length > 1 ? name : "All subjects"} (n = ${subjects})`);
      label.prepend(key);
      return label;
    });
    panel.firstChild.replaceChildren(...names);
    panel.children[1].ariaLabel = `The mean of ${panel.firstChild.textContent}. Arrow keys move it; plus and minus zoom.`;
  });
  panels.style.setProperty("--columns", panelGroups.length === 4 ? 2 : clamp(panelGroups.length, 1, panelGroups.length > 6 ? 4 : 3));
  panels.style.setProperty("--narrow", clamp(panelGroups.length, 1, 2));
  panels.style.setProperty("--aspect", drawing.aspect(scene));

  const base = reference === null ? "the start" : packed.groups[reference].name;
  part("scale").hidden = overlaid || packed.kind === "globe" || !panelGroups.length;
  part("meaning").textContent = `Distance from ${base}, in ${packed.units}:`;
  part("top").textContent = rounded(scene.farthest);
  part("magnified").textContent = [
    gain > 1 ? `Differences from ${base} are magnified ${gain} times.` : "",
    ticked.length > groups.length ? `Only ${drawing.most} groups fit side by side.` : "",
    groups.length ? "" : "Tick a group below.",
  ].join(" ");
  controls.frame.max = model.times.length - 1;
  redraw();
}

function draw() {
  pending = false;
  const { model, reference, gain, panelGroups } = scene;
  const frame = controls.frame.valueAsNumber;
  const widest = Math.max(...model.times.map((time) => time.length));
  controls.frame.ariaValueText = `${model.clock}: ${model.times[frame]}`;
  controls.time.value = `${model.clock}: ${model.times[frame]}`;
  controls.time.style.minWidth = `${0.9 * model.clock.length + widest + 2}ch`; // or the slider would move under the thumb
  const drawn = panelGroups.map(async (members, index) => {
    const [, plot, remark] = panels.children[index].children;
    // A group is drawn only when it was seen, and so was the one that it is compared with.
    const drawnGroups = members.map((group) => drawnGroup(model, group, frame, reference, gain)).filter((one) => one.seen);
    const unseen = [...new Set([...members, reference ?? members[0]])].filter((group) => !isSeen(model, group, frame));
    remark.textContent = unseen.length ? `Not seen at this time: ${unseen.map((group) => packed.groups[group].name).join(", ")}` : "";
    plot.classList.toggle("empty", !drawnGroups.length);
    const layout = {
      width: plot.clientWidth,
      height: plot.clientHeight,
      margin: { l: 0, r: 0, t: 0, b: 0 },
      showlegend: false,
      hovermode: "closest",
      hoverlabel: { bgcolor: "#fff", bordercolor: "#888", font: { color: "#222", family: "system-ui, sans-serif" } },
      ...drawing.layout(scene, plot),
    };
    const fresh = !plot.data;
    await Plotly.react(plot, drawnGroups.length ? drawing.traces(drawnGroups, scene) : [], layout, { displayModeBar: false, doubleClick: false, showTips: false });
    if (fresh) plot.on("plotly_relayout", (event) => drawing.follow(event) && redraw());
  });
  return Promise.all(drawn).then(() => pending || (root.ariaBusy = "false"));
}

// At most one drawing for each refresh of the screen.
function redraw() {
  root.ariaBusy = "true";
  if (!pending) requestAnimationFrame(draw);
  pending = true;
}

function play(on) {
  clearInterval(playing);
  playing = null;
  controls.play.textContent = on ? "Pause" : "Play";
  if (!on) return;
  const frames = scene.model.times.length;
  playing = setInterval(() => {
    if (pending) return;
    controls.frame.value = (controls.frame.valueAsNumber + 1) % frames;
    redraw();
  }, PASS / frames);
}

async function start() {
  const zipped = new Blob([decoded(document.getElementById("plotly").textContent, Uint8Array)]);
  const library = await new Response(zipped.stream().pipeThrough(new DecompressionStream("gzip"))).text();
  document.head.append(element("script", "", library));
  form.querySelector(".range i").style.background = `linear-gradient(to right, ${packed.heat})`;
  form.hidden = false;
  root.classList.add("ready");
  drawing.reset();
  arrange();

  controls.play.addEventListener("click", () => play(playing === null));
  controls.save.addEventListener("click", saveView);
  controls.closer.addEventListener("click", () => zoom(1.25));
  controls.further.addEventListener("click", () => zoom(0.8));
  controls.home.addEventListener("click", () => {
    drawing.reset();
    redraw();
  });
  form.addEventListener("submit", (event) => event.preventDefault());
  form.addEventListener("change", (event) => (event.target === controls.frame ? redraw() : arrange()));
  controls.frame.addEventListener("input", () => {
    play(false);
    redraw();
  });
  new ResizeObserver(() => panels.clientWidth && redraw()).observe(panels);
}

start();
