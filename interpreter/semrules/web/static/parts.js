// Asking the server for something, and putting its answer into the page.
const handlers = [];

/** Has `handle` called for each such element, on this page and in any part that arrives. */
export function onArrival(selector, handle) {
  handlers.push([selector, handle]);
}

export function enliven(root) {
  for (const [selector, handle] of handlers) {
    if (root.matches(selector)) handle(root);
    root.querySelectorAll(selector).forEach((element) => handle(element));
  }
}

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** What went wrong. `html` is the server's own account, where it gave one. */
export class Trouble extends Error {
  constructor(message, { html = "", status = 0 } = {}) {
    super(message);
    Object.assign(this, { html, status });
  }

  static silence() {
    return new Trouble("The workbench is not answering. Start it again with `semrules serve`, and open the new address that it prints.");
  }

  static from(status, type, body) {
    if (type?.startsWith("text/html")) return new Trouble("", { html: body, status });
    const unexpected = "Something went wrong in the workbench. Its terminal says more.";
    return new Trouble(status >= 500 ? unexpected : body, { status });
  }
}

export function told(trouble) {
  const made = element("div", { className: "trouble", role: "alert" });
  if (trouble.html) fill(made, trouble.html);
  else made.append(element("p", { className: "fault" }, trouble.message));
  return made;
}

/** Gives the answer, parsed if it is JSON, or throws a Trouble. */
export async function ask(address, { json, ...options } = {}) {
  const headers = { "X-Part": "true", ...(json && { "Content-Type": "application/json" }) };
  let response, body;
  try {
    response = await fetch(address, { headers, body: json && JSON.stringify(json), ...options });
    body = await response.text();
  } catch {
    throw Trouble.silence();
  }
  const type = response.headers.get("content-type");
  if (!response.ok) throw Trouble.from(response.status, type, body);
  return type === "application/json" ? JSON.parse(body) : body;
}

export function fill(place, html) {
  place.innerHTML = html;
  [...place.children].forEach(enliven);
}

export async function load(place, address) {
  place.replaceChildren(element("p", { className: "soft" }, "Working it out…"));
  place.ariaBusy = "true";
  try {
    fill(place, await ask(address));
  } catch (trouble) {
    place.replaceChildren(told(trouble));
  }
  place.ariaBusy = null;
}

/** Keeps a value for as long as the browser's tab is open, or forgets it if it is undefined. */
export function remember(key, value) {
  try {
    if (value === undefined) sessionStorage.removeItem(key);
    else sessionStorage.setItem(key, JSON.stringify(value));
  } catch {
    // The browser has been told to store nothing.
  }
}

export function remembered(key) {
  try {
    return JSON.parse(sessionStorage.getItem(key));
  } catch {
    return null;
  }
}

export const pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));
