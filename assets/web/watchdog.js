// Times every live view by the browser's own clock, so that a lost server, a dead connection and a refresh that
// stopped silently all look the same: not live.

const NUDGE_AFTER_MS = 1500;
export const STALE_AFTER_MS = 7000;

const watched = new Map();
const listeners = new Set();
let lastFedAt = Date.now();
let staleSince = null;
let recovering = false;

export function expect(view) {
  if (!watched.has(view)) watched.set(view, { fedAt: Date.now(), nudgedAt: 0 });
}

export function feed(view) {
  if (!watched.has(view)) return;
  watched.get(view).fedAt = lastFedAt = Date.now();
  if (staleSince !== null) check();
}

export function release(view) {
  watched.delete(view);
}

/** When the stalest view was last fed; null while the page is live. */
export const lostSince = () => staleSince;

/** `listener` is called twice a second, until the function that this returns is. */
export function listen(listener) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** If Streamlit's own script fails it empties the page, which would sit there blank and silent. */
function recover() {
  if (recovering) return;
  recovering = true;
  document.getElementById("root").textContent = document.body.dataset.notLive ?? "";
  fetch(import.meta.url, { cache: "no-store" })
    .then((answer) => answer.ok && location.reload())
    .catch(() => {})
    .finally(() => setTimeout(() => (recovering = false), NUDGE_AFTER_MS));
}

function check() {
  if (!document.querySelector(".stApp")) return recover();
  // The wall clock, since the page's own stands still while the computer sleeps.
  const now = Date.now();
  // A page with a masthead owes an alarm bar, so having nothing left to watch is no excuse.
  if (!document.querySelector(".st-key-masthead")) lastFedAt = now;
  let oldest = (lastFedAt = Math.min(lastFedAt, now));
  for (const [view, times] of watched) {
    if (!view.root.isConnected) watched.delete(view);
    times.fedAt = Math.min(times.fedAt, now);
    oldest = Math.min(oldest, times.fedAt);
    // Not while a visible page is merely slow: it may be on its way to another, and a nudge would name the old one.
    const overdue = now - times.fedAt > (document.hidden ? NUDGE_AFTER_MS : STALE_AFTER_MS);
    if (overdue && Math.abs(now - times.nudgedAt) > NUDGE_AFTER_MS) {
      times.nudgedAt = now;
      view.nudge();
    }
  }
  staleSince = now - oldest > STALE_AFTER_MS ? oldest : null;
  document.documentElement.toggleAttribute("data-lost", staleSince !== null);
  for (const listener of listeners) listener();
}

// A hidden tab's timers may run only once a minute, Streamlit's refresh among them. A worker's are not slowed, so
// its nudges keep the alarms coming. The page's own timer serves if the worker cannot start.
const pulse = new Worker(new URL("./pulse.js", import.meta.url));
pulse.onmessage = check;
pulse.onerror = () => setInterval(check, 500);
