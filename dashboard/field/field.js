// Draws the screen that the server sends, and posts taps back. Text only ever goes in through textContent.
"use strict";

const POLL_MS = 2000;
const TIMEOUT_MS = 6000;
const LOST_AFTER_MS = 7000;
const STEADY_MS = 900; // A second tap must not land on the button that has just taken the first one's place.
const NOTICE_MS = 6000;

const token = new URLSearchParams(location.search).get("token") ?? "";
const byId = (id) => document.getElementById(id);
const drawn = new Map();
let screen = null;
let version = "";
let heardAt = Date.now();
let refusal = "";
let steadyAt = 0;
let tally = { free: {}, trapped: {} };
let bedsEdited = false;
let noticeTimer = 0;
let wake = () => {};
let unsent = JSON.parse(sessionStorage.getItem(token) ?? "null");

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function show(node, text) {
  if (node.textContent !== text) node.textContent = text;
  node.hidden = !text;
}

/** Fill a node anew only if its content has changed, so that nothing moves under a thumb for nothing. */
function redraw(node, content, make) {
  const json = JSON.stringify(content);
  if (drawn.get(node) === json) return false;
  drawn.set(node, json);
  node.replaceChildren(...make());
  return true;
}

function reportButton(button) {
  const node = element("button", button.label, "report");
  node.onclick = () => (button.confirm ? ask(button) : send(button));
  return node;
}

function card(section) {
  const node = element("section", "", section.tone);
  node.append(element("h2", section.title), ...section.lines.map((line) => element("p", line)));
  if (section.sketch) {
    const source = `data:image/svg+xml,${encodeURIComponent(section.sketch)}`;
    node.append(Object.assign(element("img"), { src: source, alt: "Sketch of the route, with north up" }));
  }
  if (section.buttons.length) {
    node.appendChild(element("div", "", "buttons")).append(...section.buttons.map(reportButton));
  }
  return node;
}

function ask(button) {
  const question = byId("question");
  const [no, yes] = [element("button", "No"), element("button", "Yes", "report")];
  const node = card({ title: button.label, lines: [button.confirm], tone: "", buttons: [] });
  node.appendChild(element("div", "", "buttons")).append(no, yes);
  no.onclick = () => (question.hidden = true);
  yes.onclick = () => {
    question.hidden = true;
    send(button);
  };
  question.replaceChildren(node);
  question.hidden = false;
  steady();
}

function drawTally() {
  const rows = screen.forms.casualties?.rows ?? [];
  redraw(byId("tally"), rows, () => rows.map(tallyRow));
  for (const node of byId("tally").querySelectorAll("button")) {
    const count = tally[node.dataset.group][node.dataset.triage] ?? 0;
    node.firstChild.textContent = count ? String(count) : "+";
    node.classList.toggle("counted", count > 0);
  }
}

function tallyRow([triage, name, meaning]) {
  const row = element("div", "", triage);
  row.appendChild(element("span")).append(element("b", name), element("small", meaning));
  for (const [group, label] of [["free", "not trapped"], ["trapped", "trapped"]]) {
    const plus = row.appendChild(element("button"));
    Object.assign(plus.dataset, { group, triage });
    plus.setAttribute("aria-label", `One more ${name}, ${label}`);
    plus.append(element("b"), element("small", label));
    plus.onclick = () => {
      tally[group][triage] = (tally[group][triage] ?? 0) + 1;
      draw();
    };
  }
  return row;
}

function drawForm(name, values) {
  const [node, form] = [byId(name), screen.forms[name]];
  node.hidden = !form;
  if (!form) return;
  show(node.querySelector("h2"), form.title);
  redraw(node.querySelector(".lines"), form.lines, () => form.lines.map((line) => element("p", line)));
  const button = node.querySelector(".send");
  show(button, form.button.label);
  button.onclick = () => send(form.button, values(), name);
}

function drawAlarm() {
  const alarm = screen.alarm;
  byId("alarm").hidden = !alarm;
  if (redraw(byId("alarm"), alarm, () => (alarm ? [card(alarm)] : [])) && alarm) {
    byId("question").hidden = true;
    steady();
    sound();
  }
}

function draw() {
  if (screen) {
    document.title = [screen.marking, screen.alarm?.title, screen.name].filter(Boolean).join(" · ");
    for (const name of ["marking", "name", "state", "scenario"]) show(byId(name), screen[name]);
    for (const name of ["top", "bottom"]) redraw(byId(name), screen[name], () => screen[name].map(card));
    if (redraw(byId("next"), screen.next, () => (screen.next ? [reportButton(screen.next)] : []))) steady();
    drawForm("casualties", () => tally);
    drawForm("beds", () => ({ beds: byId("free-beds").value === "" ? null : Number(byId("free-beds").value) }));
    drawForm("message", () => ({ text: byId("words").value }));
    if (!bedsEdited) byId("free-beds").value = screen.forms.beds?.value ?? "";
    drawTally();
    drawAlarm();
  }
  drawStatus();
}

