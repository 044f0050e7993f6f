// Points of the sphere: paths on a globe. It has no coastlines, as the sphere need not be the Earth.

function geographic(points) {
  const [x, y, z] = [0, 1, 2].map((axis) => coordinate(points, axis));
  const degrees = (a, b) => (Math.atan2(a, b) * 180) / Math.PI;
  return { lon: x.map((_, n) => degrees(y[n], x[n])), lat: z.map((_, n) => degrees(z[n], Math.hypot(x[n], y[n]))) };
}

function observedPaths(name) {
  const paths = packed.paths.filter((path) => path.group === name).map((path) => (path.places ??= geographic(decoded(path.points))));
  return { lon: paths.flatMap(({ lon }) => [...lon, null]), lat: paths.flatMap(({ lat }) => [...lat, null]) };
}

const globe = {
  most: Infinity,
  aspect: () => 1,

  reset() {
    const { lon, lat } = geographic(average);
    this.view = { zoom: 1, lon: lon[0], lat: lat[0] };
  },

  turn(right, up) {
    this.view.lon -= (10 * right) / this.view.zoom;
    this.view.lat = clamp(this.view.lat - (10 * up) / this.view.zoom, -90, 90);
  },

  traces(drawnGroups, { model }) {
    const observed = drawnGroups.map((one) => ({ ...line("scattergeo", observedPaths(one.name), one.colour, 0.6), opacity: 0.3 }));
    const means = drawnGroups.map((one) => {
      const [first, last] = model.tracks[one.group].seen;
      const path = model.times.slice(first, last + 1).flatMap((_, n) => [...shapeAt(model, one.group, first + n)]);
      return line("scattergeo", geographic(path), one.colour, 3);
    });
    const markers = drawnGroups.map((one) => {
      const { lon, lat } = geographic(one.shape);
      const hovertext = `${asText(one.name)}<br>latitude ${lat[0].toFixed(1)}°, longitude ${lon[0].toFixed(1)}°<br>${rounded(one.moved[0])}° away`;
      const marker = { color: one.colour, size: 12, symbol: SYMBOLS[one.group % SYMBOLS.length][0], line: { color: "#222", width: 1.5 } };
      return { type: "scattergeo", mode: "markers", meta: one.group, lon, lat, marker, hoverinfo: "text", hovertext };
    });
    return [...observed, ...means, ...markers];
  },

  layout({ sides }) {
    this.fit = clamp(0.5 / Math.hypot(...sides), 0.98, 1e4);
    const { lon, lat, zoom } = this.view;
    const dtick = [30, 10, 5, 1].find((step) => step * this.fit * zoom < 45) ?? 1;
    const graticule = () => ({ showgrid: true, gridcolor: "#cfdbe4", dtick });
    const projection = { type: "orthographic", rotation: { lon, lat, roll: 0 }, scale: this.fit * zoom };
    return { geo: { projection, fitbounds: false, showcoastlines: false, framecolor: "#888", lonaxis: graticule(), lataxis: graticule() } };
  },

  follow(event) {
    const { view } = this;
    view.lon = event["geo.projection.rotation.lon"] ?? view.lon;
    view.lat = event["geo.projection.rotation.lat"] ?? view.lat;
    if (event["geo.projection.scale"]) view.zoom = event["geo.projection.scale"] / this.fit;
    return true;
  },
};
