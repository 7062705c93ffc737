// The browser's half of sentinel_core/ui/component.py: it gathers the parts that arrive, and has a view draw them.
// A view is a module whose default export is a class with `constructor(root, act)`, `draw(parts, changed)` and,
// if it needs one, `close()`.

import { element } from "./dom.js";
import * as watchdog from "./watchdog.js";

const RESEND_AFTER_MS = 2000;
const mounted = new WeakMap();

class Mounted {
  parts = {};
  revision = null;
  askedAt = -Infinity;
  closed = false;

  constructor({ data }) {
    this.root = element(`div.sf-${data.view}`);
    const act = (action) => this.send("action", action);
    this.view = import(`./${data.view}.js`).then((module) => new module.default(this.root, act));
  }

  async receive({ parentElement, data, setTriggerValue }) {
    this.send = setTriggerValue;
    if (!this.root.isConnected) parentElement.append(this.root);
    if (data.live) watchdog.expect(this);
    else watchdog.release(this);
    if (data.revision === this.revision) return;
    if (data.base !== null && data.base !== this.revision) return this.askForEverything();

    const parts = data.base === null ? {} : { ...this.parts };
    for (const name of data.removed) delete parts[name];
    this.parts = Object.assign(parts, data.changed);
    this.revision = data.revision;
    const view = await this.view;
    if (this.closed) return;
    view.draw(parts, new Set([...Object.keys(data.changed), ...data.removed]));
    // Only after drawing: a view that throws is as stale as one that gets nothing.
    watchdog.feed(this);
  }

  askForEverything() {
    if (performance.now() - this.askedAt < RESEND_AFTER_MS) return;
    this.askedAt = performance.now();
    this.send("resend", Date.now());
  }

  nudge() {
    this.send("nudge", Date.now());
  }

  async close() {
    this.closed = true;
    watchdog.release(this);
    (await this.view).close?.();
    this.root.remove();
  }
}

export function update(component) {
  const { parentElement } = component;
  if (!mounted.has(parentElement)) mounted.set(parentElement, new Mounted(component));
  const instance = mounted.get(parentElement);
  instance.receive(component);
  // Streamlit also runs this when newer data overtakes an update, with the view still on the page.
  return () =>
    setTimeout(() => {
      if (!parentElement.isConnected && mounted.delete(parentElement)) instance.close();
    });
}
