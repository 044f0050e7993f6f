// Planar shapes: an outline over a deformation grid.

// The solution x of a x = b, where each row holds its part of a and then of b.
function solved(rows) {
  rows.forEach((_, column) => {
    const pivot = rows.reduce((best, row, i) => (i > best && Math.abs(row[column]) > Math.abs(rows[best][column]) ? i : best), column);
    [rows[column], rows[pivot]] = [rows[pivot], rows[column]];
    const unit = (rows[column] = rows[column].map((value) => value / rows[column][column]));
    for (const row of rows) {
      const factor = row[column];
      if (row !== unit) for (let j = column; j < row.length; j++) row[j] -= factor * unit[j];
    }
  });
  return rows.map((row) => row.slice(rows.length));
}

// The thin-plate spline that takes up to 60 landmarks of `from` to those of `to`. `size` keeps its numbers near one.
function thinPlate(from, to, size) {
  const anchors = [...packed.landmarks.keys()].filter((point) => point % Math.ceil(packed.landmarks.length / 60) === 0);
  const terms = (x, y) => {
    const squares = anchors.map((point) => ((x - from[2 * point]) ** 2 + (y - from[2 * point + 1]) ** 2) / size ** 2);
    return [...squares.map((square) => (square ? square * Math.log(square) : 0)), 1, x / size, y / size];
  };
  const rows = anchors.map((point) => [...terms(from[2 * point], from[2 * point + 1]), to[2 * point], to[2 * point + 1]]);
  rows.forEach((row, i) => (row[i] += 1e-9)); // landmarks may coincide
  const sides = [0, 1, 2].map((term) => [...rows.map((row) => row[anchors.length + term]), 0, 0, 0, 0, 0]);
  const weights = solved([...rows, ...sides]);
  return (x, y) => terms(x, y).reduce(([u, v], term, i) => [u + term * weights[i][0], v + term * weights[i][1]], [0, 0]);
}

function deformationGrid({ base, shape }) {
  const spans = [0, 1].map((axis) => coordinate(base, axis)).map((values) => [Math.min(...values), Math.max(...values)]);
  const size = Math.max(...spans.map(([low, high]) => high - low));
  const cell = size / 11;
  const counts = spans.map(([low, high]) => Math.ceil((high - low) / cell + 0.5));
  const corner = spans.map(([low, high], axis) => (low + high - counts[axis] * cell) / 2);
  const warp = thinPlate(base, shape, size);
  const points = [];
  for (const axis of [0, 1]) {
    for (let across = 0; across <= counts[axis]; across++) {
      for (let along = 0; along <= counts[1 - axis]; along += 0.25) {
        const [i, j] = axis ? [along, across] : [across, along];
        points.push(warp(corner[0] + i * cell, corner[1] + j * cell));
      }
      points.push([null, null]);
    }
  }
  return { x: points.map(([x]) => x), y: points.map(([, y]) => y) };
}

const plane = {
  most: Infinity,
  aspect: ({ sides }) => clamp(sides[0] / sides[1], 0.8, 2),

  reset() {
    this.view = { zoom: 1, shift: [0, 0] };
  },

  turn(right, up) {
    this.view.shift = [right, up].map((step, axis) => this.view.shift[axis] + (0.05 * step) / this.view.zoom);
  },

  traces(drawnGroups, scene) {
    const size = DENSE ? 4 : scene.overlaid || scene.panels > 2 ? 7 : 10;
    const outline = (shape, colour, width) => line("scatter", segments(packed.edges, shape), colour, width);
    const [first] = drawnGroups;
    const behind = scene.overlaid ? [] : [
      { ...line("scatter", deformationGrid(first), "#cfdbe4", 1), name: "grid" },
      outline(first.base, GHOST, 1.2),
      { type: "scatter", mode: "markers", ...coordinates(first.base), marker: { color: GHOST, size: size / 2 }, hoverinfo: "skip" },
    ];
    const outlines = drawnGroups.map((one) => outline(one.shape, one.colour, 2));
    return [...behind, ...outlines, ...drawnGroups.map((one) => landmarks("scatter", one, scene, size))];
  },

  layout({ centre, sides }, plot) {
    const largest = Math.max(...sides);
    const pixels = [plot.clientWidth || 1, plot.clientHeight || 1];
    const perPixel = Math.max(...sides.map((side, axis) => (side + 0.2 * largest) / pixels[axis])) / this.view.zoom;
    const [xaxis, yaxis] = centre.map((middle, axis) => ({
      visible: false,
      fixedrange: true,
      range: [-0.5, 0.5].map((side) => middle + this.view.shift[axis] * largest + side * perPixel * pixels[axis]),
    }));
    return { xaxis, yaxis, dragmode: false };
  },

  follow() {},
};
