// The state behind each entry of the browser's history, so that Back and reload work.
//
// An entry cannot be deleted, so it holds only a key. The states are in the tab's own storage, which "Start again" empties.

/** @import {Answer, State} from "./types.js" */

/** @type {State} */
export const BLANK = { aim: null, pursued: [], answers: [], aside: [], trial: [] };

const PREFIX = `whyshell ${location.pathname} `;
const LISTS = /** @type {const} */ (["answers", "aside", "trial"]);

/** Where the browser refuses storage, as in some frames, this alone lasts until a reload. @type {Map<string, any>} */
const byKey = new Map();
/** Many states share an answer, which is stored once. @type {WeakMap<object, string>} */
let keyOf = new WeakMap();

/** @type {<T>(use: (storage: Storage) => T) => T | undefined} */
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

/** @type {(value: object) => string} */
function store(value) {
  const known = keyOf.get(value);
  if (known) return known;
  const key = PREFIX + crypto.getRandomValues(new Uint32Array(2)).join("-");
  byKey.set(key, value);
  keyOf.set(value, key);
  withStorage((storage) => storage.setItem(key, JSON.stringify(value)));
  return key;
}

/** @type {(key: string) => any} */
function stored(key) {
  const value = byKey.get(key) ?? withStorage((storage) => JSON.parse(storage.getItem(key) ?? "null"));
  if (value) {
    byKey.set(key, value);
    keyOf.set(value, key);
  }
  return value;
}

/** @type {(state: State) => string} */
const entryFor = (state) => store({ ...state, ...Object.fromEntries(LISTS.map((list) => [list, state[list].map(store)])) });

/** @type {() => State} */
export function currentState() {
  const entry = typeof history.state === "string" && stored(history.state);
  if (!entry) return BLANK;
  /** @type {Answer[][]} */
  const [answers, aside, trial] = LISTS.map((list) => entry[list].map(stored));
  return [...answers, ...aside, ...trial].every(Boolean) ? { ...entry, answers, aside, trial } : BLANK;
}

/** @type {(state: State) => void} */
export const pushState = (state) => history.pushState(entryFor(state), "");
/** @type {(state: State) => void} */
export const replaceState = (state) => history.replaceState(entryFor(state), "");

/** @type {() => void} */
export function forgetStates() {
  byKey.clear();
  keyOf = new WeakMap();
  withStorage((storage) => Object.keys(storage).filter((key) => key.startsWith(PREFIX)).forEach((key) => storage.removeItem(key)));
}
