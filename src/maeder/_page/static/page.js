// Connects, keeps the hub current, and lists its decisions.

import { attention } from "./attention.js";
import { Board } from "./board.js";
import { Drawings } from "./drawings.js";
import { byId, element, fillButtons, fillSelect } from "./elements.js";
import { ask, latestOnly, session, watch } from "./gateway.js";
import { now } from "./now.js";
import { Preview } from "./preview.js";
import { showPunctuality } from "./punctuality.js";
import { clock, duration, headline, signature, useCalendar } from "./phrases.js";

const RETRY_MS = 1000;
const PAST_DECISIONS = 20;
const MOST_DECISIONS = 200;

const board = new Board((train, movement) => preview.pick(train, movement));
const drawings = new Drawings((train) => preview.pick(train), (part) => preview.pickPart(part));
const preview = new Preview(drawings);
let connection = new AbortController();
let shownHub = null;
let heardVersion = null;
let current = null;
let heardTime = null;
/** The version of an undo, which may have turned the hub's time back. */
let undoneAt = null;

function setStatus(text, lost) {
  byId("connection").textContent = text;
  for (const node of [byId("connection"), document.body]) node.classList.toggle("lost", lost);
  preview.setAccess(!lost);
}

function listTrains(id, entries) {
  const go = (subject, movement) => (subject.part ? preview.pickClosure(subject) : preview.pick(subject, movement));
  fillButtons(byId(id), entries.map(([text, subject, movement]) => ({ text, action: () => go(subject, movement) })));
}

const loadFragile = latestOnly(async () => {
  const name = session.hub;
  const { slack } = await ask("fragile", { now: now(current, heardTime) ?? "" });
  if (name !== session.hub) return;
  const entries = slack.filter(({ no_plan, reroute, wait }) => no_plan ?? reroute ?? wait);
  const words = ({ train, movement, start, no_plan, reroute, wait }) => {
    const [what, { delay, limit }] = no_plan ? ["no plan", no_plan] : reroute ? ["reroutes", reroute] : ["waits", wait];
    const text = `${train} at ${clock(start).slice(0, -3)}: ${what} after ${duration(Math.floor(delay))}`;
    return [limit ? `${text} (${limit})` : text, train, movement];
  };
  listTrains("fragile", entries.map(words));
}, 3000);

function tick() {
  if (!current) return;
  const at = now(current, heardTime);
  board.setNow(at);
  drawings.setNow(at);
  preview.setNow(at);
  for (const [id, entries] of Object.entries(attention(current, at))) listTrains(id, entries);
}

function hear(time) {
  if (time !== null) heardTime = Math.max(heardTime ?? -Infinity, time);
}

async function loadHub(withLayout) {
  const [name, wasShown, known] = [session.hub, shownHub === session.hub, current?.version];
  const [hub, layout] = await Promise.all([ask("hub"), (!wasShown || withLayout) && ask("diagram")]);
  if (name !== session.hub || (!layout && hub.version < current.version)) return hub;
  const isAnother = !wasShown || hub.version < known; // a hub that is made anew counts from 1 again
  useCalendar(hub.calendar);
  byId("version").textContent = `version ${hub.version}`;
  if (isAnother) [shownHub, heardTime] = [name, null];
  if (undoneAt !== null && hub.version >= undoneAt) [heardTime, undoneAt] = [null, null];
  current = hub;
  hear(hub.heard);
  board.setHub(hub);
  drawings.setHub(hub, isAnother);
  if (layout) drawings.setLayout(layout);
  preview.setHub(hub, isAnother);
  tick();
  loadFragile();
  showPunctuality();
  return hub;
}

// What cannot be loaded must not look live, so a failure counts as a lost connection.
const reloadHub = latestOnly(() => loadHub().catch(() => connection.abort()), 200);

function onDecision(decision) {
  const log = byId("decisions");
  const item = element("li", headline(decision), decision.status);
  item.append(element("span", ` v${decision.version}, ${decision.source}${signature(decision, current.calendar)}`, "quiet"));
  if (decision.event && decision.event.type !== "undo") {
    const undo = Object.assign(element("button", "", "undo"), { title: "Preview the withdrawal of this report" });
    undo.setAttribute("aria-label", `Undo version ${decision.version}`);
    undo.onclick = () => preview.pickDecision(decision.version);
    item.prepend(undo);
  }
  log.prepend(item);
  log.children[MOST_DECISIONS]?.remove();
  heardVersion = decision.version;
  if (decision.status === "published") heardTime = current.heard;
  if (decision.event?.type === "undo") [heardTime, undoneAt] = [current.heard, decision.version > current.version ? decision.version : null];
  hear(decision.heard); // the hub's own time leaves out what was heard of closures
  tick();
  loadFragile();
  if (decision.version <= current.version) return;
  if (decision.status === "published") shownHub = null;
  reloadHub();
}

async function follow(stop) {
  const { hubs, usual, may_write } = await ask("hubs");
  fillSelect(byId("hub"), hubs.map((name) => [name, name]), session.hub || usual);
  if (!hubs.length) throw Object.assign(new Error("No hub yet. Publish one with `maeder publish`."), { status: 404 });
  session.hub = byId("hub").value;
  const hub = await loadHub(true); // the layout may have been replaced meanwhile
  preview.setAccess(true, may_write);
  setStatus("● Live", false);
  // A position that the ledger no longer keeps would fail for good, so each failure asks for less.
  const after = heardVersion ?? Math.max(0, hub.version - PAST_DECISIONS);
  heardVersion = hub.version;
  await watch(after < hub.version - MOST_DECISIONS || after > hub.version ? hub.version : after, stop, onDecision);
}

async function stayConnected() {
  for (;;) {
    connection = new AbortController();
    await follow(connection.signal).catch(async (error) => {
      if (connection.signal.aborted) return;
      const advice = { 403: `⚠ Not let in: ${error.message}`, 404: error.message }[error.status];
      setStatus(advice ?? "⚠ Connection lost. What is shown may be out of date. Trying again…", true);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    });
  }
}

byId("hub").addEventListener("change", () => {
  session.hub = byId("hub").value;
  heardVersion = null;
  preview.setAccess(false);
  byId("decisions").replaceChildren();
  listTrains("fragile", []);
  connection.abort();
});

byId("sign-in").addEventListener("submit", (event) => {
  event.preventDefault();
  session.token = byId("token").value.trim();
  connection.abort();
});

byId("punctuality").addEventListener("toggle", showPunctuality);
setInterval(tick, 1000);
setInterval(() => current && loadFragile(), 60_000);
stayConnected();
