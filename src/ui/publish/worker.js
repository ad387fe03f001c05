// Loads the engine, the rules and the facts once, and then answers the page with no more requests.

import start, { Service } from "./engine.js";

const FAILED = { status: 500, content: { error: "The request could not be finished." } };

/** A site may have been published again, so no file is taken from the cache unchecked. @type {(name: string) => Promise<Response>} */
async function fetched(name) {
  const reply = await fetch(name, { cache: "no-cache" });
  if (!reply.ok) throw new Error(`${name} is missing`);
  return reply;
}

/** @type {(name: string) => Promise<Uint8Array>} */
const bytesOf = async (name) => new Uint8Array(await (await fetched(name)).arrayBuffer());

/** @type {(service: Service) => Record<string, string>} */
function picturesOf(service) {
  const reader = new FileReaderSync();
  const address = (/** @type {number} */ number) =>
    reader.readAsDataURL(new Blob([service.picture(number).slice()], { type: service.pictureType(number) }));
  return Object.fromEntries(Array.from({ length: service.pictureCount() }, (_, number) => [`api/pictures/${number}`, address(number)]));
}

/** @type {(service: Service, path: string, body: string) => {status: number, content: any}} */
function answer(service, path, body) {
  const { pathname, searchParams } = new URL(path, location.origin);
  const route = pathname.replace("/api/", "");
  const reply = route === "names" ? service.names(searchParams.get("set") ?? "", searchParams.get("start") ?? "") : service.reply(route, body);
  const answered = { status: reply.status, content: JSON.parse(reply.body) };
  reply.free();
  return answered;
}

async function serve() {
  // Not every host knows the media type that compiling from a stream needs.
  const engine = bytesOf("engine_bg.wasm").then((bytes) => start({ module_or_path: bytes }));
  const settings = fetched("whyshell-site.json").then((reply) => reply.text());
  const [rules, facts] = await Promise.all([bytesOf("rules.bin"), bytesOf("facts.bin"), settings, engine]);
  const service = new Service(rules, facts, await settings);
  onmessage = ({ data: { path, body }, ports: [port] }) => {
    try {
      port.postMessage(answer(service, path, body));
    } catch {
      port.postMessage(FAILED);
    }
  };
  postMessage(picturesOf(service));
}

serve().catch(() => postMessage(null));
