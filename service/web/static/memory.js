// What the tab remembers across a reload. It holds inputs and ids, and never a price.

const NAME = `renewal ${location.pathname}`;
const parts = new Map();
let isOn = false;

function load() {
  try {
    return JSON.parse(sessionStorage.getItem(NAME)) ?? {};
  } catch {
    return {};
  }
}
const before = load();

// Keeps what `current` gives under this name, and returns what was kept before the reload.
export function remembered(name, current) {
  parts.set(name, current);
  return before[name];
}

function write() {
  if (isOn) sessionStorage.setItem(NAME, JSON.stringify(Object.fromEntries([...parts].map(([name, current]) => [name, current()]))));
}

// Until the earlier state is back on the page, writing would lose it.
export function startRemembering() {
  isOn = true;
}

export function forget() {
  isOn = false;
  sessionStorage.removeItem(NAME);
}

addEventListener("pagehide", write);
document.addEventListener("visibilitychange", write);