function drawStatus() {
  const silentMs = Date.now() - heardAt;
  const lost = silentMs > LOST_AFTER_MS;
  const waiting = unsent && (lost || unsent.failed) ? `NOT SENT YET: ${unsent.label}. Still trying.` : "";
  const offline = lost ? `NO CONNECTION for ${Math.round(silentMs / 1000)} s. Orders may have changed: use the radio.` : "";
  show(byId("trouble"), refusal || [offline, waiting].filter(Boolean).join(" "));
  document.body.classList.toggle("cut-off", Boolean(lost || refusal));
  const locked = Boolean(unsent || refusal) || Date.now() < steadyAt;
  for (const node of document.querySelectorAll(".report, .send")) node.disabled = locked;
  for (const node of document.querySelectorAll("#tally button, #clear")) node.disabled = unsent?.form === "casualties";
  const counted = [tally.free, tally.trapped].some((group) => Object.keys(group).length);
  if (!counted) byId("casualties").querySelector(".send").disabled = true;
}

function steady() {
  steadyAt = Date.now() + STEADY_MS;
  drawStatus();
  setTimeout(drawStatus, STEADY_MS + 20);
}

/** A browser allows these only once the page has been touched. */
function sound() {
  if (!navigator.userActivation?.hasBeenActive) return;
  navigator.vibrate?.([400, 150, 400, 150, 400]);
  const audio = new AudioContext();
  const tone = new OscillatorNode(audio, { frequency: 880, type: "square" });
  tone.connect(audio.destination);
  tone.onended = () => audio.close();
  tone.start();
  tone.stop(audio.currentTime + 0.6);
}

function notify(text, refused) {
  show(byId("notice"), text);
  byId("notice").classList.toggle("refused", refused);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => show(byId("notice"), ""), refused ? 2 * NOTICE_MS : NOTICE_MS);
}

function keep(report) {
  unsent = report;
  sessionStorage.setItem(token, JSON.stringify(report));
}

function send(button, values = {}, form = "") {
  if (unsent) return;
  const key = crypto.getRandomValues(new Uint32Array(4)).join("-");
  keep({ label: button.label, form, at: Date.now(), body: { key, button: button.id, ...values } });
  drawStatus();
  wake();
}

function request(query, options = {}) {
  const timeout = new AbortController();
  setTimeout(() => timeout.abort(), TIMEOUT_MS);
  const headers = { Authorization: `Bearer ${token}`, "Content-Type": "application/json" };
  return fetch(`/api/field${query}`, { ...options, headers, signal: timeout.signal });
}

/** The report keeps its key until the server answers, so it is logged once however often it is sent. */
async function deliver() {
  const body = JSON.stringify({ ...unsent.body, waited_s: Math.max(Date.now() - unsent.at, 0) / 1000 });
  const response = await request("", { method: "POST", body });
  if (response.status >= 500) throw new Error("The server could not take the report.");
  const answer = await response.json();
  if (response.ok && unsent.form === "casualties") tally = { free: {}, trapped: {} };
  if (response.ok && unsent.form === "message") byId("words").value = "";
  if (response.ok && unsent.form === "beds") bedsEdited = false;
  notify(response.ok ? `Sent. ${answer.text}` : answer.error, !response.ok);
  keep(null);
  steady();
}

async function poll() {
  const response = await request(`?version=${version}`);
  if (response.status >= 500) throw new Error("The server could not draw the page.");
  const answer = response.status === 204 ? null : await response.json();
  heardAt = Date.now();
  refusal = response.ok ? "" : answer.error;
  if (response.status === 200) {
    screen = answer;
    version = response.headers.get("X-Version");
  }
}

async function run() {
  for (;;) {
    try {
      if (unsent) await deliver();
    } catch {
      unsent.failed = true;
    }
    await poll().catch(() => {}); // The time since `heardAt` says all that there is to say.
    draw();
    if (unsent && !unsent.failed) continue;
    await new Promise((resolve) => {
      wake = resolve;
      setTimeout(resolve, POLL_MS);
    });
  }
}

function stepBeds(step) {
  bedsEdited = true;
  byId("free-beds").value = Math.max(Number(byId("free-beds").value) + step, 0);
}

byId("clear").onclick = () => {
  tally = { free: {}, trapped: {} };
  draw();
};
byId("fewer").onclick = () => stepBeds(-1);
byId("more").onclick = () => stepBeds(1);
byId("free-beds").oninput = () => (bedsEdited = true);
document.addEventListener("visibilitychange", () => wake());
setInterval(drawStatus, 1000);
setInterval(() => screen?.alarm && sound(), 10_000);
run();
