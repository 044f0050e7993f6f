// Shapes in space: a surface or landmarks, to turn and zoom.

const corners = decoded(packed.faces, Uint16Array);
const [i, j, k] = [0, 1, 2].map((n) => Array.from(corners.subarray((n * corners.length) / 3, ((n + 1) * corners.length) / 3)));
const xyz = ([x, y, z]) => ({ x, y, z });
const cross = (a, b) => [0, 1, 2].map((n) => a[(n + 1) % 3] * b[(n + 2) % 3] - a[(n + 2) % 3] * b[(n + 1) % 3]);
const normalised = (a) => a.map((value) => value / Math.hypot(...a));
const turned = (a, b, angle) => a.map((value, n) => value * Math.cos(angle) + b[n] * Math.sin(angle));

// plotly's 3D axes read their labels back from a canvas without saying so, which Chromium remarks on in the console.
const { getContext } = HTMLCanvasElement.prototype;
HTMLCanvasElement.prototype.getContext = function (kind, options) {
  return getContext.call(this, kind, kind === "2d" ? { willReadFrequently: true, ...options } : options);
};

function surface(one, scene) {
  const look = scene.overlaid ? { color: one.colour } : { intensity: one.moved, ...heat(scene) };
  const lighting = { ambient: 0.42, diffuse: 0.6, specular: 0.08, fresnel: 0.05, facenormalsepsilon: 0, vertexnormalsepsilon: 0 };
  const lightposition = { x: -0.6, y: 0.9, z: -2 };
  const opacity = scene.overlaid ? 0.5 : 1;
  return { type: "mesh3d", meta: one.group, ...coordinates(one.shape), i, j, k, ...look, lighting, lightposition, opacity, ...hover(one, scene) };
}

const space = {
  most: 8, // a browser allows a page only some WebGL contexts
  aspect: () => 1.05,

  reset() {
    this.view = { zoom: 1, up: packed.camera[1], towards: packed.camera[2] };
  },

  turn(right, up) {
    const { view } = this;
    const sideways = turned(view.towards, cross(view.up, view.towards), -0.2 * right);
    view.towards = turned(sideways, view.up, -0.2 * up);
    view.up = turned(view.up, sideways, 0.2 * up);
  },

  traces(drawnGroups, scene) {
    if (packed.faces) return drawnGroups.map((one) => surface(one, scene));
    const own = [...packed.landmarks.keys()].map((point) => [point, point]);
    const lines = drawnGroups.map((one) => line("scatter3d", segments(packed.edges, one.shape), one.colour, 4));
    if (!scene.overlaid && !DENSE) lines.push(line("scatter3d", segments(own, drawnGroups[0].base, drawnGroups[0].shape), "#777", 3));
    const drawn = lines.filter((trace) => trace.x.length);
    return [...drawn, ...drawnGroups.map((one) => landmarks("scatter3d", one, scene, DENSE ? 2 : 6))];
  },

  layout({ centre, sides }) {
    const half = 0.52 * Math.max(...sides);
    const [xaxis, yaxis, zaxis] = centre.map((middle) => ({ visible: false, showspikes: false, range: [middle - half, middle + half] }));
    const eye = xyz(this.view.towards.map((value) => (1.35 * value) / this.view.zoom));
    const camera = { eye, up: xyz(this.view.up), center: xyz([0, 0, 0]) };
    return { scene: { xaxis, yaxis, zaxis, camera, aspectmode: "cube", dragmode: "orbit" } };
  },

  follow(event) {
    const camera = event["scene.camera"];
    if (!camera) return false;
    const [eye, up] = [camera.eye, camera.up].map(Object.values);
    const towards = normalised(eye);
    this.view = { zoom: 1.35 / Math.hypot(...eye), towards, up: normalised(cross(towards, cross(up, towards))) };
    return true;
  },
};
