// How a published page reaches the engine. That is in a worker, so the page never freezes.

/** @typedef {{status: number, content: any} | null} Reply */

const UNLOADED = { status: 503, content: { error: "The rules could not be loaded. Check your connection, and try again." } };

/** Each picture as a data address, by its `url`. @type {Record<string, string>} */
let pictures = {};
/** Null until one is wanted, and again once one has failed. @type {Promise<Worker | null> | null} */
let started = null;

/** @type {() => Promise<Worker | null>} */
function start() {
  const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
  return new Promise((resolve) => {
    const fail = () => {
      worker.terminate();
      started = null;
      resolve(null);
    };
    worker.onerror = fail;
    worker.onmessage = ({ data }) => {
      if (!data) return fail();
      pictures = data;
      resolve(worker);
    };
  });
}

/** @type {(path: string, body?: object) => Promise<Reply>} */
export async function send(path, body) {
  const worker = await (started ??= start());
  if (!worker) return UNLOADED;
  const { port1, port2 } = new MessageChannel();
  worker.postMessage({ path, body: JSON.stringify(body ?? {}) }, [port2]);
  return new Promise((resolve) => {
    port1.onmessage = ({ data }) => {
      port1.close();
      resolve(data);
    };
  });
}

/** What to show a picture from, given its `url`. @type {(url: string) => string} */
export const pictureSource = (url) => pictures[url];
