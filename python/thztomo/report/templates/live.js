// Keeps the page current. It shows a verdict only while the server answers and vouches for it.
"use strict";

const POLL_MS = 200;
const LOST_MS = 3000; // without an answer
const PATIENCE_MS = 5000; // for one request

const view = document.getElementById("view");
let state = JSON.parse(document.body.dataset.status);
let heard = clocks();
let drawnScan = "";
let pressed = false;

// The first can be set back, and the second may stand still while a phone sleeps.
function clocks() {
  return [Date.now(), performance.now()];
}

function msSince(then) {
  return Math.max(...clocks().map((now, k) => now - then[k]));
}

function inWords(seconds) {
  const units = [[86400, "days"], [3600, "h"], [60, "min"]];
  const [size, name] = units.find(([size]) => seconds >= 2 * size) || [1, "s"];
  return `${Math.floor(seconds / size)} ${name}`;
}

function showState() {
  const silentMs = msSince(heard);
  const age = state.age_s === null ? null : state.age_s + silentMs / 1000;
  const withheld = state.stale || "withheld" in document.getElementById("banner").dataset;
  const stale = withheld || age === null || age > state.silence_s;
  const name = silentMs > LOST_MS ? "lost" : stale ? "stale" : "live";
  document.body.dataset.state = name;
  document.getElementById("age").textContent = age === null ? "" : `Last scan ${inWords(age)} ago`;
  document.title = `${view.querySelector(`h1.when-${name}`)?.textContent ?? ""} · thztomo`;
}

async function ask(path) {
  const timer = new AbortController();
  setTimeout(() => timer.abort(), PATIENCE_MS);
  const response = await fetch(path, { signal: timer.signal });
  if (!response.ok) throw new Error(`${path}: ${response.status}`);
  return response.text();
}

function swap(html) {
  const focused = document.activeElement.id;
  view.innerHTML = html;
  if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
}

async function update() {
  const asked = clocks();
  const fresh = JSON.parse(await ask("api/status"));
  const scan = /^#scan=(\d+)$/.exec(location.hash)?.[1] ?? "";
  if (scan !== drawnScan || fresh.revision !== document.getElementById("banner").dataset.revision) {
    const html = await ask(`view?scan=${scan}`);
    // Replacing a link between press and release would swallow the click.
    if (pressed) await new Promise((done) => setTimeout(done, POLL_MS));
    swap(html);
    if (scan !== drawnScan) scrollTo(0, 0);
    drawnScan = scan;
  }
  [state, heard] = [fresh, asked];
}

async function poll() {
  try {
    await update();
  } catch {
    // showState reports it, once it has lasted.
  }
  setTimeout(poll, POLL_MS);
  showState();
}

for (const event of ["pointerdown", "pointerup", "pointercancel"]) {
  addEventListener(event, () => (pressed = event === "pointerdown"));
}
view.addEventListener("click", (event) => {
  const chart = event.target.closest("[data-scans]");
  if (!chart) return;
  const box = chart.getBoundingClientRect();
  const columns = chart.dataset.scans.split(" ").map((each) => each.split(":"));
  const hit = columns.find(([end]) => event.clientX <= box.left + end * box.width);
  if (hit) location.hash = `scan=${hit[1]}`;
});
// The cookie has the token now, and a hall should not read it from the address bar.
history.replaceState(null, "", location.pathname + location.hash);
document.addEventListener("visibilitychange", showState);
setInterval(showState, POLL_MS);
showState();
poll();
