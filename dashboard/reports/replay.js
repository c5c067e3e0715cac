// Plays the frames that replay.py wrote. Users' words go in only as textContent, so they stay text.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const map = byId("map");
const slider = byId("slider");
const MOST_ENTRIES = 150;
const PLACE_LOOKS = { depots: ["D", "#1565c0"], hospitals: ["H", "#00796b"] };
let timer = null;

function html(parent, tag, text = "", className = "") {
  const element = parent.appendChild(document.createElement(tag));
  return Object.assign(element, { textContent: text, className, dir: "auto" });
}

function svg(parent, tag, attributes = {}, text = "") {
  const element = parent.appendChild(document.createElementNS(map.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

// Each frame holds only what changed. Returns a function that lists the things of one sort, as [id, value].
function pictureAt(stop) {
  const things = new Map();
  for (const frame of data.frames.slice(0, stop + 1)) {
    for (const [key, value] of Object.entries(frame.changes)) {
      if (value === null) things.delete(key);
      else things.set(key, value);
    }
  }
  return (sort) =>
    [...things].filter(([key]) => key.startsWith(`${sort}:`)).map(([key, value]) => [key.slice(sort.length + 1), value]);
}

// A group at a point that keeps its size on the screen, however far the map is zoomed.
function symbol([x, y], className, tip) {
  const scale = 1 / map.getScreenCTM().a;
  const group = svg(byId("drawn"), "g", { transform: `translate(${x} ${y}) scale(${scale})`, class: className });
  svg(group, "title", {}, tip);
  return group;
}

function drawPlaces(incidents) {
  const taken = new Set(incidents.map(([, incident]) => String(incident.at)));
  for (const place of data.places.filter((place) => !taken.has(String(place.at)))) {
    const group = symbol(place.at, "place", place.name);
    const [letter, colour] = PLACE_LOOKS[place.sort] ?? [];
    if (letter) {
      svg(group, "rect", { x: -8, y: -8, width: 16, height: 16, rx: 2, fill: colour });
      svg(group, "text", { y: 4, style: "fill: #fff; stroke: none" }, letter);
    } else {
      svg(group, "circle", { r: 3, fill: "#777" });
    }
    if (letter || data.places.length <= 60) svg(group, "text", { y: letter ? 20 : 15 }, place.name);
  }
  for (const [, incident] of incidents) {
    const group = symbol(incident.at, "incident", incident.name);
    svg(group, "path", { d: "M0-14 13 8H-13Z", fill: incident.open ? "#c62828" : "#999", stroke: "#fff" });
    svg(group, "text", { y: -18 }, incident.open ? incident.name : `${incident.name} (closed)`);
  }
}

// Units at one spot share a dot, which says how many they are.
function drawUnits(units) {
  const spots = new Map();
  for (const [, unit] of units) {
    const key = `${unit.at} ${unit.crew}`;
    spots.set(key, [...(spots.get(key) ?? []), unit]);
  }
  for (const together of spots.values()) {
    const { at, crew, name } = together[0];
    const tip = together.map((unit) => `${unit.name}: ${unit.state}, ${unit.place}`).join("\n");
    const group = symbol(at, "unit", tip);
    const y = crew ? 16 : 2;
    const colour = crew ? "#6a3fb5" : "#1b7f38";
    svg(group, "circle", { cy: y, r: 5.5, fill: colour, stroke: "#fff" });
    const label = together.length > 1 ? `${together.length} ${crew ? "crews" : "vehicles"}` : name;
    svg(group, "text", { x: 13, y: y + 4, style: `fill: ${colour}` }, label);
  }
}

function drawScale() {
  const toMap = map.getScreenCTM().inverse();
  const box = map.getBoundingClientRect();
  const corner = new DOMPoint(box.left + 14, box.bottom - 14).matrixTransform(toMap);
  const pxPerKm = data.pxPerKm / toMap.a;
  const km = 10 ** Math.floor(Math.log10(200 / pxPerKm));
  const group = symbol([corner.x, corner.y], "scale", "Scale");
  svg(group, "path", { d: `M0-5V0H${km * pxPerKm}V-5`, fill: "none", stroke: "#111" });
  svg(group, "text", { x: 22, y: -7 }, km >= 1 ? `${km} km` : `${Math.round(km * 1000)} m`);
}

function drawMap(things) {
  byId("drawn").replaceChildren();
  for (const [, zone] of things("zone")) {
    svg(svg(byId("drawn"), "path", { d: zone.path, class: zone.look }), "title", {}, zone.name);
  }
  for (const [, d] of things("closed")) {
    svg(byId("drawn"), "path", { d, fill: "none", stroke: "#d81b60", "stroke-width": 4, "stroke-dasharray": "6 3" });
  }
  drawPlaces(things("incident"));
  drawUnits(things("unit"));
  drawScale();
}

function drawPanel(things, revision) {
  for (const id of ["figures", "advice", "notes", "log"]) byId(id).replaceChildren();
  for (const [label, value, remark] of things("figures")[0][1]) {
    const box = html(byId("figures"), "div");
    html(box, "span", label, "quiet");
    html(box, "b", value);
    html(box, "span", remark, "quiet");
  }
  for (const [title, advice] of things("advice")) {
    const line = html(byId("advice"), "p");
    html(line, "b", `${title}: `);
    line.append(advice.headline);
    html(byId("advice"), "p", [...advice.rows, advice.standing].join("\n"), "quiet");
  }
  if (!things("advice").length) html(byId("advice"), "p", "No plan stood then.", "quiet");
  if (things("note").length) html(byId("notes"), "h2", "Casualties' notes");
  for (const [, note] of things("note")) html(byId("notes"), "p", note);
  for (const entry of data.log.filter((entry) => entry.revision <= revision).slice(-MOST_ENTRIES).reverse()) {
    const line = html(byId("log"), "p");
    html(line, "b", `${entry.time} `);
    line.append(`${entry.text} `);
    html(line, "span", `${entry.by}, entry ${entry.revision}`, "quiet");
  }
}

function show(stop = Number(slider.value)) {
  slider.value = stop;
  const things = pictureAt(stop);
  byId("time").textContent = data.frames[stop].time;
  drawMap(things);
  drawPanel(things, data.frames[stop].revision);
}

function setPlaying(playing) {
  clearInterval(timer);
  timer = playing ? setInterval(step, Number(byId("speed").value)) : null;
  byId("play").textContent = playing ? "Pause" : "Play";
}

function step() {
  if (slider.value === slider.max) setPlaying(false);
  else show(Number(slider.value) + 1);
}

slider.max = data.frames.length - 1;
slider.oninput = () => show();
byId("speed").onchange = () => setPlaying(timer !== null);
byId("play").onclick = () => {
  if (timer === null && slider.value === slider.max) show(0);
  setPlaying(timer === null);
};
for (const mark of data.marks) {
  const button = html(byId("marks"), "button", mark.sign);
  button.title = mark.text;
  button.style.left = `${(100 * mark.stop) / Math.max(data.frames.length - 1, 1)}%`;
  button.onclick = () => show(mark.stop);
}
map.onwheel = (event) => {
  event.preventDefault();
  const view = map.viewBox.baseVal;
  const factor = event.deltaY > 0 ? 1.25 : 0.8;
  const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
  view.x = pointer.x - (pointer.x - view.x) * factor;
  view.y = pointer.y - (pointer.y - view.y) * factor;
  view.width *= factor;
  view.height *= factor;
  show();
};
map.onpointermove = (event) => {
  if (!event.buttons) return;
  map.viewBox.baseVal.x -= event.movementX / map.getScreenCTM().a;
  map.viewBox.baseVal.y -= event.movementY / map.getScreenCTM().a;
  show();
};
window.onresize = () => show();
show(data.marks.find((mark) => mark.sign === "▲")?.stop ?? 0);
