// A browser does not know the size of its screen. Matching a bar to a bank card or a ruler tells it.

import { button, element, remembered } from "./dom.js";

const CARD_CM = 8.56; // ISO/IEC 7810 ID-1
const NOMINAL_PX_PER_CM = 96 / 2.54;
const measured = remembered("device_px_per_cm");

export const isCalibrated = () => measured.get() != null;

/** Kept in the screen's own pixels, so that it stays true when the page is zoomed. */
export const pxPerCm = () => (isCalibrated() ? measured.get() / devicePixelRatio : NOMINAL_PX_PER_CM);

export function calibrate(parent, words, done) {
  const bar = element("div.bar");
  const stretch = () => (bar.style.width = `${slider.value * CARD_CM}px`);
  const slider = element("input", {
    type: "range",
    min: 10,
    max: 90,
    step: 0.1,
    "aria-label": words.title,
    oninput: stretch,
  });
  const save = () => {
    measured.set(Number(slider.value) * devicePixelRatio);
    dialog.close();
    done();
  };
  const dialog = element(
    "dialog.sf-dialog.ruler",
    { "aria-label": words.title, onclose: () => dialog.remove() },
    element("h2", {}, words.title),
    element("p", {}, words.how),
    bar,
    slider,
    element(
      "div.actions",
      {},
      button("button.primary", words.save, save),
      button("button", words.cancel, () => dialog.close()),
    ),
  );
  slider.value = pxPerCm();
  stretch();
  parent.append(dialog);
  dialog.showModal();
}
