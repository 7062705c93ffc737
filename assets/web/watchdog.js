// Times every live view by the browser's own clock, so that a lost server, a dead connection and a refresh that
// stopped silently all look the same: not live.

const NUDGE_AFTER_MS = 2500;
export const STALE_AFTER_MS = 7000;

const watched = new Map();
const listeners = new Set();
let lastFedAt = Date.now();
let staleSince = null;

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

function check() {
  // The wall clock, since the page's own stands still while the computer sleeps.
  const now = Date.now();
  // A page with a masthead owes an alarm bar, so having nothing left to watch is no excuse.
  if (!document.querySelector(".st-key-masthead")) lastFedAt = now;
  let oldest = (lastFedAt = Math.min(lastFedAt, now));
  for (const [view, times] of watched) {
    if (!view.root.isConnected) watched.delete(view);
    times.fedAt = Math.min(times.fedAt, now);
    oldest = Math.min(oldest, times.fedAt);
    if (now - times.fedAt > NUDGE_AFTER_MS && Math.abs(now - times.nudgedAt) > NUDGE_AFTER_MS) {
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
