// Times every live view by the browser's own clock, so that a lost server, a dead connection and a refresh that
// stopped silently all look the same: not live.

const NUDGE_AFTER_MS = 2500;
export const STALE_AFTER_MS = 7000;

const watched = new Map();
const listeners = new Set();

export function expect(view) {
  if (!watched.has(view)) watched.set(view, { fedAt: Date.now(), nudgedAt: 0 });
}

export function feed(view) {
  if (!watched.has(view)) return;
  watched.get(view).fedAt = Date.now();
  if (document.documentElement.hasAttribute("data-lost")) check();
}

export function release(view) {
  watched.delete(view);
}

/** `listener(since)` is called twice a second: with the time of the stalest view's last update, or null while live. */
export function listen(listener) {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

function check() {
  // The wall clock, since the page's own stands still while the computer sleeps.
  const now = Date.now();
  let oldest = now;
  for (const [view, times] of watched) {
    times.fedAt = Math.min(times.fedAt, now);
    oldest = Math.min(oldest, times.fedAt);
    if (now - times.fedAt > NUDGE_AFTER_MS && Math.abs(now - times.nudgedAt) > NUDGE_AFTER_MS) {
      times.nudgedAt = now;
      view.nudge();
    }
  }
  const lost = now - oldest > STALE_AFTER_MS;
  document.documentElement.toggleAttribute("data-lost", lost);
  for (const listener of listeners) listener(lost ? oldest : null);
}

// A hidden tab's timers may run only once a minute, Streamlit's refresh among them. A worker's are not slowed, so
// its nudges keep the alarms coming. The page's own timer serves if the worker cannot start.
const pulse = new Worker(new URL("./pulse.js", import.meta.url));
pulse.onmessage = check;
pulse.onerror = () => setInterval(check, 500);
