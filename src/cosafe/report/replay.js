"use strict";
// Plays the frames of replay.py. Text from the mission reaches the page only through textContent.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const slider = element("slider");
const boxes = [...document.querySelectorAll(".layer")];
const robots = [...document.querySelectorAll(".robot")].reverse();
const named = [...document.querySelectorAll("[data-name]")].map((shape) => [shape, shape.getAttribute("stroke")]);
const [width, height] = data.size || [0, 0];
let beliefs = [];
let applied = Infinity;
let timer = null;

function expand([values, lengths]) {
  const cells = new Uint16Array(width * height);
  let at = 0;
  values.forEach((value, run) => cells.fill(value, at, (at += lengths[run])));
  return cells;
}

function outline(cells) {
  const holds = (x, y) => x >= 0 && y >= 0 && x < width && y < height && cells[y * width + x] > 0;
  const sides = [];
  for (let y = 0; y <= height; y++) {
    for (let x = 0; x <= width; x++) {
      if (holds(x, y) !== holds(x - 1, y)) sides.push(`M${x} ${y}v1`);
      if (holds(x, y) !== holds(x, y - 1)) sides.push(`M${x} ${y}h1`);
    }
  }
  return sides.join("");
}

const spots = [...document.querySelectorAll(".spot")];
const outlines = (spots.length ? [] : data.layers).map((layer) => {
  const path = document.createElementNS(element("map").namespaceURI, "path");
  path.setAttribute("d", layer.truth ? outline(expand(layer.truth)) : "");
  path.setAttribute("stroke", layer.colour);
  path.setAttribute("vector-effect", "non-scaling-stroke");
  return element("truth").appendChild(path);
});

function advanceBeliefs(index) {
  if (index < applied) [beliefs, applied] = [data.layers.map((layer) => expand(layer.prior)), 0];
  while (applied < index) {
    const changes = new Map(Object.entries(data.frames[++applied].beliefs));
    data.layers.forEach((layer, number) => {
      const [cells, values] = changes.get(layer.name) || [[], []];
      cells.forEach((cell, entry) => (beliefs[number][cell] = values[entry]));
    });
  }
}

function paintSpots() {
  const [layer] = data.layers;
  const truth = layer.truth ? expand(layer.truth) : [];
  spots.forEach((spot, place) => {
    spot.setAttribute("fill", layer.colour);
    spot.setAttribute("fill-opacity", boxes[0].checked ? beliefs[0][place] / 1000 : 0);
    spot.setAttribute("stroke", truth[place] ? layer.colour : "none");
  });
}

function paintBeliefs() {
  const canvas = Object.assign(document.createElement("canvas"), { width, height });
  const image = new ImageData(width, height);
  const pixels = image.data.fill(255);
  data.layers.forEach((layer, number) => {
    outlines[number].style.display = boxes[number].checked ? "" : "none";
    if (!boxes[number].checked) return;
    const colour = [1, 3, 5].map((at) => parseInt(layer.colour.slice(at, at + 2), 16));
    beliefs[number].forEach((belief, cell) => {
      for (let part = 0; part < 3; part++) {
        pixels[4 * cell + part] += ((colour[part] - pixels[4 * cell + part]) * belief) / 1000;
      }
    });
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  element("beliefs").setAttribute("href", canvas.toDataURL());
}

// The lengths of a track's stretches, and of the gaps between them in which the robot changes floors.
function dashes(track, rides) {
  const lengths = [0];
  track.slice(1).forEach(([x, y], before) => {
    const length = Math.hypot(x - track[before][0], y - track[before][1]);
    if (rides.includes(before + 1)) lengths.push(length, 0);
    else lengths[lengths.length - 1] += length;
  });
  return [...lengths, 0].join(" ");
}

function show() {
  const index = slider.valueAsNumber;
  const frame = data.frames[index];
  robots.forEach((robot, number) => {
    const track = data.tracks[number].slice(0, frame.lengths[number] || 0);
    const [path, dot] = robot.children;
    path.setAttribute("points", track.join(" "));
    if (data.rides[number].length) path.setAttribute("stroke-dasharray", dashes(track, data.rides[number]));
    dot.style.display = track.length ? "" : "none";
    (track.at(-1) || []).forEach((value, axis) => dot.setAttribute(axis ? "cy" : "cx", value));
  });
  const colours = new Map(data.frames.slice(0, index + 1).flatMap((past) => Object.entries(past.colours)));
  named.forEach(([shape, own]) => shape.setAttribute("stroke", colours.get(shape.dataset.name) || own));
  if (data.layers.length) {
    advanceBeliefs(index);
    (spots.length ? paintSpots : paintBeliefs)();
  }
  element("caption").textContent = `Step ${frame.step}: ${frame.text}`;
  for (const cursor of document.querySelectorAll(".cursor")) {
    cursor.setAttribute("transform", `translate(${(600 * frame.step) / (data.frames.at(-1).step || 1)})`);
  }
}

function pause() {
  clearInterval(timer);
  [timer, element("play").textContent] = [null, "Play"];
}

element("play").addEventListener("click", () => {
  if (timer) return pause();
  if (slider.value === slider.max) slider.value = 0;
  element("play").textContent = "Pause";
  timer = setInterval(() => {
    slider.stepUp();
    show();
    if (slider.value === slider.max) pause();
  }, Math.max(40, Math.min(600, 12000 / data.frames.length)));
  show();
});
[slider, ...boxes].forEach((input) => input.addEventListener("input", show));
element("map").addEventListener("pointermove", (event) => {
  if (!element("readout")) return;
  const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(element("cells").getScreenCTM().inverse());
  const [x, y] = [Math.floor(point.x), Math.floor(point.y)];
  if (x < 0 || y < 0 || x >= width || y >= height) return;
  const figures = data.layers.map((layer, number) => `${layer.name} ${beliefs[number][y * width + x] / 1000}`);
  element("readout").textContent = `[${x}, ${y}]: ${figures.join(", ")}`;
});
show();
