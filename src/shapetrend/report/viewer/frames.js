// The packed frames as shapes. A shape is a flat array: x, y[, z] of one landmark after another.

function decoded(text, Type = Float32Array) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  return new Type(bytes.buffer);
}

const root = document.getElementById("viewer");
const packed = JSON.parse(root.querySelector("script").textContent);
const average = decoded(packed.shape);

function shapeAt(model, group, frame) {
  const track = model.tracks[group];
  track.open ??= { weights: decoded(track.weights), basis: decoded(track.basis), shapes: [] };
  const { weights, basis, shapes } = track.open;
  if (!shapes[frame]) {
    const size = average.length;
    const rank = basis.length / size;
    const shape = (shapes[frame] = new Float64Array(size));
    for (let r = 0; r < rank; r++) {
      const weight = weights[frame * rank + r];
      for (let i = 0; i < size; i++) shape[i] += weight * basis[r * size + i];
    }
  }
  return shapes[frame];
}

function coordinate(shape, axis) {
  return Array.from({ length: shape.length / packed.axes }, (_, point) => shape[point * packed.axes + axis]);
}

// How far each landmark lies from its place in the other shape; on a globe, in degrees of arc.
function distances(shape, other) {
  return packed.landmarks.map((_, point) => {
    let square = 0;
    for (let i = point * packed.axes; i < (point + 1) * packed.axes; i++) square += (shape[i] - other[i]) ** 2;
    const length = Math.sqrt(square);
    return packed.kind === "globe" ? (Math.asin(Math.min(length / 2, 1)) * 360) / Math.PI : length;
  });
}

function isSeen(model, group, frame) {
  const [first, last] = model.tracks[group].seen;
  return first <= frame && frame <= last;
}

// A group at a frame, beside what it is compared with: the group `reference` then, or if that is null its own start.
function drawnGroup(model, group, frame, reference, gain) {
  const exact = shapeAt(model, group, frame);
  const base = reference === null ? shapeAt(model, group, model.tracks[group].seen[0]) : shapeAt(model, reference, frame);
  const shape = gain === 1 ? exact : exact.map((value, i) => base[i] + gain * (value - base[i]));
  const seen = isSeen(model, group, frame) && isSeen(model, reference ?? group, frame);
  return { ...packed.groups[group], group, shape, base, seen, moved: distances(exact, base) };
}

// The box and the largest distance over all frames, so that neither the view nor the colours jump during play.
function extent(model, groups, reference, gain) {
  const low = Array(packed.axes).fill(Infinity);
  const high = Array(packed.axes).fill(-Infinity);
  let farthest = 0;
  const cover = (value, i) => {
    low[i % packed.axes] = Math.min(low[i % packed.axes], value);
    high[i % packed.axes] = Math.max(high[i % packed.axes], value);
  };
  average.forEach(cover);
  for (const group of groups) {
    for (let frame = 0; frame < model.times.length; frame++) {
      const { shape, moved, seen } = drawnGroup(model, group, frame, reference, gain);
      if (!seen) continue;
      shape.forEach(cover);
      farthest = Math.max(farthest, ...moved);
    }
  }
  const centre = low.map((value, axis) => (value + high[axis]) / 2);
  return { centre, sides: low.map((value, axis) => high[axis] - value), farthest };
}
