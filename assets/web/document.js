// Tells the browser the page's language, and keeps it for the next visit.

const YEAR_S = 365 * 24 * 3600;

export default class Document {
  draw({ language, direction, cookie, not_live }) {
    document.body.dataset.notLive = not_live;
    Object.assign(document.documentElement, { lang: language, dir: direction });
    document.cookie = `${cookie}=${language}; path=/; max-age=${YEAR_S}; samesite=lax`;
  }
}
